"""The command line: each command is a thin shell over the Python function of its name."""
