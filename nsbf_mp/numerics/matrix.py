"""A fixed-point matrix that is applied to many vectors.

Short products cost less than Python's handling of them. So each column is packed into one
integer, and one pass gives all the sums. They are exact, and the same as row by row.
"""

from collections.abc import Sequence
from itertools import zip_longest
from operator import mul

from nsbf_mp.numerics.fixed import ONE, ZERO, Fixed, Gaussian

# Past this many bits to a sum, the padding costs more than the packing saves.
_WIDEST_PACKED = 1280


class Matrix:
    """Rows may differ in length; what is left out, of them or of a vector, is zero."""

    def __init__(self, rows: Sequence[Sequence[Fixed]]) -> None:
        self._count = len(rows)
        if any(Gaussian in map(type, row) for row in rows):
            rows = [[getattr(x, part) for x in row] for part in ("real", "imag") for row in rows]
        self._rows = rows
        self._gain = max(sum(map(abs, row), ZERO).bit_length() for row in rows)
        self._packing: tuple[int, Fixed, list[Fixed]] = (0, ZERO, [])

    def __matmul__(self, vector: Sequence[Fixed]) -> list[Fixed]:
        if Gaussian in map(type, vector):
            real, imag = (self._sums([getattr(x, p) for x in vector]) for p in ("real", "imag"))
            sums = list(map(Gaussian, real, imag))
        else:
            sums = self._sums(vector)
        if len(sums) == self._count:
            return sums
        real, imag = sums[: self._count], sums[self._count :]
        return [x + Gaussian(-y.imag, y.real) for x, y in zip(real, imag, strict=True)]

    def _sums(self, vector: Sequence[Fixed]) -> list[Fixed]:
        needed = self._gain + max(max(vector), -min(vector)).bit_length() + 1
        if needed > _WIDEST_PACKED:
            return [sum(map(mul, row, vector)) for row in self._rows]
        if needed > self._packing[0]:
            self._packing = self._packed(-(-needed // 64) * 64)
        width, biases, columns = self._packing
        total, bias = sum(map(mul, columns, vector), biases), ONE << width - 1
        mask = 2 * bias - 1
        return [(total >> k & mask) - bias for k in range(0, width * len(self._rows), width)]

    def _packed(self, width: int) -> tuple[int, Fixed, list[Fixed]]:
        """With the biases that keep every sum positive, so that none borrows from the next."""
        biases = [ONE << width - 1] * len(self._rows)
        packed, *columns = (
            sum(x << width * k for k, x in enumerate(column))
            for column in (biases, *zip_longest(*self._rows, fillvalue=ZERO))
        )
        return width, packed, columns
