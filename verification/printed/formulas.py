"""Step 3: alpha_n and mu_n on the grid, with the paper's divisions by powers of l.

At A, where l = 0, each gets its limit 0.
"""

from typing import NamedTuple

from mpmath import mp

from nsbf_mp import Expansion
from nsbf_mp.numerics.precision import Complex
from verification.printed.grid import Grid


class Coefficients(NamedTuple):
    """alpha[n][k] and mu[n][k] belong to point k of the grid."""

    alpha: list[list[Complex]]
    mu: list[list[Complex]]


def recursive(grid: Grid, top: int) -> Coefficients:
    """The recurrent integration of Sigma_n = l^n alpha_n and Upsilon_n = l^n mu_n."""
    l, g, G2, points = grid.l, grid.g, grid.G2, range(len(grid.y))
    rho, speed = [at.rho for at in grid.at], [at.speed for at in grid.at]
    slope = [grid.g_prime[k] * rho[k] + g[k] * grid.at[k].rho_prime for k in points]  # (g rho)'
    alpha = [[(g[k] - 1 / rho[k]) / 2 for k in points]]
    mu = [[(slope[k] / speed[k] - grid.h - G2[k]) / (2 * rho[k]) for k in points]]
    # Sigma_{-1} and Upsilon_{-1} are infinite at A, so what is carried is l times each.
    carried = {
        -1: ([1 / (2 * rho[k]) for k in points], [G2[k] / (2 * rho[k]) for k in points]),
        0: ([l[k] * alpha[0][k] for k in points], [l[k] * mu[0][k] for k in points]),
    }
    eta_first = [slope[k] * rho[k] for k in points]
    eta_second = [k and rho[k] ** 2 * g[k] * speed[k] / l[k] for k in points]
    theta_first = [speed[k] / (rho[k] * g[k]) ** 2 for k in points]
    theta_second = [speed[k] / g[k] for k in points]
    upsilon_first = [slope[k] / (speed[k] * rho[k]) for k in points]
    upsilon_second = [1 / (rho[k] ** 2 * g[k]) for k in points]
    for n in range(1, top + 1):
        l_Sigma, l_Upsilon = carried.pop(n - 2)
        c, ratio = 1 if n == 1 else 2 * (2 * n - 1), mp.mpf(2 * n + 1) / (2 * n - 3)
        eta = grid.integral([(eta_first[k] + (n - 1) * eta_second[k]) * l_Sigma[k] for k in points])
        theta = grid.integral(
            [eta[k] * theta_first[k] - l_Sigma[k] * theta_second[k] for k in points]
        )
        Sigma = [ratio * (l[k] * l_Sigma[k] + c * g[k] * theta[k]) for k in points]
        Upsilon = [
            ratio
            * (
                l[k] * l_Upsilon[k]
                + c * (upsilon_first[k] * theta[k] + upsilon_second[k] * eta[k])
                - (c - 2 * n + 1) * l_Sigma[k]
            )
            for k in points
        ]
        carried[n] = [l[k] * Sigma[k] for k in points], [l[k] * Upsilon[k] for k in points]
        powers = [value**n for value in l]
        alpha.append([Sigma[k] / powers[k] if k else mp.zero for k in points])
        mu.append([Upsilon[k] / powers[k] if k else mp.zero for k in points])
    return Coefficients(alpha, mu)


def direct(grid: Grid, top: int) -> Coefficients:
    """The sums over the Legendre coefficients, with no guard digits."""
    Phi, Psi = _formal_powers(grid, top)
    rows = [
        [
            mp.mpf(c.numerator) / c.denominator
            for c in Expansion.legendre_coefficients(n)[n % 2 :: 2]
        ]
        for n in range(top + 1)
    ]
    result = Coefficients([[mp.zero] for _ in rows], [[mp.zero] for _ in rows])
    for k in range(1, len(grid.y)):
        l, rho, at = grid.l[k], grid.at[k].rho, grid.at[k]
        slope = rho * (grid.g_prime[k] / grid.g[k] + at.rho_prime / rho) / at.speed
        powers = [l**m for m in range(top + 1)]
        values = [Phi[m][k] / power for m, power in enumerate(powers)]
        slopes = [
            ((m and m * Psi[m - 1][k] / rho) + slope * Phi[m][k]) / power
            for m, power in enumerate(powers)
        ]
        for n, row in enumerate(rows):
            used = slice(n % 2, n + 1, 2)
            rest = n * (n + 1) / (2 * l) + grid.G2[k] + (0 if n % 2 else grid.h)
            result.alpha[n].append((n + 0.5) * (mp.fdot(row, values[used]) - 1 / rho))
            result.mu[n].append((n + 0.5) * (mp.fdot(row, slopes[used]) - rest) / rho)
    return result


def _formal_powers(grid: Grid, top: int) -> tuple[list[list[Complex]], list[list[Complex]]]:
    g = grid.g
    weights = (
        [value**2 * at.r for value, at in zip(g, grid.at, strict=True)],
        [1 / (value**2 * at.p) for value, at in zip(g, grid.at, strict=True)],
    )
    Y = Y_tilde = [mp.one] * len(g)
    Phi, Psi = [], []
    for n in range(top + 1):
        if n:
            Y, Y_tilde = (
                grid.integral([n * a * b for a, b in zip(last, weights[parity], strict=True)])
                for last, parity in ((Y, n % 2), (Y_tilde, 1 - n % 2))
            )
        for_Phi, for_Psi = (Y, Y_tilde) if n % 2 else (Y_tilde, Y)
        Phi.append([a * b for a, b in zip(for_Phi, g, strict=True)])
        Psi.append([a / b for a, b in zip(for_Psi, g, strict=True)])
    return Phi, Psi
