"""Products and powers, with a file for each kind of operand."""
