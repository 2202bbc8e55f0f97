"""Counting strings, words and bigrams in bounded memory."""
