"""Delta Lake tables, which may be inputs as well as outputs."""
