"""The sparse matrix, its indexing, and what NumPy does with it."""
