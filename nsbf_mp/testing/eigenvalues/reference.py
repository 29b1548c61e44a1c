"""The reference spectrum: computed as it is needed, or read from a saved file."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from mpmath import mp

from nsbf_mp.errors import LimitError, NSBFError, ProblemError
from nsbf_mp.limits import MAX_INDEX
from nsbf_mp.numerics.precision import Complex, Real, working_precision
from nsbf_mp.problem import Problem
from nsbf_mp.solver import Solver
from nsbf_mp.testing.reading.columns import values_in
from nsbf_mp.testing.reading.files import label_of, load_json
from nsbf_mp.testing.reading.table import table_of
from nsbf_mp.testing.tolerance import comparison_bits

# Non-real eigenvalues are found in order, so a search goes only this far past those expected.
_NON_REAL_REACH = 32
# Where eigenvalues accumulate, any number just below their limit lies by one of a very high
# index, which is costly and says nothing.
_ACCUMULATING_REACH = 200


@dataclass(frozen=True)
class Extent:
    """How far the eigenvalues go: their count, and where the continuous spectrum starts.

    `sign` is -1 if they fall with the index. Values times `sign` rise, and `threshold` is one.
    """

    count: int | float = math.inf
    threshold: Real | None = None
    sign: int = 1

    @classmethod
    def of(cls, solver: Solver) -> "Extent":
        sign = solver.problem.eigenvalue_sign
        if not solver.is_self_adjoint:
            return cls(sign=sign)
        whole = solver.spectrum()
        start = whole.continuous_from
        return cls(whole.count, None if start is None else mp.fmul(sign, start, exact=True), sign)

    def oriented(self, value: Complex) -> Complex:
        """From a value as typed to one that rises with the index, or back."""
        return mp.fneg(value, exact=True) if self.sign < 0 else value

    def is_continuous(self, real_part: Real) -> bool:
        return self.threshold is not None and bool(real_part >= self.threshold)


class Reference(ABC):
    """Eigenvalues by index, each good to `digits` digits, and oriented so that they rise."""

    digits: int
    extent: Extent
    #: Set if the verdict is to rest on proved enclosures.
    prover: Solver | None = None

    @abstractmethod
    def get(self, index: int) -> Complex | None:
        """None if there is no such eigenvalue here."""

    @abstractmethod
    def position(self, real_part: Real, expected: range) -> int | None:
        """The first index whose real part is not below this one; None if that is out of reach.

        The search is cheap if the answer lies in `expected`.
        """

    @abstractmethod
    def prepare(self, indices: Iterable[int]) -> None:
        """Say which eigenvalues will be needed, so that they are computed together."""

    def __getitem__(self, index: int) -> Complex:
        value = self.get(index)
        if value is None:
            raise ProblemError(
                f"the reference has too few eigenvalues: it lacks index {index}; "
                "save one with more, or leave it out"
            )
        return value


class ComputedReference(Reference):
    def __init__(self, solver: Solver) -> None:
        self._solver, self.digits = solver, solver.digits
        self.extent = Extent.of(solver)
        self._known: dict[int, Complex] = {}

    def get(self, index: int) -> Complex | None:
        if index not in self._known:
            self.prepare([index])
        return self._known.get(index)

    def prepare(self, indices: Iterable[int]) -> None:
        stop = min(self.extent.count, MAX_INDEX + 1)
        if wanted := sorted({n for n in indices if 0 <= n < stop and n not in self._known}):
            values = (self.extent.oriented(e.value) for e in self._solver.eigenvalues(wanted))
            self._known.update(zip(wanted, values, strict=True))

    def position(self, real_part: Real, expected: range) -> int | None:
        def key(index: int) -> Real:
            return self[index].real

        count = int(min(self.extent.count, MAX_INDEX + 1))
        if not count or (self.extent.is_continuous(real_part) and count > MAX_INDEX):
            return None
        if expected.stop > count:
            expected = range(min(expected.start, count - 1), count)
        if real_part <= key(expected[0]):
            if real_part <= key(0):
                return 0
            return bisect_left(range(expected[0]), real_part, key=key)
        if real_part <= key(expected[-1]):
            return expected[bisect_left(expected, real_part, key=key)]
        reach = 2 if self._solver.is_self_adjoint else _NON_REAL_REACH
        beyond = range(expected.stop, min(expected.stop + reach, count))
        index = next((index for index in beyond if real_part <= key(index)), None)
        if index is not None or not self._solver.is_self_adjoint:
            return index
        if beyond.stop == count or self.extent.is_continuous(real_part):
            return count if count <= MAX_INDEX else None
        try:
            index = self._solver.count(self.extent.oriented(real_part))
        except LimitError:
            return None
        accumulates = self.extent.threshold is not None and count > MAX_INDEX
        # A search from the lowest alone is for values that are sparse on purpose.
        is_far = expected != range(1) and index > expected.stop + _ACCUMULATING_REACH
        return None if accumulates and is_far else index


class SavedReference(Reference):
    def __init__(self, values: Mapping[int, Complex], digits: int, extent: Extent) -> None:
        self._known, self._indices, self.digits = values, sorted(values), digits
        self.extent = extent
        self._rounded = [float(values[index].real) for index in self._indices]

    def get(self, index: int) -> Complex | None:
        return self._known.get(index)

    def prepare(self, indices: Iterable[int]) -> None:
        """Nothing is computed."""

    def position(self, real_part: Real, expected: range) -> int | None:
        if not self._indices:
            return None
        # Doubles compare faster, and leave only the values that round to the same one.
        rounded = float(real_part)
        low, high = bisect_left(self._rounded, rounded), bisect_right(self._rounded, rounded)
        place = bisect_left(self._indices, real_part, low, high, key=lambda n: self._known[n].real)
        after = self._indices[place - 1] + 1 if place else self._indices[0]
        if place == len(self._indices):
            return after
        # Where indices are left out, the nearer side is the one that can be meant.
        below, above = self._known[self._indices[max(place - 1, 0)]], self[self._indices[place]]
        return after if 2 * real_part < below.real + above.real else self._indices[place]


def saved_reference(source: Any, solver: Solver, least_digits: int) -> SavedReference:
    """From the JSON of `nsbf-mp eigenvalues`, given as a path or as the loaded document."""
    is_loaded = isinstance(source, Mapping)
    name = "the reference" if is_loaded else f"the reference {label_of(source)}"
    document = source if is_loaded else load_json(source)
    keys = ("format", "digits", "problem", "eigenvalues")
    if not isinstance(document, Mapping) or not all(key in document for key in keys):
        raise ProblemError(f"{name} is not the output of `nsbf-mp eigenvalues --format json`")
    if document["format"] != 1:
        raise ProblemError(f"{name} has a format that this version cannot read")
    rows = document["eigenvalues"]
    if isinstance(rows, list) and any(
        isinstance(r, Mapping) and r.get("index", 0) is None for r in rows
    ):
        raise ProblemError(f"{name} has no indices; give --between in its place")
    try:
        theirs, problem = document["problem"], solver.problem
        is_same = theirs == problem.to_dict() or Problem.from_dict(theirs).same_as(problem)
        saved = values_in(table_of(rows))
        stated = int(document["digits"])
    except (NSBFError, TypeError, ValueError, OverflowError) as error:
        raise ProblemError(f"{name} is damaged: {error}") from None
    if not is_same:
        raise ProblemError(f"{name} was made for another problem, or for other parameters")
    labels = saved.labels or ()
    if len(set(labels)) < len(saved.numbers) or not all(n.is_finite for n in saved.numbers):
        raise ProblemError(f"{name} must give each eigenvalue its own index and a finite value")
    digits = min(stated, max((n.digits for n in saved.numbers if n.real or n.imag), default=stated))
    if digits < least_digits:
        raise ProblemError(
            f"{name} has too few digits: {digits}, and these results and tolerances need "
            f"{least_digits}; save it again with --digits {least_digits}"
        )
    extent = Extent.of(solver)
    with working_precision(comparison_bits(digits)):
        values = {
            label: extent.oriented(n.value())
            for label, n in zip(labels, saved.numbers, strict=True)
        }
    return SavedReference(values, digits, extent)
