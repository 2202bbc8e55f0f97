"""Text as arrays: characters, sentences and words, and their way to and from Arrow."""
