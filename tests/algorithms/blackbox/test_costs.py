from gfla.algorithms.blackbox import costs
from gfla.matrices.operator import box_of
from tests.support.sparse import sparse_random


def test_predictions_count_the_products(monkeypatch):
    box = box_of(sparse_random((1500, 1500), 65521, 10))
    assert costs.measured_seconds(box, 16) > 0
    monkeypatch.setattr(costs, "measured_seconds", lambda *_: 1)
    assert costs.wiedemann_seconds(box, 3) == 3 * 1500
    assert 2.5 * 1500 / 16 < costs.block_wiedemann_seconds(box, 16) < 4 * 1500 / 16
