"""The parts that the commands' JSON documents share. Saved documents are a released format."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from nsbf_mp.cli.output import number_fields
from nsbf_mp.numerics.decimals import decimal_string, rounded_up
from nsbf_mp.problem import Problem
from nsbf_mp.solver import Eigenvalue

if TYPE_CHECKING:
    from nsbf_mp.solver import Spectrum

FORMAT = 1
_USUAL_COLUMNS = ("index", "value", "error", "multiplicity")
_OPTIONAL_COLUMNS = ("omega", "low", "high")


def heading(problem: Problem, digits: int) -> dict[str, Any]:
    return {"format": FORMAT, "digits": digits, "problem": problem.to_dict()}


def eigenvalue_columns(records: Sequence[Mapping[str, Any]]) -> list[str]:
    return [*_USUAL_COLUMNS, *(key for key in _OPTIONAL_COLUMNS if any(key in r for r in records))]


def eigenvalue_record(eigenvalue: Eigenvalue) -> dict[str, Any]:
    record = {
        "index": eigenvalue.index,
        **number_fields("value", eigenvalue.value, eigenvalue.digits),
        "error": decimal_string(rounded_up(eigenvalue.error), 2),
        "multiplicity": eigenvalue.multiplicity,
    }
    if eigenvalue.omega is not None:
        record |= number_fields("omega", eigenvalue.omega, eigenvalue.digits)
    return record


def spectrum_fields(whole: "Spectrum") -> dict[str, Any]:
    count = "infinite" if math.isinf(whole.count) else whole.count
    return {"continuous_from": whole.start_text, "count": count}
