"""From values and a spectrum to a verdict: conventions, pairing, errors and their causes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal

from mpmath import mp

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.reading.spelling import shown
from nsbf_mp.limits import MAX_INDEX, MAX_ITEMS, whole_number
from nsbf_mp.numerics.precision import Complex, Real
from nsbf_mp.testing.eigenvalues.matching.alignment import Match, align
from nsbf_mp.testing.eigenvalues.matching.anchors import CONVINCING
from nsbf_mp.testing.eigenvalues.matching.conventions import (
    PROBE_ROWS,
    are_eigenvalues,
    are_omegas,
    counts_from_one,
)
from nsbf_mp.testing.eigenvalues.matching.fit import NEIGHBOURS, fit_of, walk
from nsbf_mp.testing.eigenvalues.matching.labels import are_tied, match_run, runs_of
from nsbf_mp.testing.eigenvalues.proving import proved_rows
from nsbf_mp.testing.eigenvalues.reference import Reference
from nsbf_mp.testing.eigenvalues.report import ComparedRow, Comparison, Status
from nsbf_mp.testing.reading.columns import Values
from nsbf_mp.testing.reading.number import DOUBLE_DIGITS
from nsbf_mp.testing.reporting import (
    TOO_FEW_DIGITS,
    correct_digits,
    counted,
    last_place,
    ranges,
    resolved,
)
from nsbf_mp.testing.tolerance import Tolerance, short

# No solver skips this many eigenvalues and then finds one.
_FARTHEST_JUMP = 10_000


@dataclass(frozen=True)
class Conventions:
    """What the caller states about the values; None is left to be recognised."""

    quantity: str | None = None
    index_base: int | None = None
    first_index: int | None = None
    sparse: bool | None = None

    def __post_init__(self) -> None:
        if self.quantity not in (None, "lambda", "omega"):
            raise ProblemError(f"quantity must be 'lambda' or 'omega', not {shown(self.quantity)}")
        if self.index_base not in (None, 0, 1):
            raise ProblemError(f"the index base must be 0 or 1, not {shown(self.index_base)}")
        if self.first_index is not None:
            whole_number(self.first_index, "the first index", least=0, limit=MAX_INDEX)


class Judge:
    def __init__(
        self, spectrum: Reference, given: Values, tolerance: Tolerance, stated: Conventions
    ) -> None:
        self.spectrum, self.given, self.tolerance, self.stated = spectrum, given, tolerance, stated
        self.extent, self.notes = spectrum.extent, list(given.notes)
        self._sizes: dict[int, Real] = {}
        self.values = [number.value() for number in given.numbers]
        self.finite = [row for row, number in enumerate(given.numbers) if number.is_finite]
        self.is_base_known = stated.index_base is not None or given.index_base is not None
        self.base = int(stated.index_base or 0)
        self.labels = self._labels()
        self.is_omega = self._recognise_omega()
        self.lambdas = [self.extent.oriented(v**2 if self.is_omega else v) for v in self.values]
        self.continuous = {row for row in self.finite if self._is_continuous(self.lambdas[row])}
        self.finite = [row for row in self.finite if row not in self.continuous]
        self._recognise_base()

    def verdict(self) -> Comparison:
        matches, runs = self._by_order() if self.labels is None else self._by_label(self.labels)
        matches = [Match(None) if (m.index or 0) >= self.extent.count else m for m in matches]
        missing = self._missing(matches, self._to_the_last(runs, matches))
        rows = [self._row(row, match) for row, match in enumerate(matches)]
        self._explain(rows, missing)
        self._explain_end(rows, missing)
        return self._comparison(rows, missing)

    def _comparison(self, rows: list[ComparedRow], missing: list[int]) -> Comparison:
        digits = max(number.digits for number in self.given.numbers)
        quantity: Literal["lambda", "omega"] = "omega" if self.is_omega else "lambda"
        if prover := self.spectrum.prover:
            rows = proved_rows(rows, self._sizes, missing, prover, self.tolerance, self.is_omega)
            rest = "" if self.extent.threshold is None else "; that there are no more is not"
            self.notes.append(f"The eigenvalues named, with their indices, are proved{rest}.")
        notes = list(dict.fromkeys(self.notes))
        facts = quantity, self.base, self.spectrum.digits, notes, self.tolerance, digits
        return Comparison(rows, missing, *facts, proved=prover is not None)

    def _is_continuous(self, lam: Complex) -> bool:
        """A loose tolerance may let a value there pass for a weakly bound last state."""
        if not self.extent.is_continuous(lam.real):
            return False
        count = self.extent.count
        last = self.spectrum.get(int(count) - 1) if 0 < count <= MAX_INDEX else None
        return last is None or bool(abs(lam - last) > self.tolerance.allowed(abs(last)))

    def _order(self, value: Complex) -> Real:
        return self.extent.oriented(value).real

    def _labels(self) -> list[int] | None:
        first = self.stated.first_index
        if first is None:
            return None if self.given.labels is None else list(self.given.labels)
        if self.given.labels is not None:
            raise ProblemError("--first-index is for values without an index column")
        self.is_base_known = True
        # A NaN has no rank, so with one the order is taken as it is.
        is_sortable = len(self.finite) == len(self.values)
        ranked = (
            _ranks(list(map(self._order, self.values))) if is_sortable else range(len(self.values))
        )
        return [int(first) + rank for rank in ranked]

    def _probe(self, values: Sequence[Complex]) -> list[tuple[int, Complex]]:
        """The lowest rows, each with the index that it claims."""
        rows = [row for row, value in enumerate(values) if mp.isfinite(value)]
        if self.labels is not None:
            pairs = [(self.labels[row], values[row]) for row in rows]
            return sorted(pairs, key=lambda pair: pair[0])[:PROBE_ROWS]
        ordered = sorted((values[row] for row in rows), key=self._order)
        return list(enumerate(ordered[:PROBE_ROWS]))

    def _recognise_omega(self) -> bool:
        if self.stated.quantity is not None or not self.finite:
            return self.stated.quantity == "omega"
        if not are_omegas(self._probe(self.values), self.spectrum):
            return False
        self.notes.append(
            "The values are omega, the square root of lambda, and their errors are those of omega "
            "(--quantity states it)."
        )
        return True

    def _recognise_base(self) -> None:
        if self.labels is None:
            return
        if not self.is_base_known and self.finite and min(self.labels):
            self.base = int(counts_from_one(self._probe(self.lambdas), self.spectrum))
            if self.base:
                self.notes.append(
                    "The indices count from 1 (--index-base states it); here they count from 0."
                )
        if min(self.labels) < self.base:
            raise ProblemError("the indices are said to count from 1, but one of them is 0")
        self.labels = [label - self.base for label in self.labels]

    def _by_order(self) -> tuple[list[Match], list[range]]:
        expected = range(len(self.values))
        if not self.stated.sparse:
            self.spectrum.prepare(expected)
        else:
            expected = range(1)
        values = [self.lambdas[row] for row in self.finite]
        aligned = align(values, self.finite, self.spectrum, self.tolerance, expected)
        if not self.stated.sparse:
            aligned = self._without_placeholders(aligned)
        found = dict(zip(self.finite, aligned, strict=True))
        found |= dict.fromkeys(self.continuous, Match(None))
        taken, matches, before = {match.index for match in found.values()}, [], -1
        for row in range(len(self.values)):
            # A NaN keeps the place of the eigenvalue that it failed to be.
            match = found.get(row) or Match(_vacant_near(before + 1, taken))
            taken.add(match.index)
            before = before if match.index is None else match.index
            matches.append(match)
        return matches, [] if self.stated.sparse else [_covered(0, matches)]

    def _without_placeholders(self, matches: list[Match]) -> list[Match]:
        """A solver may write 1e30 for a failure, and so high up any number is by an eigenvalue."""
        far = len(self.values) + _FARTHEST_JUMP
        indices = [match.index for match in matches if match.index is not None]
        if not indices or not min(indices) < len(self.values) < far < max(indices):
            return matches
        self.notes.append(
            f"A value near eigenvalue {max(indices)} counts as spurious; "
            "if those before it are left out on purpose, say so with --sparse."
        )
        return [Match(None) if (match.index or 0) > far else match for match in matches]

    def _by_label(self, labels: Sequence[int]) -> tuple[list[Match], list[range]]:
        self.spectrum.prepare(labels)
        matches = [Match(None if row in self.continuous else n) for row, n in enumerate(labels)]
        waiting = sorted(self.finite, key=labels.__getitem__, reverse=True)
        runs = []
        for run in runs_of(labels, self.stated.sparse):
            rows = []
            while waiting and labels[waiting[-1]] in run:
                rows.append(waiting.pop())
            rows.sort()
            values, claimed = [self.lambdas[k] for k in rows], [labels[k] for k in rows]
            found = match_run(values, claimed, run, self.spectrum, self.tolerance)
            for row, match in zip(rows, found, strict=True):
                matches[row] = match
            # Indices that start at 1 may have lost the lowest eigenvalue, whatever their base.
            may_lack_lowest = run.start == 1 and not self.is_base_known and not self.stated.sparse
            runs.append(_covered(0 if may_lack_lowest and len(run) > 1 else run.start, found))
        moved = [row + 1 for row, m in enumerate(matches) if m.index not in (None, labels[row])]
        if moved:
            self.notes.append(f"The index given is not the one found in row {ranges(moved)}.")
        return matches, runs

    def _to_the_last(self, runs: list[range], matches: Sequence[Match]) -> list[range]:
        """The runs, with the bound states that the values were evidently meant to include.

        Those are all of them, if the values go on past the last or stop just one short of it.
        """
        count = self.extent.count
        claimed = [self.labels[row] for row in self.continuous] if self.labels else []
        more = [range(label, label + 1) for label in claimed if label < count]
        if not self.stated.sparse and runs and count <= MAX_INDEX:
            stop = max((m.index + 1 for m in matches if m.index is not None), default=0)
            is_whole = len(runs) == 1 and runs[0].start == 0
            if self.continuous or (is_whole and stop == count - 1):
                more.append(range(max(stop, runs[0].start), int(count)))
        return [range(run.start, int(min(run.stop, count))) for run in (*runs, *more)]

    def _missing(self, matches: Sequence[Match], runs: Sequence[range]) -> list[int]:
        taken = {match.index for match in matches if match.index is not None}
        if sum(map(len, runs)) > len(matches) + MAX_ITEMS:
            top = max(run.stop for run in runs) - 1
            raise ProblemError(
                f"the values reach index {top:,} and leave out most of those below; "
                "if that is meant, say so with --first-index or --sparse"
            )
        vacant = sorted(set(chain(*runs)) - taken)
        # The rows may stop, or start, after either member of a conjugate pair.
        claimed = {*(self.labels or range(max(taken, default=0))), *(r.start for r in runs)}
        get = self.spectrum.get
        return [
            index
            for index in vacant
            if index not in claimed
            or not any(
                other in taken and other not in claimed and are_tied(get(index), get(other))
                for other in (index - 1, index + 1)
            )
        ]

    def _row(self, row: int, match: Match) -> ComparedRow:
        value, index = self.values[row], match.index
        if not self.given.numbers[row].is_finite:
            return ComparedRow(row + 1, index, value, "not finite")
        if index is None:
            return ComparedRow(row + 1, None, value, "spurious")
        reference = self.extent.oriented(self.spectrum[index])
        size = abs(reference) or self._size_beside(index)
        if self.is_omega:
            root, size = mp.sqrt(reference), mp.sqrt(size)
            reference = root if abs(value - root) <= abs(value + root) else -root
        self._sizes[row + 1] = size
        error = resolved(abs(value - reference), size, self.spectrum.digits)
        status: Status = "ok" if error <= self.tolerance.allowed(size) else "inaccurate"
        relative = error / size
        digits = correct_digits(relative, self.spectrum.digits)
        errors = error, relative, error / last_place(size), digits
        return ComparedRow(
            row + 1, index, value, "duplicated" if match.is_repeat else status, reference, *errors
        )

    def _size_beside(self, index: int) -> Real:
        """Zero has no size of its own to measure an error by."""
        firsts = (
            next((abs(value) for _, value in walk(self.spectrum, index, step) if value), mp.inf)
            for step in (-1, 1)
        )
        size = min(firsts)
        size = size if mp.isfinite(size) else mp.one
        self.notes.append(
            f"Eigenvalue {index} is 0, so its error is taken relative to {short(size)}, "
            "the size of its neighbour."
        )
        return size

    def _explain(self, rows: Sequence[ComparedRow], missing: Sequence[int]) -> None:
        indices = sorted({row.index for row in rows if row.index is not None})
        if (
            self.labels is None
            and missing
            and indices
            and missing[0] == 0
            and not self.stated.sparse
        ):
            self.notes.append(
                f"The values start at index {indices[0]}; if that is meant, say so with "
                f"--first-index {indices[0]}."
            )
        elif self.labels and self.stated.sparse is None and set(missing) - set(self.labels):
            self.notes.append("If those indices are left out on purpose, say so with --sparse.")
        if not missing and indices and indices[-1] >= len(indices):
            self.notes.append(f"Only index {ranges(indices)} is checked.")
        if len(self.finite) + len(self.continuous) > 1 and not any(r.status == "ok" for r in rows):
            negated = self._probe([-self.extent.oriented(value) for value in self.lambdas])
            if are_eigenvalues(negated, 1, self.spectrum):
                self.notes.append("The values seem to be -lambda; change their sign.")
        failing = [row for row in rows if row.status == "inaccurate"]
        if failing and all(self._is_only_rounded(row) for row in failing):
            self.notes.append(TOO_FEW_DIGITS)
        for row in failing[:PROBE_ROWS]:
            if note := self._cause(row):
                self.notes.append(note)
                break

    def _explain_end(self, rows: Sequence[ComparedRow], missing: Sequence[int]) -> None:
        """Where the eigenvalues end, and what the values hold beyond that."""
        count = self.extent.count
        self._explain_continuum()
        stop = max((row.index + 1 for row in rows if row.index is not None), default=0)
        if count > MAX_INDEX or (stop == count and all(row.index is not None for row in rows)):
            return
        note = f"The problem has {counted(int(count), 'eigenvalue') if count else 'no eigenvalue'}"
        if count - 1 in missing:
            note += ", and the last bound state is missing"
            note += "" if self.continuous else "; if that is meant, say so with --sparse"
        elif stop < count:
            note += f"; the values stop before index {stop}"
        self.notes.append(note + ".")

    def _explain_continuum(self) -> None:
        if not self.continuous:
            return
        start = self.extent.oriented(self.extent.threshold)
        where = f"starts at {mp.nstr(start, DOUBLE_DIGITS).removesuffix('.0')}"
        rows = ranges([row + 1 for row in self.continuous])
        subject = f"Rows {rows} lie" if len(self.continuous) > 1 else f"Row {rows} lies"
        self.notes.append(
            f"{subject} in the continuous spectrum, "
            f"which {where if mp.isfinite(start) else 'fills the line'}; "
            "a solver that cuts the interval off finds such values, but they are no eigenvalues."
        )

    def _is_only_rounded(self, row: ComparedRow) -> bool:
        allowed = self.tolerance.allowed(abs(row.value))
        rounding = self.given.numbers[row.row - 1].rounding() * (2 if row.value.imag else 1)
        return bool(row.absolute_error <= allowed + rounding)

    def _cause(self, row: ComparedRow) -> str | None:
        index, value = row.index or 0, self.lambdas[row.row - 1]
        fit = fit_of(value, self.spectrum, range(index, index + 1))
        if fit is None:
            return None
        target = self.spectrum[index]
        error = abs(value - target)
        if (
            self.labels is not None
            and fit.is_sharp(CONVINCING)
            and error > CONVINCING * fit.distance
        ):
            return f"The value given for index {index} is eigenvalue {fit.nearest}."
        if error <= self.tolerance.allowed(fit.spacing) and CONVINCING * abs(target) < fit.spacing:
            return (
                f"Eigenvalue {index} is tiny beside the others, and is off by only "
                f"{short(row.absolute_error)}; --atol allows for that."
            )
        return None


def _covered(start: int, matches: Iterable[Match]) -> range:
    return range(start, max((m.index + 1 for m in matches if m.index is not None), default=start))


def _vacant_near(index: int, taken: set[int | None]) -> int | None:
    """This index or, as the rows of a cluster may have slid, a gap beside it."""
    if index not in taken:
        return index
    nearby = range(max(index - NEIGHBOURS, 0), index + NEIGHBOURS)
    return next((k for k in nearby if k not in taken and k + 1 in taken), None)


def _ranks(values: Sequence[Real]) -> list[int]:
    ranks = [0] * len(values)
    for rank, row in enumerate(sorted(range(len(values)), key=values.__getitem__)):
        ranks[row] = rank
    return ranks
