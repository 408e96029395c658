"""Rank, echelon forms, systems and subspaces, for every kind of matrix."""
