"""The jobs as typed functions. The command line is made from their options.

They import the jobs only when called, so that --help answers at once.
"""
