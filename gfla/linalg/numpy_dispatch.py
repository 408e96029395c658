"""Points `@` and `np.linalg` at the verbs. NumPy's argument names are kept."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from gfla.kernels.types import Array
from gfla.linalg.elimination.echelon_forms import det, inv, rank
from gfla.linalg.elimination.solving import solve
from gfla.linalg.product import contractions as _contractions  # noqa: F401
from gfla.linalg.product.multiplication import matmul
from gfla.linalg.product.powers import matrix_power
from gfla.linalg.types import AnyMatrix
from gfla.matrices import bitwise as _bitwise  # noqa: F401
from gfla.matrices import editing as _editing  # noqa: F401
from gfla.matrices.field_array import FieldArray
from gfla.matrices.protocols import implements

implements(np.matmul, np.linalg.matmul)(matmul)
implements(np.linalg.det)(det)
implements(np.linalg.inv)(inv)
implements(np.linalg.solve)(solve)
implements(np.linalg.matrix_power)(matrix_power)


@implements(np.linalg.matrix_rank)
def _matrix_rank(A: AnyMatrix) -> int | Array:  # noqa: N803
    return int(A.any()) if isinstance(A, FieldArray) and A.ndim < 2 else rank(A)


@implements(np.linalg.multi_dot)
def _multi_dot(arrays: Sequence[AnyMatrix]) -> AnyMatrix:
    """From the narrower end."""
    if np.shape(arrays[-1])[1:] < np.shape(arrays[0])[:-1]:
        return reduce(lambda product, factor: matmul(factor, product), reversed(arrays))
    return reduce(matmul, arrays)
