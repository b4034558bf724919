"""Comparisons within statistical errors."""

import numpy as np


def assert_within(got, wanted, *errors, sigmas=4, what=""):
    """The errors add in quadrature."""
    error = np.linalg.norm(errors)
    assert abs(got - wanted) <= sigmas * error, f"{what}: {got} is not {wanted} +- {error:.3g}"


def assert_mean(values, wanted, sigmas=4):
    assert_within(np.mean(values), wanted, np.std(values) / len(values) ** 0.5, sigmas=sigmas)


def binomial_error(rate, trials):
    return (rate * (1 - rate) / trials) ** 0.5
