"""Many integers side by side in one, so that one operation on big integers serves them all."""

from collections.abc import Sequence

from mpmath.libmp import BACKEND

from nsbf_mp.numerics.fixed import ONE, Fixed


def _pack_bytes(digits: list[Fixed], width: int) -> Fixed:
    size = width // 8
    return int.from_bytes(b"".join([d.to_bytes(size, "little") for d in digits]), "little")


def _unpack_bytes(number: Fixed, width: int) -> list[Fixed]:
    size = width // 8
    data = number.to_bytes((number.bit_length() + 7) // 8, "little")
    return [int.from_bytes(data[i : i + size], "little") for i in range(0, len(data), size)]


# Digits are not negative, the width is a multiple of 8, and leading zeros are not unpacked.
if BACKEND == "gmpy":
    import gmpy2

    pack, unpack = gmpy2.pack, gmpy2.unpack
else:
    pack, unpack = _pack_bytes, _unpack_bytes


class SignedDigits:
    """Up to `count` digits of either sign, under 2^(width - 1), as the sum of d[k] 2^(k width)."""

    def __init__(self, count: int, width: int) -> None:
        self.count, self.width = count, -(-width // 8) * 8
        self._bias = ONE << self.width - 1
        self._biases = pack([self._bias] * count, self.width)

    def packed(self, digits: Sequence[Fixed]) -> Fixed:
        bias, unused = self._bias, self.width * (self.count - len(digits))
        return pack([digit + bias for digit in digits], self.width) - (self._biases >> unused)

    def unpacked(self, number: Fixed, drop: int = 0) -> list[Fixed]:
        """All `count` digits, each without its last `drop` bits."""
        bias = self._bias >> drop
        return [(digit >> drop) - bias for digit in unpack(number + self._biases, self.width)]
