"""InvCov's eigenvalues by the paper's determinants (A.2, A.4 and A.5), in any precision."""

from mpmath import mp


def by_determinants(eigenvalues, projection, digits):
    """λ and μ. By Jacobi's formula, a determinant's slope in dᵢ needs only column i's."""
    with mp.workdps(digits):
        d, n = [mp.mpf(float(x)) for x in eigenvalues], len(eigenvalues)
        delta = [[x ** (n - 1 - row) for x in d] for row in range(n)]
        slopes = [[(n - 1 - row) * x ** (n - 2 - row) for x in d] for row in range(n)]
        base, base_slopes = _with_log_slopes(delta, slopes)
        logs = [x ** (n - projection - 1) * mp.log(x) for x in d]
        mu = mp.det(_replaced(delta, projection - 1, logs)) / base
        lambdas = [0] * n
        for k in range(projection):
            power, times = projection - k - 1, n - projection
            rows = [[_integral(x, power, t) for x in d] for t in (times, times - 1)]
            value, own = _with_log_slopes(
                _replaced(delta, k, rows[0]), _replaced(slopes, k, rows[1])
            )
            weight = mp.factorial(n - k - 1) / mp.factorial(power) * value / base
            lambdas = [
                a + weight * (b - c) for a, b, c in zip(lambdas, own, base_slopes, strict=True)
            ]
        return [float(x) for x in lambdas], float(mu)


def _integral(x, power, times):
    """xᵖ log x, integrated from 0 so many times."""
    scale = mp.factorial(power) / mp.factorial(power + times)
    return (
        scale * x ** (power + times) * (mp.log(x) - mp.harmonic(power + times) + mp.harmonic(power))
    )


def _replaced(rows, k, row):
    return [*rows[:k], row, *rows[k + 1 :]]


def _with_log_slopes(rows, slopes):
    inverse, n = mp.inverse(rows), len(rows)
    return mp.det(rows), [sum(inverse[i, j] * slopes[j][i] for j in range(n)) for i in range(n)]
