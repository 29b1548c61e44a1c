import csv
import json
import shutil
from pathlib import Path

import pytest

from nsbf_mp import AccuracyError, Solver

SAVED = Path(__file__).parents[1] / "released" / "saved"
SWEEP = "sweep string.toml --index 0-1 --digits 5"


@pytest.fixture(autouse=True)
def string(tmp_path):
    """The eigenvalues are k n^2 + value."""
    text = 'p = "k"\nq = "value"\ninterval = [0, "pi"]\n[parameters]\nk = 1\nvalue = 0'
    (tmp_path / "string.toml").write_text(text)


class Runs(list):
    """The parameters of each run that began. `faults` holds what to raise in which run."""

    def __init__(self):
        self.faults = {}


@pytest.fixture
def runs(monkeypatch):
    begun, eigenvalues = Runs(), Solver.eigenvalues

    def spy(solver, indices):
        begun.append(next(iter(solver.problem.parameters.values())))
        if fault := begun.faults.pop(begun[-1], None):
            raise fault
        return eigenvalues(solver, indices)

    monkeypatch.setattr(Solver, "eigenvalues", spy)
    return begun


def test_a_grid_of_two_parameters(cli):
    command = f"{SWEEP} --vary k=1:2:1 --vary value=0.1,0.2 --format"
    assert [
        (*run["parameters"].values(), run["eigenvalues"][1]["value"])
        for run in cli(command, "json").json["runs"]
    ] == [(f"{k}", f"0.{v}", f"{4 * k}.{v}000") for k in (1, 2) for v in (1, 2)]
    last = list(csv.DictReader(cli(command, "csv").out.splitlines()))[-1]
    assert (last["k"], last["parameter value"], last["value"]) == ("2", "0.2", "8.2000")


def test_a_failing_value_does_not_lose_the_rest(cli):
    outcome = cli(f"{SWEEP} --vary k=1,-1,2 --output out.json")
    assert outcome.status == 2
    assert "1 of 3 runs failed\nk=-1: " in outcome.err
    saved = json.loads(Path("out.json").read_text())["runs"]
    assert [len(run["eigenvalues"]) for run in saved] == [2, 0, 2]
    assert "positive" in saved[1]["failure"]


@pytest.mark.parametrize("name", ["out.json", "out.csv"])
def test_a_failed_run_is_tried_again(cli, runs, name):
    runs.faults["2"] = AccuracyError("too few digits")
    statuses = [cli(f"{SWEEP} --vary k=1:3:1 --output {name}").status for _ in range(2)]
    assert (statuses, runs) == ([3, 0], ["1", "2", "3", "2"])


@pytest.mark.parametrize("format", ["json", "csv", "table"])
def test_resuming_after_an_interruption(cli, runs, format):
    command = f"{SWEEP} --vary k=1:4:1 --format {format}"
    runs.faults["3"] = KeyboardInterrupt()
    assert cli(command, "--output", "out").status == 130
    (left,) = Path().glob("out*")
    assert json.loads(left.read_text())["complete"] is False
    assert cli(command, "--output", "out").status == 0
    assert runs == ["1", "2", "3", "3", "4"]
    assert [path.read_text() for path in Path().glob("out*")] == [cli(command).out]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{SWEEP} --vary k=1,2 --digits 6", "--digits 5"),
        (f"{SWEEP} --vary k=1,2 --index 0-2", "--index 0-1"),
        (f"{SWEEP} --vary k=1,2 --set value=1", "another problem"),
        (f"{SWEEP} --vary value=1,2", "other parameters"),
        (f"{SWEEP} --vary k=2,3", "leaves out"),
    ],
)
def test_the_output_of_another_sweep_is_refused_and_kept(cli, command, cause):
    cli(f"{SWEEP} --vary k=1,2 --output out.json")
    before = Path("out.json").read_text()
    outcome = cli(command, "--output", "out.json")
    assert outcome.status == 2
    assert cause in outcome.err
    assert Path("out.json").read_text() == before


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:-40],
        lambda text: "[]",
        lambda text: text.replace('"runs"', '"rows"'),
        lambda text: text.replace('"4.0000"', "4.0"),
        lambda text: text.replace('"index": 1', '"index": 0'),
        lambda text: text.replace('"format": 1', '"format": 2'),
    ],
)
def test_a_damaged_output_is_refused(cli, damage):
    command = f"{SWEEP} --vary k=1 --format json"
    Path("out").write_text(damage(cli(command).out))
    outcome = cli(command, "--output", "out")
    assert outcome.status == 2
    assert "cannot resume" in outcome.err


def test_a_saved_sweep_resumes_however_its_conditions_are_spaced(cli, runs):
    Path("p.toml").write_text(
        'q = "c"\ninterval = [0, 1]\nboundary = "u(0) = 0, u(1) = 0"\nparameters.c = 0'
    )
    command = "sweep p.toml --vary c=1 --index 0 --digits 3 --output out.json"
    cli(command)
    Path("out.json").write_text(Path("out.json").read_text().replace("u(0) = 0", "u(0)  = 0."))
    assert cli(command).status == 0
    assert runs == ["1"]


def test_a_saved_sweep_of_format_1_still_resumes(cli, runs):
    saved = json.loads(Path(shutil.copy(SAVED / "sweep-1.json", "out.json")).read_text())
    Path("p.toml").write_text(cli("catalog mathieu").out)
    cli("sweep p.toml --vary c=0:2:1,1/0 --index 0,1 --digits 20 --output out.json")
    assert runs == ["0"]
    assert json.loads(Path("out.json").read_text())["runs"][1:3] == saved["runs"][:2]
