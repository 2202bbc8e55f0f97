"""Compiled building blocks: the jit decorator, vectors and hash tables."""
