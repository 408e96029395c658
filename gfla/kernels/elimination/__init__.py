"""The small blocks at which the dense and Krylov recursions stop."""
