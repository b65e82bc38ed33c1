"""Set up and run EpiNet Explorer with nothing but Python.

    python run.py            open the dashboard
    python run.py test       run the tests; further arguments go to pytest
    python run.py ARGUMENTS  the same as `epinet ARGUMENTS`

The first run installs the tested versions of everything into `.venv`, beside this file.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def main(arguments: "list[str]") -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"EpiNet Explorer needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    testing = arguments[:1] == ["test"]
    install(".[test]" if testing else ".")
    # Ctrl-C reaches the child too, which may need time to save its work. A handler, unlike SIG_IGN, is not inherited.
    signal.signal(signal.SIGINT, lambda *_: None)
    if testing:
        in_parallel = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadgroup", "--no-loadscope-reorder"]
        return subprocess.call([PYTHON, "-m", "pytest", *in_parallel, *arguments[1:]], cwd=ROOT)
    return subprocess.call([PYTHON, "-P", "-m", "epinet_engine", *arguments])


def install(requirement: str) -> None:
    """Does nothing, and needs no network, once this checkout's requirements are in place."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    receipt = ENVIRONMENT / f"installed-{hashlib.sha256(wanted + f'{ROOT}{requirement}'.encode()).hexdigest()[:16]}"
    if receipt.exists() and PYTHON.exists():
        return
    print(f"Installing into {ENVIRONMENT}. This happens once, and takes a few minutes.", flush=True)
    if not (
        PYTHON.exists() and subprocess.run([PYTHON, "-m", "pip", "--version"], capture_output=True).returncode == 0
    ):
        _step(
            [sys.executable, "-m", "venv", ENVIRONMENT],
            "Python could not make a virtual environment. On Debian or Ubuntu, install the package python3-venv.",
        )
    options = ["--quiet", "--disable-pip-version-check", "--constraint", "constraints.txt"]
    _step(
        [PYTHON, "-m", "pip", "install", *options, "--editable", requirement],
        "The installation failed, for the reason above. Check the internet connection and run this again.",
    )
    # As pip does for what it copies: every later start is quicker, even where Python may not write its own bytecode.
    subprocess.run([PYTHON, "-m", "compileall", "-qq", "epinet_engine", "dashboard"], cwd=ROOT)
    receipt.touch()


def _step(command: "list[str | Path]", failure: str) -> None:
    if subprocess.call(command, cwd=ROOT):
        sys.exit(failure)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run this again to finish the installation.")
