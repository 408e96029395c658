import numpy as np
import pytest

from gfla.kernels.layout.columns import ROWS_AT_ONCE, WORDS_AT_ONCE, gather

CHUNK = 64 * WORDS_AT_ONCE
COLUMNS = 3 * CHUNK + 128


def choices(rng):
    edges = [0, 1, 63, 64, 65, CHUNK - 1, CHUNK, CHUNK + 1, 2 * CHUNK, COLUMNS - 1, COLUMNS]
    for start in edges:
        for stop in (stop for stop in edges if stop > start):
            yield np.arange(start, stop)
            yield np.unique([start, stop - 1])
            yield np.unique([0, *range(start, stop), COLUMNS - 1])
    for count in (1, 63, 64, 65, 128, CHUNK - 1, CHUNK, CHUNK + 1, 2 * CHUNK, COLUMNS - 1):
        yield np.sort(rng.choice(COLUMNS, count, replace=False))


@pytest.mark.parametrize("density", [0.5, 1])
def test_bits_around_the_edges_of_words_and_chunks(density, rng):
    bits = rng.random((2, 3, COLUMNS)) < density
    packed = np.packbits(bits, axis=2, bitorder="little")
    for indices in choices(rng):
        size, reach = 8 * (len(indices) + 63 >> 6), 8 * (indices[-1] + 64 >> 6)
        whole = np.full((2, 3, size + 8), 255, np.uint8)
        gather(whole[:, :, :size], packed[:, :, :reach], 1, indices)
        found = np.unpackbits(whole, axis=2, bitorder="little")
        assert np.array_equal(found[:, :, : len(indices)], bits[:, :, indices])
        assert not found[:, :, len(indices) : 8 * size].any()
        assert found[:, :, 8 * size :].all()


@pytest.mark.parametrize("size", [1, 2, 3, 4, 8, 13, 16, 24])
@pytest.mark.parametrize("rows", [0, 1, ROWS_AT_ONCE, ROWS_AT_ONCE + 1])
def test_entries_of_any_size_in_any_order(size, rows, rng):
    entries, indices = rng.integers(0, 256, (2, rows, 9, size), np.uint8), np.array([8, 0, 3, 3])
    out = np.zeros((2, rows, 5 * size), np.uint8)
    gather(out[:, :, :-size], entries.reshape(2, rows, 9 * size)[:, ::-1], 8 * size, indices)
    assert np.array_equal(out[:, :, :-size].reshape(2, rows, 4, size), entries[:, ::-1, indices])
    assert not out[:, :, -size:].any()
