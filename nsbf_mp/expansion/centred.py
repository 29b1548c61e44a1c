"""beta_n and gamma_n about the centre of [-1, 1], for a polynomial Q and h = 0.

Let beta_n = (2n + 1) * sum of a[n][m] x^m, and let c[n] be the coefficient of x^(m-2) in
Q beta_n / (2n + 1). The paper's differential recurrence (section 3) then reads, for 0 <= n < m,

    (m + n)(m + n - 1) a[n][m] = c[n] - c[n-2] + (m - n + 1)(m - n) a[n-2][m],

where c[-2] = c[-1] = -Q[m-2] / 2 and a[-2][m] = a[-1][m] = 0. Nothing divides by f, so Q may be
large. Row m (one m, every n) is packed in one integer, and c costs a product for each term of Q.

No entry of row m exceeds A[m], the coefficient of x^m in f/2 where f'' = |Q| f term by term.
That bound says where the rows end, and how many bits each needs. Errors are absolute.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, groupby, repeat, zip_longest
from operator import mul, rshift, sub
from typing import NamedTuple

from nsbf_mp.expansion.series import Coefficients
from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, Gaussian, to_float
from nsbf_mp.numerics.packing import SignedDigits, pack, unpack
from nsbf_mp.numerics.polynomial import Polynomial

# Narrower slots are worth repacking for once they save this share of the bits, and a word.
_REPACK_SHARE, _REPACK_BITS = 0.35, 96


def growth_bits(Q: Polynomial) -> int:
    """Q changes the size of a solution, from 0 to either end, by at most 2^this.

    It bounds the integral of sqrt|Q|, by the Cauchy-Schwarz inequality.
    """
    integral = sum(abs(c) // (k + 1) for k, c in enumerate(Q.coefficients))
    return math.ceil(math.sqrt(to_float(integral, Q.bits)) / math.log(2))


def guard_bits(goal: int, growth: int) -> int:
    """With about `goal` rows, the sums over m and n multiply rounding errors by up to goal^4.5."""
    return math.ceil(4.5 * math.log2(goal + 16)) + growth + 4


def row_sizes(Q: Polynomial, tolerance: Fixed) -> list[int]:
    """The bit length of A[m], rounding errors included, until the rows are under `tolerance`.

    A row counts m^2 times, since the kernel of gamma has two derivatives more.
    """
    bits, weights = Q.bits, [abs(c) for c in Q.coefficients]
    settled = math.sqrt(2 * to_float(sum(weights), bits))  # from here on the rows fall
    bounds, last, m = [ONE << bits - 1, ZERO], 1, 2
    while m <= last + len(weights) + 1 or m < settled:
        total = sum(map(mul, weights, bounds[-2 : -len(weights) - 2 : -1])) >> bits
        bounds.append(total // (m * (m - 1)) + 2 * m)
        if total > tolerance:
            last = m
        m += 1
    return [int(bound.bit_length()) for bound in bounds[: last + 1]]


class Layout(SignedDigits):
    """Slots for rows of `bits` bits, with room for a factor of as many, and for sums over m."""

    def __init__(self, bits: int, count: int, rows: int) -> None:
        super().__init__(count, 2 * bits + 2 * rows.bit_length() + 8)
        self.bits = bits
        self.ones = pack([ONE] * count, self.width)
        self.odds = 2 * pack(list(range(count)), self.width) - self.ones  # 2n - 1
        self.mask = (self.ones << self.width - bits) - self.ones


class Row(NamedTuple):
    m: int
    packed: Fixed
    layout: Layout


def rows(Q: Polynomial, sizes: Sequence[int]) -> Iterator[Row]:
    """The rows from m = 2 on, in units of 2^-Q.bits."""
    # In the kernel, row m is a polynomial of degree m in (1 + t)/2 and (1 - t)/2. The Legendre
    # coefficients of their products fall like exp(-n^2 / m).
    lengths = [min(m, math.ceil(math.sqrt(math.log(2) * m * s)) + 2) for m, s in enumerate(sizes)]
    needs = list(accumulate(reversed(sizes), max))[::-1]
    extra = len(sizes).bit_length()
    factors = [j * (j - 1) * ONE for j in range(2 * len(sizes))]
    # Row m - 2 - k meets term k. The rows have room for factors of `layout.bits` bits after the
    # point, and an old row meets only small terms, so it keeps only its leading bits.
    spare = needs[0] + extra
    terms = [ZERO, *(c << spare for c in Q.coefficients)]
    window: deque[Fixed] = deque([ZERO], len(terms))
    cuts: deque[int] = deque([0], len(terms))
    layout = None
    for m in range(2, len(sizes)):
        bits = needs[m] + extra
        if layout is None or layout.bits - bits > max(_REPACK_SHARE * layout.bits, _REPACK_BITS):
            old, layout = layout, Layout(bits, max(lengths), len(sizes))
            for k in range(len(window) if old else 0):
                drop = max(sizes[m - 1 - k] - cuts[k] - bits, 0)
                window[k] = _by_parts(_repacked, window[k], old, layout, lengths[m - 1 - k], drop)
                cuts[k] += drop
        places = map(sub, repeat(Q.bits + spare - layout.bits), cuts)
        c = sum(map(mul, map(rshift, terms, places), window), ZERO)
        c = c - (c << 2 * layout.width)
        if m - 2 <= Q.degree:
            source = Q.coefficients[m - 2] << layout.bits - 1
            c = c + source + (source << layout.width)
        row = _by_parts(_solved, c, m, lengths[m], sizes[m], layout, factors)
        window.appendleft(row)
        cuts.appendleft(0)
        yield Row(m, row, layout)


def _solved(
    source: Fixed, m: int, length: int, size: int, layout: Layout, factors: Sequence[Fixed]
) -> Fixed:
    """Row m from c[n] - c[n-2]. It is found as a + 2^offset, so that no digit is negative."""
    width, offset = layout.width, size + m.bit_length() + 1
    left, right = factors[m : m + length], factors[m + 1 : m + 1 - length : -1]
    biases = 2 * m * layout.odds + (right[0] + (right[1] << width))
    used = (ONE << width * length) - 1
    digits = unpack(
        (source + (biases << offset + layout.bits)) >> layout.bits & layout.mask & used, width
    )
    for parity in (0, 1):
        a = ZERO
        steps = zip(digits[parity::2], right[parity::2], left[parity::2], strict=True)
        digits[parity::2] = [a := (d + w * a) // v for d, w, v in steps]
    return pack(digits, width) - ((layout.ones & used) << offset)


def _repacked(row: Fixed, old: Layout, new: Layout, length: int, drop: int) -> Fixed:
    return new.packed(old.unpacked(row, drop)[:length]) if row else row


def _by_parts(linear: Callable[..., Fixed], number: Fixed, *arguments: object) -> Fixed:
    if type(number) is Gaussian:
        return Gaussian(linear(number.real, *arguments), linear(number.imag, *arguments))
    return linear(number, *arguments)


def at_ends(Q: Polynomial, tolerance: Fixed) -> tuple[Coefficients, Coefficients]:
    """At x = 1, for Q(-x) and for Q(x), without the last terms under `tolerance`."""
    # The sums over even m and over odd m, of a[n][m] and of m times that.
    totals: list[list[Fixed]] = [[ZERO, ZERO]] * 4
    for layout, band in groupby(rows(Q, row_sizes(Q, tolerance)), key=lambda row: row.layout):
        sums = [ZERO] * 4
        for m, row, _ in band:
            sums[m % 2] += row
            sums[m % 2 + 2] += m * row
        totals = [
            [a + b for a, b in zip_longest(total, _digits(part, layout), fillvalue=ZERO)]
            for total, part in zip(totals, sums, strict=True)
        ]
    even, odd, even_slopes, odd_slopes = totals
    left, right = (
        _coefficients(
            potential,
            [a + sign * b for a, b in zip(even, odd, strict=True)],
            [a + sign * b for a, b in zip(even_slopes, odd_slopes, strict=True)],
            tolerance,
        )
        for sign, potential in ((-1, Q.mirrored()), (1, Q))
    )
    return left, right


def _digits(number: Fixed, layout: Layout) -> list[Fixed]:
    if type(number) is Gaussian:
        return list(map(Gaussian, layout.unpacked(number.real), layout.unpacked(number.imag)))
    return layout.unpacked(number)


def _coefficients(
    Q: Polynomial, values: Sequence[Fixed], slopes: Sequence[Fixed], tolerance: Fixed
) -> Coefficients:
    """From v_n = beta_n / (2n + 1) and d_n = beta_n' / (2n + 1). With g_-2 = g_-1 = -G2 / 2,

    g_n = gamma_n / (2n + 1) = g_{n-2} + n v_n + d_n + (n - 1) v_{n-2} - d_{n-2}.
    """
    G2 = sum(c // (2 * k + 2) for k, c in enumerate(Q.coefficients))
    carried = [-(G2 >> 1)] * 2
    b, gamma = [], []
    for n, (v, d) in enumerate(zip([*values, ZERO, ZERO], [*slopes, ZERO, ZERO], strict=True)):
        g = carried[n % 2] + n * v + d
        carried[n % 2] = g + (n + 1) * v - d
        b.append((2 * n + 1) * v)
        gamma.append((2 * n + 1) * g)
    while len(b) > 2 and (tolerance := tolerance - abs(b[-1]) - abs(gamma[-1])) >= 0:
        del b[-1], gamma[-1]
    return Coefficients(ONE << Q.bits, b, gamma, ZERO, G2, Q.bits)
