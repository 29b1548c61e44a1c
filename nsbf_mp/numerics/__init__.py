"""Precision, Chebyshev series, Legendre polynomials and spherical Bessel functions."""
