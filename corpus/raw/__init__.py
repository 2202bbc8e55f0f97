"""Raw text, read as batches of documents. The modules here serve all the `formats/`."""
