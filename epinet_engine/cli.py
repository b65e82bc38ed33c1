"""The `epinet` command."""

import sys

import typer

from epinet_engine.errors import InputError

app = typer.Typer(
    help="EpiNet Explorer: epidemics on changing contact networks. With no command, opens the dashboard.",
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(
            f"{error.filename or 'A file'}: {error.strerror or error}. Check the path and its permissions.",
            file=sys.stderr,
        )
        sys.exit(2)
