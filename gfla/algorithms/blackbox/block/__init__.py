"""The methods that iterate on a block of vectors, and so never need an extension field."""
