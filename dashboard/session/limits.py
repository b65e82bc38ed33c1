"""How much one server takes on."""

import os
from dataclasses import dataclass, field
from pathlib import Path

import psutil

MOST_UPLOAD_MB = 500
_MOST_WORKERS, _BYTES_FOR_A_WORKER = 4, 1_500_000_000  # of which a worker itself takes a fifth


def memory_available(root: Path = Path("/")) -> int:
    """The computer's, or the lowest limit of the container or service that this runs in (cgroups 1 and 2)."""
    limits = [psutil.virtual_memory().total]
    groups = [line.split(":", 2)[-1].strip("/") for line in _text(root / "proc/self/cgroup").splitlines()]
    for group in {part for own in (*groups, "") for part in (Path(own), *Path(own).parents)}:
        for file in (group / "memory.max", "memory" / group / "memory.limit_in_bytes"):
            if (text := _text(root / "sys/fs/cgroup" / file).strip()).isdecimal():
                limits.append(int(text))
    return int(min(limits))


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8")
    except OSError:
        return ""


@dataclass(frozen=True)
class Limits:
    """The defaults suit one person at their own computer."""

    running: int = max(4, os.cpu_count() or 1)
    running_each: int = 2
    workers: int = 0  # processes for small fits
    waiting: int = 300
    waiting_each: int = 12
    turn_seconds: float = 600.0  # a longer job is stopped, but only while another visitor has no turn
    fits_each: int = 12
    results_each: int = 24  # of other jobs
    visitors: int = 200
    idle_seconds: float = 7 * 86_400.0  # with no page open
    memory_bytes: int = field(default_factory=lambda: memory_available() // 2)
    share_each: float = 1.0  # of that memory
    may_keep: bool = True  # whether visitors are offered to keep their work on this computer


def shared_limits() -> Limits:
    workers = min(os.cpu_count() or 1, _MOST_WORKERS, memory_available() // _BYTES_FOR_A_WORKER)
    return Limits(workers=workers, idle_seconds=4 * 3_600.0, share_each=0.25, may_keep=False)
