"""The layouts of an output, and how each commits."""
