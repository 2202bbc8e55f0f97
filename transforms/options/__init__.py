"""Each option once, with its default, its help and the values that it takes.

Options come in typed groups. A command, a function and a transform each name the groups that they
take, and `expanding.py` turns those into flags and keywords. So a new option is one new field.

These modules import nothing heavy until a method is called, so that --help answers at once.
"""
