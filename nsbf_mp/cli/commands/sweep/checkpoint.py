"""The JSON document of a sweep, saved as it grows and read back to resume."""

import json
import math
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nsbf_mp.cli.arguments.ranges import indices_in
from nsbf_mp.cli.commands.sweep.plan import Plan, Run, Values
from nsbf_mp.cli.files import check_writable
from nsbf_mp.cli.output import Format, Report, emit
from nsbf_mp.cli.records import FORMAT
from nsbf_mp.errors import ProblemError
from nsbf_mp.problem.conditions.texts import boundary_texts

_DECIMAL = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")
_LABELS = ("name", "description", "source")
# After a save, wait this many times as long as it took, so that saving costs about 2 %.
_REST_FACTOR = 50


class Checkpoint:
    """The runs so far. With a `path`, they start from that file and are saved to it."""

    def __init__(self, plan: Plan, path: Path | None) -> None:
        self._plan, self._path = plan, path
        self.done: dict[Values, Run] = {}
        self._is_saved, self._next_save = True, 0.0
        if path is not None:
            check_writable(path)
            if path.exists() and path.stat().st_size:
                self.done = saved_runs(plan, path)

    def add(self, values: Values, run: Run) -> None:
        self._is_saved = False
        self.done[values] = run
        if time.monotonic() >= self._next_save:
            self.save()

    def save(self) -> None:
        if self._path is not None and not self._is_saved:
            start = time.monotonic()
            emit(Report(self._plan.document(self.done), ()), Format.JSON, self._path)
            self._is_saved = True
            self._next_save = start + (1 + _REST_FACTOR) * (time.monotonic() - start)


def saved_runs(plan: Plan, path: Path) -> dict[Values, Run]:
    """The runs that succeeded. A file is refused unless the plan includes everything in it."""
    try:
        document = json.loads(path.read_bytes())
        cause = _mismatch(plan, document)
        if cause is None:
            runs = (_checked(plan, run) for run in document["runs"] if "failure" not in run)
            return {tuple(run["parameters"].values()): run for run in runs}
    except OSError as error:
        cause = f"it cannot be read ({error.strerror})"
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        cause = "it is not the JSON of a sweep, or it is damaged"
    raise ProblemError(
        f"cannot resume from {str(path)!r}: {cause}. Delete it, or choose another --output"
    )


def _mismatch(plan: Plan, document: Any) -> str | None:
    runs = document["runs"]
    if document["format"] != FORMAT:
        return f"its format is not {FORMAT}"
    if any(run["parameters"].keys() != plan.varied.keys() for run in runs):
        return "it varies other parameters"
    if _essence(plan, document["problem"]) != _essence(plan, plan.problem.to_dict()):
        return "it was made for another problem, or with another --set"
    if document["digits"] != plan.digits:
        return f"it was made with --digits {int(document['digits'])}"
    if indices_in(document["index"]) != plan.indices:
        return f"it was made with --index {document['index']}"
    for name, values in plan.varied.items():
        if {run["parameters"][name] for run in runs} - set(values):
            return f"it holds values of {name} that this --vary leaves out"
    return None


def _essence(plan: Plan, problem: Mapping[str, Any]) -> dict[str, Any]:
    """A problem's keys, without its labels and the values that the sweep replaces."""
    fixed = {k: v for k, v in problem.get("parameters", {}).items() if k not in plan.varied}
    keys = {k: v for k, v in problem.items() if k not in _LABELS} | {"parameters": fixed}
    if "boundary" in keys:  # a file may hold it as it was typed, before any tidying
        keys["boundary"] = boundary_texts(keys["boundary"])
    return keys


def _checked(plan: Plan, run: Any) -> Run:
    records = run["eigenvalues"]
    whole = {key: run[key] for key in ("continuous_from", "count") if key in run}
    if whole.get("continuous_from") is not None:
        float(whole["continuous_from"])
    count = math.inf if whole.get("count", "infinite") == "infinite" else whole["count"]
    existing = [index for index in plan.indices if index < count]
    is_whole = [record["index"] for record in records] == existing and all(
        record["multiplicity"] >= 1
        and all(
            map(_DECIMAL.fullmatch, (record["value"], record.get("imag", "0"), record["error"]))
        )
        for record in records
    )
    if not is_whole:
        raise ValueError
    parameters = {name: run["parameters"][name] for name in plan.varied}
    return {"parameters": parameters, "eigenvalues": records, **whole}
