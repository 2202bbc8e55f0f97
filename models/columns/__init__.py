"""Optional columns of the output that have a value for each word."""
