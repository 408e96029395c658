"""The polynomials of a matrix or a sequence, and the normal forms that they describe."""
