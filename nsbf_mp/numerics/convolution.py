"""Products of integer polynomials by one big multiplication (Kronecker substitution)."""

from collections.abc import Sequence

from mpmath.libmp import BACKEND

from nsbf_mp.numerics.fixed import ONE, Fixed, Gaussian


def _pack_bytes(digits: list[Fixed], width: int) -> Fixed:
    size = width // 8
    return int.from_bytes(b"".join([d.to_bytes(size, "little") for d in digits]), "little")


def _unpack_bytes(number: Fixed, width: int) -> list[Fixed]:
    size = width // 8
    data = number.to_bytes((number.bit_length() + 7) // 8, "little")
    return [int.from_bytes(data[i : i + size], "little") for i in range(0, len(data), size)]


if BACKEND == "gmpy":
    from gmpy2 import pack as _pack
    from gmpy2 import unpack as _unpack
else:
    _pack, _unpack = _pack_bytes, _unpack_bytes


def chebyshev_product(f: Sequence[Fixed], g: Sequence[Fixed], size: int, drop: int) -> list[Fixed]:
    """The coefficients of F G divided by 2^drop and rounded, for F = f[0]/2 + sum f[j] T_j.

    `size` bounds the bit length of any f[i] g[j]. It is cheapest with the longer one as g.
    """
    if Gaussian not in map(type, f) and Gaussian not in map(type, g):
        return _real_product(f, g, size, drop)
    a, b = [x.real for x in f], [x.imag for x in f]
    c, d = [x.real for x in g], [x.imag for x in g]
    ac, bd, ad, bc = (_real_product(x, y, size, drop) for x, y in ((a, c), (b, d), (a, d), (b, c)))
    return [Gaussian(w - x, y + z) for w, x, y, z in zip(ac, bd, ad, bc, strict=True)]


def _real_product(f: Sequence[Fixed], g: Sequence[Fixed], size: int, drop: int) -> list[Fixed]:
    # With T_j = (z^j + z^-j)/2, F is a symmetric Laurent polynomial. Multiply it by the
    # one-sided half of G, and fold the negative powers back.
    width = (size + len(f).bit_length() + 12) // 8 * 8
    bias = ONE << (width - 1)  # packing takes no negative digits
    biased_f = [x + bias for x in f]
    biased_g = [x + bias for x in g]
    biased_g[0] = (g[0] >> 1) + bias
    centre = len(f) - 1
    count = 2 * centre + len(g)
    biases = _pack([bias] * count, width)
    packed_f = _pack(biased_f[:0:-1] + biased_f, width) - (biases >> width * (len(g) - 1))
    packed_g = _pack(biased_g, width) - (biases >> width * 2 * centre)
    digits = _unpack(packed_f * packed_g + biases, width)
    half = ONE << drop
    drop += 1
    folded, plain = half - 2 * bias, half - bias
    low = [
        (x + y + folded) >> drop for x, y in zip(digits[centre::-1], digits[centre:], strict=False)
    ]
    return low + [(x + plain) >> drop for x in digits[2 * centre + 1 :]]
