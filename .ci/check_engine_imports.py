"""Fail if the engine imports streamlit, plotly or the dashboard, whether in its source or through another library."""

import ast
import importlib
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FORBIDDEN = {"streamlit", "plotly", "dashboard"}
# The two commands whose job is to present. They may import the dashboard when run, but not when loaded.
LAUNCHERS = {Path("epinet_engine/commands/dashboard.py"), Path("epinet_engine/commands/report.py")}


def named_in(source: str) -> set[str]:
    """The top-level packages in all import statements, those inside functions included."""
    names: list[str] = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names.append(node.module or "")
    return {name.partition(".")[0] for name in names}


def main() -> None:
    sys.path.insert(0, str(ROOT))
    files = [path.relative_to(ROOT) for path in sorted((ROOT / "epinet_engine").rglob("*.py"))]
    faults = []
    for file in files:
        forbidden = FORBIDDEN - {"dashboard"} if file in LAUNCHERS else FORBIDDEN
        faults += [f"{file} imports {name}" for name in named_in((ROOT / file).read_text("utf-8")) & forbidden]
        if file.stem != "__main__":
            before = set(sys.modules)
            importlib.import_module(".".join(file.with_suffix("").parts).removesuffix(".__init__"))
            faults += [f"importing {file} loads {name}" for name in (set(sys.modules) - before) & FORBIDDEN]
    if faults or not files:
        sys.exit("\n".join(faults) or "The engine's source was not found.")
    print(f"None of the engine's {len(files)} modules imports streamlit or plotly.")


if __name__ == "__main__":
    main()
