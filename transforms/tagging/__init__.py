"""Reading documents, tagging them, and writing the rows."""
