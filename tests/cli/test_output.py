import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from nsbf_mp import ProblemError
from nsbf_mp.cli.arguments.ranges import indices_in, values_in
from nsbf_mp.cli.files import write_whole
from nsbf_mp.cli.output import Format, Report, render

QUICK = "eigenvalues free-periodic --index 0-2 --digits 5"


def test_the_ending_of_the_output_picks_the_format(cli):
    for name in ("a.JSON", "a.csv", "a.txt"):
        assert cli(QUICK, "--output", name).out == ""
    assert json.loads(Path("a.JSON").read_text()) == cli(QUICK, "--format", "json").json
    assert Path("a.csv").read_text() == cli(QUICK, "--format", "csv").out
    assert Path("a.txt").read_text() == cli(QUICK, "--output", "-").out
    assert len(list(Path().iterdir())) == 3


def test_text_stays_text():
    report = Report({}, [{"a": "=1+1", "b": "-1.5e-3", "c": "-pi", "d": "[red]\x1b[0m\n"}])
    assert render(report, Format.CSV) == "a,b,c,d\n'=1+1,-1.5e-3,'-pi,[red]\\x1b[0m\\n\n"
    assert render(report, Format.TABLE).split()[4:] == ["=1+1", "-1.5e-3", "-pi", r"[red]\x1b[0m\n"]


@pytest.mark.parametrize(
    ("cause", "raised"),
    [(OSError(28, "No space left"), ProblemError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, cause, raised):
    def fail(descriptor):
        raise cause

    (tmp_path / "out").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_whole(tmp_path / "out", b"new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_link_and_the_permissions_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(mode=0o600)
    link.symlink_to(target)
    write_whole(link, b"new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_whole(tmp_path / "pipe", b"new")
    assert os.read(reader, 10) == b"new"
    os.close(reader)


@pytest.mark.slow
@pytest.mark.parametrize("command", [QUICK, "--help"])
def test_a_closed_pipe_is_no_error(launch, command):
    reader, writer = os.pipe()
    os.close(reader)
    process = launch(command, stdout=writer)
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == ("", 0)


NEEDLESS_FOR_EIGENVALUES = """
    proof expansion.expansion expansion.recursive expression.reading.notations.latex
    problem.ends problem.tables problem.display problem.pasted_toml problem.equivalence
    problem.integrating_factor problem.points.interfaces problem.analysis.features
    solver.singular solver.functions solver.nonreal solver.overview solver.real.coupled
"""


@pytest.mark.parametrize(
    ("command", "needless"),
    [
        ("--help", "mpmath nsbf_mp.solver"),
        (
            "eigenvalues kamke --index 0-1 --digits 5",
            "multiprocessing concurrent json difflib "
            + " ".join(f"nsbf_mp.{name}" for name in NEEDLESS_FOR_EIGENVALUES.split()),
        ),
    ],
)
def test_a_command_imports_only_what_it_needs(command, needless):
    words = [sys.executable, "-X", "importtime", "-m", "nsbf_mp", *command.split()]
    result = subprocess.run(words, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"sympy", "matplotlib", "numpy", "distributed", "rich", *needless.split()}


def test_indices_as_people_type_them():
    assert indices_in("3, 0–2,1_000,1e3,10^3,10**3,10³,007") == [3, 0, 1, 2, *[1000] * 5, 7]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0:0.3:0.1", "0 0.1 0.2 0.3"),
        ("10:30:10", "10 20 30"),
        ("1:-1:-0.75", "1 0.25 -0.5"),
        ("1e-400:2e-400:1e-400", "1e-400 2e-400"),
        ("2:2:1,2,Max(1,pi)", "2 Max(1,pi)"),
        (f"1:1.{'0' * 39}1:1e-40", f"1 1.{'0' * 39}1"),
    ],
)
def test_ranges_are_exact(text, values):
    assert values_in(text, "--vary") == values.split()
