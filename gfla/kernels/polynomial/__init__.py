"""The inner loops of `algorithms/polynomial/`, and scalar recurrences."""
