"""One reader for each format of raw text, and telling which a source has."""
