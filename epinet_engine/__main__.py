"""`python -m epinet_engine` is the `epinet` command."""

from epinet_engine.cli import main

main()
