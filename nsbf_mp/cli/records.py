"""The parts that the commands' JSON documents share. Saved documents are a released format."""

from typing import Any

from nsbf_mp.cli.output import number_fields
from nsbf_mp.numerics.decimals import decimal_string, rounded_up
from nsbf_mp.problem import Problem
from nsbf_mp.solver import Eigenvalue

FORMAT = 1
EIGENVALUE_COLUMNS = ("index", "value", "error", "multiplicity")


def heading(problem: Problem, digits: int) -> dict[str, Any]:
    return {"format": FORMAT, "digits": digits, "problem": problem.to_dict()}


def eigenvalue_record(eigenvalue: Eigenvalue) -> dict[str, Any]:
    return {
        "index": eigenvalue.index,
        **number_fields("value", eigenvalue.value, eigenvalue.digits),
        "error": decimal_string(rounded_up(eigenvalue.error), 2),
        "multiplicity": eigenvalue.multiplicity,
    }
