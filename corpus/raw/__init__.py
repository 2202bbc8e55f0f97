"""Raw text, read as batches of documents."""
