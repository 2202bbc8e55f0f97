"""Part-of-speech taggers and their vote."""
