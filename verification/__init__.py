"""Checks of the library, the experiments of the paper, error studies and benchmarks."""
