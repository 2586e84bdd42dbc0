"""The beta distribution's tail and quantile, which exact binomial statistics need.

Importing SciPy's takes longer than most whole runs. The tail I_x(a, b) is
x^a (1 − x)^b / (a B(a, b)) over a continued fraction, which converges in about
√(a + b) steps left of the mean; right of it, I_x(a, b) = 1 − I_{1−x}(b, a).
"""

from libc.math cimport exp, fabs, lgamma, log, log1p, sqrt

import numpy as np

cdef double TINY = 1e-300
cdef int MOST_TERMS = 1_000_000


cdef inline double nonzero(double value) noexcept:
    return TINY if fabs(value) < TINY else value


cdef inline double power_term(double a, double b, double x) noexcept:
    """x^a (1 − x)^b / B(a, b)."""
    return exp(a * log(x) + b * log1p(-x) + lgamma(a + b) - lgamma(a) - lgamma(b))


cdef double fraction(double a, double b, double x) noexcept:
    """1 + d1 / (1 + d2 / (1 + ...)), from the top down by Lentz's method."""
    cdef double value = 1, upper = 1, lower = 0, d, m
    cdef int term
    for term in range(1, MOST_TERMS):
        m = term // 2
        d = (-(a + m) * (a + b + m) if term % 2 else m * (b - m)) * x
        d /= (a + term - 1) * (a + term)
        lower = 1 / nonzero(1 + d * lower)
        upper = nonzero(1 + d / upper)
        value *= upper * lower
        if not fabs(upper * lower - 1) > 1e-15:
            break
    return value


cdef double tail(double a, double b, double x) noexcept:
    if x < (a + 1) / (a + b + 2):
        return power_term(a, b, x) / (a * fraction(a, b, x))
    return 1 - power_term(a, b, x) / (b * fraction(b, a, 1 - x))


cdef double quantile(double a, double b, double chance) noexcept:
    """Newton's method, which halves the bracket whenever a step would leave it."""
    cdef double low = 0, high = 1, x = a / (a + b), excess, step
    cdef double spread = sqrt(x * (1 - x) / (a + b + 1))
    for _ in range(60):
        excess = tail(a, b, x) - chance
        if excess < 0:
            low = x
        else:
            high = x
        step = excess * x * (1 - x) / nonzero(power_term(a, b, x))
        if low <= x - step <= high and 0 < x - step < 1:
            x -= step
            if fabs(excess) < 1e-7 and fabs(step) < 1e-6 * spread:
                break
        else:
            x = (low + high) / 2
    return x


def tails(const double[:] a, const double[:] b, double x):
    """Return I_x(a, b) for each pair of positive shapes, with 0 < x < 1."""
    return np.array([tail(a[i], b[i], x) for i in range(len(a))], dtype=np.float64)


def quantiles(const double[:] a, const double[:] b, double chance):
    """Return the x at which I_x(a, b) is `chance`, for each pair of positive shapes."""
    return np.array([quantile(a[i], b[i], chance) for i in range(len(a))], dtype=np.float64)
