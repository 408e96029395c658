"""The verbs of displacement structure."""
