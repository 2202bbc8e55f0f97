"""Statistics of raw text, in tables that merge in any order."""
