"""The methods of `rank`, `det`, `solve` and their like, with a file for each family.

`route.py` chooses among them. A solver takes a matrix and a right-hand side that have been checked.
"""
