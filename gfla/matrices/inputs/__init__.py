"""Entries as users hold them: in sequences, bytes and ints, and in other libraries' matrices."""
