"""Polynomial products by one method, whatever the predictions say."""

from unittest import mock

from gfla.algorithms.polynomial import product


def product_by(method, multiply, *arguments):
    """`multiply(*arguments)` by "classical" or by "ntt"."""
    is_classical = {"classical": True, "ntt": False}[method]
    with mock.patch.object(product, "_classical_is_faster", return_value=is_classical):
        return multiply(*arguments)
