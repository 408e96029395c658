"""Random choices that owe nothing to the input, even one that was drawn from the same seed."""

import numpy as np

_OWN_STREAM = int.from_bytes(b"gfla", "big")


def independent_generator(
    seed: int | np.integer | np.random.Generator | None,
) -> np.random.Generator:
    """Repeatable, but not the stream of `default_rng(seed)`.

    A Monte Carlo bound needs vectors that are independent of the matrix. From the plain stream, the
    test vectors for `gfla.random(shape, field, seed)` can be the columns of that very matrix.
    """
    entropy = np.random.default_rng(seed).integers(2**63, size=2).tolist()
    return np.random.default_rng([_OWN_STREAM, *entropy])
