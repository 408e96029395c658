"""Converting, moving and adding matrices in their working layouts."""
