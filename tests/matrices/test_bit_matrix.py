import itertools
import pickle

import numpy as np
import pytest

import gfla
from gfla import BitMatrix

SHAPES = [(0, 0), (0, 70), (70, 0), (1, 1), (3, 63), (64, 64), (65, 129), (130, 7)]
KEYS = [
    *np.s_[1, -1, ::-2, ..., None, [2, 0, 2], [], 1:1, True],
    *[(1, 64), np.s_[:, 65], np.s_[1:, 3:130], np.s_[::-1, ::-1], np.s_[..., 5], np.s_[(0, 2), :]],
    *[([0, 1], [3, 69]), ([0, 1], 4), np.ix_([3, 1], [130, 2, 64]), np.eye(40, 131, dtype=bool)],
    *[np.s_[:, np.arange(131) % 3 == 0], np.s_[np.array([[0], [2]]), 1:4], np.s_[np.uint8(3), :9]],
]


def assert_holds(B, bits):
    """In words too, so that the bits past the last column are seen to be zero."""
    assert (type(B), B.shape, B.tolist()) == (BitMatrix, bits.shape, bits.tolist())
    padded = np.pad(bits, [(0, 0), (0, -bits.shape[1] % 64)])
    assert B.words.tobytes() == np.packbits(padded, axis=1, bitorder="little").tobytes()


@pytest.mark.parametrize("shape", SHAPES)
def test_packing_stacking_and_arithmetic(shape, rng):
    bits, other = rng.integers(0, 2, (2, *shape))
    B, C = BitMatrix(bits), BitMatrix(other)
    for data in (bits.astype(bool), (bits - 4).astype(np.int8), bits.astype(np.uint8, order="F")):
        assert_holds(BitMatrix(data), bits)
    packed = np.packbits(bits, axis=1, bitorder="little")
    assert_holds(BitMatrix.from_packed(packed, shape[1]), bits)
    assert_holds(BitMatrix.from_packed(~B.words, shape[1]), 1 - bits)
    assert_holds(pickle.loads(pickle.dumps(B)), bits)
    assert_holds(B.T, bits.T)
    assert_holds(np.hstack([B, C, B]), np.hstack([bits, other, bits]))
    assert_holds(np.vstack([B, C]), np.vstack([bits, other]))
    assert_holds(B * C - (-B + 1), (bits * other + bits + 1) % 2)
    assert_holds(B @ C.T, bits @ other.T % 2)
    assert_holds(B.toarray() @ C.T, bits @ other.T % 2)
    assert (B @ gfla.ones(shape[1], 2)).tolist() == (bits.sum(axis=1) % 2).tolist()
    assert np.array_equal(B == C, bits == other)
    for axis, keep in itertools.product([None, 0, 1, -2, (0, 1), ()], [False, True]):
        assert np.array_equal(
            np.count_nonzero(B, axis, keepdims=keep), bits.sum(axis, keepdims=keep)
        )
    random = BitMatrix.random(shape, seed=0)
    assert_holds(random, np.asarray(random))


@pytest.mark.parametrize("key", KEYS)
def test_indexing_follows_numpy(key, rng):
    bits = rng.integers(0, 2, (40, 131))
    B = BitMatrix(bits)
    assert (B[key].shape, B[key].tolist()) == (bits[key].shape, bits[key].tolist())
    assert isinstance(B[key], BitMatrix) == (bits[key].ndim == 2)
    B[key] += 1
    bits[key] ^= 1
    assert_holds(B, bits)
    B[key] = bits[key] = 1
    assert_holds(B, bits)


def test_results_in_place(rng):
    bits = rng.integers(0, 2, (70, 70))
    B = alias = BitMatrix(bits)
    B @= B
    B += B.T
    bits = (bits @ bits + (bits @ bits).T) % 2
    assert_holds(alias, bits)
    B[:0:-1, 5:], bits[:0:-1, 5:] = B[1:, :65], bits[1:, :65].copy()
    assert_holds(alias, bits)


def test_misuse():
    B = BitMatrix.eye(3)
    for action, error in [
        (lambda: B[3], IndexError),
        (lambda: B[0, -4], IndexError),
        (lambda: B[0, 0, 0], IndexError),
        (lambda: B[0.5], IndexError),
        (lambda: B[..., B[0]], TypeError),
        (lambda: BitMatrix([1, 0]), ValueError),
        (lambda: BitMatrix(gfla.eye(2, 3)), TypeError),
        (lambda: BitMatrix.from_packed(B.words, 65), ValueError),
        (lambda: BitMatrix.from_packed(np.ones((1, 1), int), 1), TypeError),
        (lambda: np.vstack([B, B[:, :2]]), ValueError),
        (lambda: B.words.fill(1), ValueError),
    ]:
        with pytest.raises(error):
            action()
    assert_holds(B, np.eye(3, dtype=int))


@pytest.mark.parametrize("columns", [1, 63, 64, 130])
def test_single_entries_and_rows(columns):
    B = gfla.BitMatrix.random((3, columns), seed=0)
    expected = np.array(B)
    for i, j in [(0, 0), (-1, -1), (np.int64(1), np.int64(columns // 2)), (-3, -columns)]:
        for value in (1, 0, -1):
            B[i, j], expected[i, j] = value, value % 2
            assert int(B[i, j]) == value % 2
        B[i] += B[1 - abs(i)]
        expected[i] ^= expected[1 - abs(i)]
        assert B[i].tolist() == expected[i].tolist()
        assert np.array_equal(B.words, gfla.BitMatrix(expected).words)
    for key in [(3, 0), (0, columns), (0, -columns - 1), -4]:
        with pytest.raises(IndexError, match="out of bounds"):
            B[key]
        with pytest.raises(IndexError, match="out of bounds"):
            B[key] = 1
