"""The inner loops of `algorithms/product/`."""
