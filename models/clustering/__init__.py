"""Word classes from bigram counts."""
