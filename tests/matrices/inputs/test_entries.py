import collections

import galois
import numpy as np
import pytest

import gfla
from tests.support import over, random_matrix
from tests.support.doubts import doubted, never_doubted

pytestmark = never_doubted


class Rows:
    """A sequence that does not say so."""

    def __init__(self, rows):
        self.rows = rows

    def __len__(self):
        return len(self.rows)

    def __getitem__(self, index):
        return self.rows[index]


@pytest.mark.parametrize("sequence", [collections.deque, collections.UserList, Rows, tuple])
def test_a_field_is_found_in_any_sequence(sequence):
    for row in (gfla.array([1, 4], 5), galois.GF(5, compile="python-calculate")([1, 4])):
        for data in (sequence([row]), [sequence(list(row))]):
            assert (gfla.array(data).field.order, gfla.array(data).tolist()) == (5, [[1, 4]])
            with pytest.raises(TypeError, match="different fields"):
                gfla.array(data, 7)
    assert gfla.array(sequence([range(6, 8)]), 7).tolist() == [[6, 0]]


@pytest.mark.parametrize(
    ("data", "value"),
    [
        (np.float32([2**24 + 1]), 2**24),
        (np.float16([-2049]), -2048),
        ([2.0**60], 2**60),
        ([1, 2.0**53], 2**53),
        ([2**70, np.float32(2**24)], 2**24),
        ([np.float32([2**24 + 1])], 2**24),
        (np.float32(2**24), 2**24),
        (np.array([1e30]), int(1e30)),
    ],
)
def test_a_float_that_has_probably_been_rounded(data, value):
    with doubted("rounded"):
        A = gfla.array(data, 251)
    assert A.item(-1) == value % 251
    if not isinstance(data, list) or len(data) == 1:
        assert np.array_equal(gfla.array(np.vectorize(int, otypes=[object])(data), 251), A)


def test_floats_and_integers_that_are_exact():
    for data in (np.float32([2**24 - 1]), [2.0**53 - 1], [-1, 2**63 + 1], [1.0, 2**60 + 1]):
        assert gfla.array(data, 251).tolist() == [int(x) % 251 for x in data]


def test_bytes_are_codes():
    data = bytes(range(256))
    for given in (data, bytearray(data), memoryview(data)):
        assert gfla.array(given, 256).tolist() == list(data)
    shards = gfla.GF(256)([b"ab\0", b"12\0"])
    assert (shards.shape, shards.tobytes(), shards.T.tobytes()) == (
        (2, 3),
        b"ab\x0012\0",
        b"a1b2\0\0",
    )
    assert gfla.array(b"", 256).shape == (0,)
    assert gfla.array(b"\1\0", 2).tolist() == [1, 0]


def test_a_byte_that_is_no_code():
    for order in (2, 16, 251):
        with pytest.raises(ValueError, match="byte 255"):
            gfla.array(b"\xff", order)
    with doubted("list(data)"):
        assert gfla.array(bytearray(b"\xff"), 251).tolist() == [4]


@over(257, 2**16, 2**64, 2**127 - 1)
def test_wide_elements_go_through_frombuffer(field):
    x = random_matrix(field, (5,))
    with pytest.raises(ValueError, match=r"np.frombuffer\(data, field.dtype\)"):
        gfla.array(x.tobytes(), field)
    for copy in (True, False):
        assert np.array_equal(
            gfla.array(np.frombuffer(x.tobytes(), field.dtype), field, copy=copy), x
        )
    if field.characteristic != 2:
        with pytest.raises(ValueError, match="must hold codes"):
            gfla.array(
                np.frombuffer(b"\xff" * field.dtype.itemsize, field.dtype), field, copy=False
            )


def test_a_view_shares_both_ways():
    plain, buffer, mask = np.eye(4, dtype=np.uint8), bytearray(b"\1\0"), np.array([True, False])
    A = gfla.array(plain.T[::-1], 7, copy=False)
    A *= 3
    plain[0, 0] = 0
    assert (plain[1, 1], gfla.rank(A)) == (3, 3)
    for data in (buffer, mask, gfla.array([1, 0], 2)):
        gfla.array(data, 2, copy=False)[1] = 1
        assert list(data) == [1, 1]
    with pytest.raises(ValueError, match="read-only"):
        gfla.array(b"ab", 256, copy=False)[0] = 1


@pytest.mark.parametrize(
    "data",
    [
        [1],
        np.ones(2, np.int64),
        np.ones(2, ">u2"),
        np.uint16([65521]),
        np.frombuffer(bytes(5), np.uint16, offset=1),
        gfla.SparseMatrix([[1]], 65521),
    ],
)
def test_what_cannot_be_viewed(data):
    with pytest.raises(ValueError, match="copy=False"):
        gfla.array(data, 65521, copy=False)
    assert gfla.array(data, 65521).size
