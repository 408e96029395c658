from gfla.algorithms.structured import stein
from tests.support import over, watching
from tests.support.structured import check_verbs, example


@over(7, 65521)
def test_many_generators_go_through_polynomial_matrices(field, tiny_leaves, monkeypatch):
    monkeypatch.setattr(stein, "MATRIX_LENGTH", 5)
    monkeypatch.setattr(stein, "MATRIX_WORK", 0)
    with watching(stein, "sum_of_truncated_products") as calls:
        for shape in [(19, 19), (12, 17)]:
            check_verbs(example("toeplitz-like", field, shape, length=5)[0])
    assert calls.count
