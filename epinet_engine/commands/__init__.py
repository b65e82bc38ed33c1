"""One module for each `epinet` command."""
