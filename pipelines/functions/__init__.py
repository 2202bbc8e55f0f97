"""The jobs as typed functions. The command line is made from their signatures."""
