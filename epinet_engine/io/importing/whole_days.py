"""What a date with no time of day says about an illness."""

import numpy as np
import pandas as pd

from epinet_engine.arrays import Floats
from epinet_engine.study.clock import Clock

_WITHIN_THE_DAY = {"recovery": ("last_ill", "first_well"), "exposure": ("exposure_earliest", "exposure_latest")}


def are_bare_dates(days: Floats | pd.Series, clock: Clock) -> bool:
    """True if there are dates and all fall on midnight, which is how most programs save a date with no time."""
    if not clock.has_dates:
        return False
    moments = clock.to_user(days)
    moments = moments[~np.isnat(moments)]
    return bool(len(moments) and (moments == moments.astype("datetime64[D]")).all())


def spread_over_days(people: pd.DataFrame, clock: Clock) -> tuple[pd.DataFrame, list[str]]:
    """Turn bare dates of recovery and exposure into bounds a day apart, and let a last possible day count in full.

    Read as midnight, they would shorten every illness by half a day, and put an exposure before that day's contacts.
    """
    people, notes = people.copy(), []
    blank = pd.Series(np.nan, people.index)
    if "exposure_latest" in people and are_bare_dates(people["exposure_latest"], clock):
        people["exposure_latest"] += 1
        notes.append("The latest date of exposure counts to the end of that day.")
    same_day = people.get("last_ill", blank) == people.get("first_well", blank)
    if same_day.any() and are_bare_dates(people["first_well"], clock):
        people["first_well"] += same_day
        notes.append("Someone last seen ill and first seen well on one date recovers during that day.")
    for exact, (lower, upper) in _WITHIN_THE_DAY.items():
        if exact in people and are_bare_dates(day := people[exact], clock):
            earliest, latest = people.get(lower, blank), people.get(upper, blank)
            # A date that contradicts its bounds stays as it is, for the rules to report.
            fits = (
                day.notna() & ~(day < earliest) & ~(day > latest) & ~((exact == "recovery") & (day < people["onset"]))
            )
            people[lower], people[upper] = earliest.mask(fits, day), latest.mask(fits, day + 1)
            people[exact] = day.mask(fits)
            notes.append(f"A date of {exact} means some time during that day.")
    return people, notes
