"""Corpora that people have segmented, tagged or parsed."""
