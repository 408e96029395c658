"""What every kernel is built with: the `kernel` decorator, and vectors that emit LLVM IR."""
