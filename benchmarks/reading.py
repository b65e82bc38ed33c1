"""Time from a file of proximity pings to a Study: python -m benchmarks.reading [PINGS]"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from epinet_engine.io.importing.replay import import_study

TARGET_SECONDS = 10.0


def write_pings(path: Path, pings: int, dated: bool = False, people: int = 1_000, seed: int = 1) -> None:
    """Four weeks of meetings that last three pings on average: SocioPatterns' `t i j`, or a CSV with date-times."""
    rng = np.random.default_rng(seed)
    meeting = np.cumsum(rng.random(pings) < 1 / 3)
    count = meeting[-1] + 1
    first = rng.integers(people, size=count)
    second = (first + rng.integers(1, 40, size=count)) % people
    tick = rng.integers(1, 28 * 4_320, size=count)[meeting] + np.arange(pings) - np.searchsorted(meeting, meeting)
    table = pd.DataFrame({"time": 20 * tick, "id_a": first[meeting], "id_b": second[meeting]}).sort_values("time")
    if dated:
        table["time"] = pd.Timestamp("2024-03-04") + pd.to_timedelta(table["time"], unit="s")
    table.to_csv(path, sep="," if dated else " ", header=dated, index=False)


def time_reading_pings(pings: int = 2_000_000, dated: bool = False) -> float:
    """Seconds to read the file, guess its shape, join the pings into contacts and check the study."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pings.txt"
        write_pings(path, pings, dated)
        began = time.perf_counter()
        study = import_study(path)
        seconds = time.perf_counter() - began
    read = (study.contacts.end - study.contacts.start).sum() * 4_320
    if not 0.99 * pings < read < pings + 1:  # a few pings fall on the same pair and tick
        raise RuntimeError(f"{pings:,} pings were written, but the contacts add up to {read:,.0f}.")
    return seconds


if __name__ == "__main__":
    size = int(sys.argv[1]) if len(sys.argv) > 1 else 2_000_000
    for with_dates, kind in ((False, "seconds"), (True, "date-times")):
        print(f"{size:,} pings in {kind}: {time_reading_pings(size, with_dates):.1f} s (target {TARGET_SECONDS:g} s)")
