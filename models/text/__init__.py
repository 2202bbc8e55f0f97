"""Text as arrays: characters, sentences and words, and their way to and from Arrow."""

# Raise it with any change to how text is read, split or cut by rule: a retag then redoes all rows.
RULES_VERSION = 4
