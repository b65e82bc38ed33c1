"""Install a wheel, or with --git a local git URL, in a new read-only environment, and use it as a user would."""

import os
import shutil
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from benchmarks import serving
from dashboard.theme import THEME
from epinet_engine.samples import sample_titles

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("epinet_engine", "dashboard", "sample_data")
PIP = ("-m", "pip", "--quiet", "--disable-pip-version-check")
# Root may write whatever a file's mode says, unless it gives up that power.
OBEYING_MODES = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []


def output_of(*command: str | Path, cwd: Path = ROOT) -> str:
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def require(holds: object, fault: str) -> None:
    if not holds:
        sys.exit(fault)


def install(folder: Path, from_git: bool) -> Path:
    """Of the last commit. Gives the environment's `epinet` command."""
    source, python = folder / "source", folder / "environment/bin/python"
    output_of("git", "clone", "--quiet", ROOT, source)
    wanted = output_of("git", "ls-files", *PACKAGES, cwd=source).splitlines()
    requirement = f"git+{source.as_uri()}"
    if not from_git:
        output_of(sys.executable, *PIP, "wheel", "--no-deps", "--wheel-dir", folder, source)
        requirement = str(next(folder.glob("*.whl")))
    output_of(sys.executable, "-m", "venv", folder / "environment")
    output_of(python, *PIP, "install", "--constraint", source / "constraints.txt", requirement, cwd=folder)
    shutil.rmtree(source)
    site = next(folder.glob("environment/lib/python*/site-packages"))
    missing = [name for name in wanted if not (site / name).exists()]
    require(wanted and not missing, f"These files were not installed: {missing}")

    set_writable(folder / "environment", False)
    for package in PACKAGES:
        probe = subprocess.run([*OBEYING_MODES, "touch", site / package / "probe"], capture_output=True, text=True)
        require(probe.returncode and probe.stderr.startswith("touch:"), f"{package} is not read-only: {probe.stderr}")
    return python.with_name("epinet")


def set_writable(folder: Path, writable: bool) -> None:
    for path in (folder, *folder.rglob("*")):
        if not path.is_symlink():
            path.chmod(path.stat().st_mode & ~0o222 | (stat.S_IWUSR if writable else 0))


def use_dashboard(command: list[str], environment: dict[str, str]) -> None:
    expect.set_options(timeout=600_000)
    with serving.chromium() as browser, serving.dashboard(command=command, environment=environment) as server:
        page = browser.new_page(base_url=server.url, color_scheme="dark")
        page.goto("/data")
        for title in sample_titles().values():
            expect(page.get_by_role("button", name=title).first).to_be_visible()
        background = ", ".join(map(str, bytes.fromhex(str(THEME["theme.dark.backgroundColor"])[1:])))
        expect(page.get_by_test_id("stApp")).to_have_css("background-color", f"rgb({background})", timeout=10_000)
        page.goto("/fit")
        expect(page.get_by_text("the fit has converged").first).to_be_visible()
        server.await_compilation()
        require("First start" in server.log and "Traceback" not in server.log, server.log)


def main(from_git: bool) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        try:
            command = [*OBEYING_MODES, str(install(folder, from_git))]
            environment = {
                key: value for key, value in os.environ.items() if key not in ("PYTHONPATH", "NUMBA_CACHE_DIR")
            }
            environment["XDG_CACHE_HOME"] = str(folder / "cache")
            use_dashboard(command, environment)
            require(any((folder / "cache").rglob("*.nbc")), "Nothing compiled was kept for the next start.")
            for arguments in (["simulate", "--seed", "1", "--out", "study"], ["fit", "study", "--out", "fit"]):
                subprocess.run(
                    [*command, *arguments], cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL
                )
            require("beta" in (folder / "fit/estimates.csv").read_text("utf-8"), "The fit wrote no estimates.")
        finally:
            if (folder / "environment").exists():
                set_writable(folder / "environment", True)
    print(f"Installed from {'a git URL' if from_git else 'the wheel'}, read-only: theme, samples and fits work.")


if __name__ == "__main__":
    main("--git" in sys.argv[1:])
