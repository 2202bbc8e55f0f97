"""From counts of bigrams to word classes."""
