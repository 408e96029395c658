"""Each kernel at every length that has code of its own. The bits beyond belong to a neighbour."""

import itertools

import numpy as np
import pytest

from gfla.kernels.layout import windows

LENGTHS = [8 * size + rest for size in (0, 1, 3, 4, 15, 16, 33, 64, 77) for rest in (0, 1, 7)]


def packed(bits):
    return np.packbits(bits, axis=2, bitorder="little")


@pytest.mark.parametrize("length", LENGTHS)
def test_moving_rows(length, rng):
    bits, other = rng.random((2, 2, 4, 640)) < 0.5
    raw, x, y = packed(bits), bits[:, :, :length], other[:, :, :length]
    windows.swap_rows(raw, length, np.array([2, 1, 3]))
    x[...] = x[:, [2, 1, 3, 0]]
    assert np.array_equal(raw, packed(bits))
    for indices in ([], [3, 3, 0, 1]):
        windows.copy_rows(raw, packed(other), length, np.array(indices, np.int64))
        x[...] = y[:, indices] if indices else y
        assert np.array_equal(raw, packed(bits))
    windows.clear(raw, length)
    x[...] = 0
    assert np.array_equal(raw, packed(bits))


@pytest.mark.parametrize("length", LENGTHS)
def test_any_one_bit_makes_a_row_nonzero(length):
    bits, found = np.zeros((2, 2 * length + 1, 640), bool), np.empty(2 * length + 2, np.int64)
    bits[:, :, length:] = 1
    bits[np.arange(length) % 2, 2 * np.arange(length) + 1, np.arange(length)] = 1
    assert windows.nonzero_rows(packed(bits), length, found) == length
    assert found[:length].tolist() == [*range(1, 2 * length, 2)]
    assert windows.nonzero_rows(packed(bits), length, found[:2]) == min(2, length)


@pytest.mark.parametrize("entry_bits", [1, 8, 24])
@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (21, 13), (13, 21), (70, 70)])
def test_triangles(entry_bits, rows, columns, rng):
    i, j = np.arange(rows)[:, np.newaxis], np.arange(72 * entry_bits) // entry_bits
    for lower, strict in itertools.product((False, True), repeat=2):
        bits, other = rng.random((2, 2, rows, len(j))) < 0.5
        windows.copy_triangle(
            raw := packed(bits), packed(other), columns, entry_bits, lower, strict
        )
        is_inside = (j < columns) & ((i - j if lower else j - i) >= strict)
        assert np.array_equal(raw, packed(np.where(is_inside, other, bits)))
