"""The benchmark's parts at a small size. Times are never asserted."""

from dataclasses import replace

import pytest
from mpmath import mp

from verification.benchmark import ratios, scaling, workloads
from verification.benchmark.timing import correct_digits


@pytest.fixture(autouse=True)
def single_runs(monkeypatch):
    monkeypatch.setattr("verification.benchmark.timing._MOST_REPEATS", 1)


def test_correct_digits_are_those_of_the_worst_value():
    assert correct_digits([mp.mpf(2), 1000.00011], [mp.mpf(2), mp.mpf(1000)], 30) == 6.9
    assert correct_digits([mp.mpf(2)], [mp.mpf(2)], 30) == 30


def test_every_contender_delivers_its_digits():
    rows = [
        *ratios.against_contenders(count=3, digits=18),
        *ratios.against_itself(count=2, digits=8),
    ]
    assert all(row.passed for row in rows)
    assert 9 < next(row for row in rows if "pyslise" in row.case).correct_digits < 16
    assert [row.limit for row in rows if row.limit] == [0.5, 0.2, 50, 1.5, 5, 60]
    assert not replace(rows[0], correct_digits=17.9).passed


def test_the_main_job_stays_under_300_megabytes():
    row = scaling.measure("main job", 50, range(100))
    assert row.passed
    assert 10 < row.megabytes < 300


def test_catalogue_rows():
    assert [row.passed for row in workloads.catalogue(["paine-1", "free-periodic"])] == [True, True]


def test_the_long_check_gives_a_ratio():
    short, long = workloads.long_check(6)
    assert (short.case, long.case) == ("6 rows", "60 rows")
    assert long.ratio == long.seconds / short.seconds
