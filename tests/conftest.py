from hypothesis import HealthCheck, settings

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
