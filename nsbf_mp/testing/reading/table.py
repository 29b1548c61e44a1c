"""Results as rows of numbers, before their columns have a meaning."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from nsbf_mp.errors import ProblemError
from nsbf_mp.expression.reading.spelling import shown
from nsbf_mp.limits import MAX_ITEMS, check_item_count
from nsbf_mp.solver import Eigenvalue
from nsbf_mp.testing.reading.lines import CELLS_PER_ROW
from nsbf_mp.testing.reading.number import Number, as_number, parse_number

# Under these keys a JSON object holds its results; its other keys describe the run.
_RESULT_KEYS = ("eigenvalues", "points", "results", "rows", "data")


@dataclass(frozen=True)
class Table:
    """Rows of equal length, in which None is an empty cell. `names` is empty without a header."""

    rows: Sequence[Sequence[Number | None]]
    names: Sequence[str] = ()
    notes: Sequence[str] = ()
    index_base: int | None = None


def table_of(data: Any) -> Table:
    """From numbers, rows of numbers, records, named columns, or an {index: value} mapping."""
    if hasattr(data, "columns") and hasattr(data, "to_dict"):
        data = data.to_dict("list")  # iterating over a data frame gives its header
    if isinstance(data, Mapping):
        return _from_mapping(data)
    if getattr(data, "shape", None) == () and getattr(data.dtype, "names", None):
        data = data.reshape(1)  # a lone numpy record
    if not _is_list(data):
        return Table([[_number(data)]])
    items = listed(data)
    if items and all(isinstance(item, Eigenvalue) and item.index is not None for item in items):
        return Table([[_number(e.index), _number(e)] for e in items], ("index", "value"), (), 0)
    if items and all(isinstance(item, Mapping) for item in items):
        return _from_records(items)
    rows = [
        [_number(c) for c in listed(item)] if _is_list(item) else [_number(item)] for item in items
    ]
    if len({len(row) for row in rows}) > 1:
        raise ProblemError("the rows of the results differ in length")
    return Table(rows, getattr(getattr(data, "dtype", None), "names", None) or ())


def listed(items: Iterable[Any]) -> list[Any]:
    if type(items).__name__ == "matrix" and hasattr(items, "tolist"):
        items = items.tolist()  # a row of a numpy matrix is a matrix again
    kept = list(islice(items, MAX_ITEMS + 1))
    check_item_count(len(kept), "rows")
    return kept


def _is_list(item: Any) -> bool:
    if isinstance(item, str | bytes | Mapping):
        return False
    if getattr(getattr(item, "dtype", None), "names", None) or hasattr(item, "rows"):
        return True  # a numpy record, or an mpmath matrix
    return isinstance(item, Iterable) and getattr(item, "shape", None) != ()


def _number(value: object) -> Number:
    number = as_number(value)
    if number is None:
        raise ProblemError(f"the results hold {shown(value)}, which is not a number")
    return number


def _from_mapping(data: Mapping[Any, Any]) -> Table:
    if all(parse_number(str(key)) for key in data):
        return Table([[_number(k), _number(v)] for k, v in data.items()])
    if all(isinstance(inner, Mapping) for inner in data.values()):
        first, *others = data.values()
        if not others:
            return _from_mapping(first)
        if all(other.keys() == first.keys() for other in others):  # a data frame, by columns
            return _from_records([{name: data[name][row] for name in data} for row in first])
    lists = {str(key): listed(value) for key, value in data.items() if _is_list(value)}
    for key, inner in data.items():
        if str(key).lower() in _RESULT_KEYS:
            items = lists.get(key, [])
            if isinstance(inner, Mapping):
                return _from_mapping(inner)
            if items and (_is_list(items[0]) or isinstance(items[0], Mapping)):
                return table_of(items)
            # Lists of the same length beside it may be its index or its imaginary part.
            lists = {name: other for name, other in lists.items() if len(other) == len(items)}
    if not lists:
        return _from_records([data])
    if len(lists) == 1:
        return table_of(*lists.values())
    if len({len(column) for column in lists.values()}) > 1:
        raise ProblemError('the results hold several lists; put the one meant under "eigenvalues"')
    return _from_records(
        [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
    )


def _from_records(records: Sequence[Mapping[Any, Any]]) -> Table:
    """Keys that never hold a number, such as a status, are left out."""
    names: dict[Any, None] = {}
    for record in records:
        names.update((k, None) for k, v in record.items() if k not in names and as_number(v))
    check_item_count(len(names) * len(records) // CELLS_PER_ROW, "rows")
    rows = [[_number(record[k]) if k in record else None for k in names] for record in records]
    return Table(rows, [str(name) for name in names])
