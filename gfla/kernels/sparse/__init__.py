"""The inner loops of `algorithms/sparse/`, on compressed rows."""
