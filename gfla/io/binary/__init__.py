"""The formats that are not text. None of them loads a pickle."""
