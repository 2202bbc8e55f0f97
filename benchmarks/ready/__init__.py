"""What the two models that ship are taught, beyond their corpora and teachers."""
