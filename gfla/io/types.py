"""The kinds of matrix that files hold."""

from gfla.matrices.sparse.matrix import SparseMatrix
from gfla.matrices.structured.base import StructuredMatrix
from gfla.matrices.ufuncs import Dense

Stored = Dense | SparseMatrix
"""In any format."""
Saved = Stored | StructuredMatrix
"""In gfla's own archive."""
