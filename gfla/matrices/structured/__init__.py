"""Matrices that are stored in O(n) numbers, and multiplied and solved in near-linear time."""
