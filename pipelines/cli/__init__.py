"""The command line. Its modules import the jobs late, so that --help answers at once."""
