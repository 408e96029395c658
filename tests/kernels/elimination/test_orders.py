import numpy as np
import pytest

from gfla.kernels.elimination.orders import find_swaps, sort_pivots, swap_entries


@pytest.mark.parametrize("count", [0, 1, 7, 30])
def test_swaps_bring_the_chosen_items_to_the_front(count, rng):
    for chosen in (rng.permutation(30)[:count], np.roll(np.arange(30), -1)[:count]):
        find_swaps(swaps := np.empty(count, np.int64), chosen)
        swap_entries(order := np.arange(30), swaps)
        assert order[:count].tolist() == chosen.tolist()
        assert (swaps >= np.arange(count)).all()


@pytest.mark.parametrize("count", [*range(12), 100])
def test_sorting_gives_its_swaps_and_their_parity(count, rng):
    for given in (np.arange(count), np.arange(count)[::-1], rng.permutation(3 * count)[:count]):
        pivots, swapped, swaps = given.copy(), given.copy(), np.empty(count, np.int64)
        moved = sort_pivots(pivots, swaps)
        swap_entries(swapped, swaps)
        assert pivots.tolist() == swapped.tolist() == sorted(given)
        assert moved % 2 == np.triu(given[:, np.newaxis] > given).sum() % 2
