import pytest
from hypothesis import HealthCheck, settings
from mpmath import mp

# The same examples on every run and machine, with no deadline that depends on the load.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=15,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def high_precision():
    """For tests that compute their expected values with mpmath."""
    with mp.workdps(90):
        yield
