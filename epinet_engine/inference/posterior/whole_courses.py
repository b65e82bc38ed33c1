"""Proposals of a whole new course or of none, in the manner of `proposals.py`."""

import numpy as np

from epinet_engine.core.arrays import Record
from epinet_engine.core.compiling import inner_kernel, long_kernel
from epinet_engine.inference.posterior import period_tables, periods
from epinet_engine.inference.posterior.evidence import fits_times
from epinet_engine.inference.posterior.hazard import cumulative_hazard, first_hit, has_a_source
from epinet_engine.inference.posterior.proposals import ATTEMPTS, HEAVY_HAZARD, expose_within
from epinet_engine.inference.posterior.state import (
    ABSENT,
    BACKGROUND,
    DIRECT,
    HAZARD,
    ILLNESS,
    INCUBATION,
    NOT_EXPOSED,
    PRESYMPTOMATIC,
    SHARED,
    UNKNOWN,
    YES,
    Chain,
    Data,
    clear,
    share_of,
)


@inner_kernel
def _draw_exposure(
    rng: np.random.Generator, data: Data, chain: Chain, subject: Record, count: int, new: Record
) -> bool:
    """From the model, given everyone else. True if it came before entry, and so waits for its incubation."""
    if subject["group"] != ABSENT and rng.random() < share_of(chain.theta, data.model[0]["p_shared"], 0.0):
        new["exposure"], new["route"] = new["risk_from"], SHARED
        return False
    if subject["before_entry"]:
        rate = chain.cells[data.stays[subject["stay_from"]]["outside_cell"]]["rate"]
        odds = rate * chain.periods[INCUBATION]["average"]
        if rng.random() * (1 + odds) < odds:
            new["exposure"], new["route"] = subject["entry"], HAZARD
            return True
    new["exposure"], place = first_hit(rng, chain.boxes, count)
    new["route"] = NOT_EXPOSED if place == ABSENT else chain.boxes[place]["route"]
    return False


@inner_kernel
def draw_the_rest(rng: np.random.Generator, data: Data, chain: Chain, new: Record) -> None:
    """All that follows the incubation, from the model."""
    for period in (PRESYMPTOMATIC, ILLNESS):
        days = periods.draw(rng, chain.periods[period], False)
        if period == ILLNESS:
            new["recovery"] = new["onset"] + days
        else:
            new["presymptomatic"] = days
    if data.model[0]["dispersion"] != ABSENT:
        shape = np.exp(chain.theta[data.model[0]["dispersion"]])
        new["infectiousness"] = rng.standard_gamma(shape) / shape


@inner_kernel
def _draw_symptoms(rng: np.random.Generator, data: Data, chain: Chain, subject: Record) -> bool:
    if subject["symptoms"] == UNKNOWN:
        return rng.random() < share_of(chain.theta, data.model[0]["p_s"], 1.0)
    return subject["symptoms"] == YES


@long_kernel
def _escape_or_not(
    rng: np.random.Generator, data: Data, chain: Chain, subject: Record, count: int, new: Record
) -> float:
    """Take an infection away, or offer one whose onset nobody would have seen.

    For someone who stayed well under a heavy hazard, both are far in a tail, where draws from the model never go.
    """
    period, was_infected = chain.periods[INCUBATION], new["route"] != NOT_EXPOSED
    if not was_infected:
        new["exposure"], place = first_hit(rng, chain.boxes, count)
        new["route"] = NOT_EXPOSED if place == ABSENT else chain.boxes[place]["route"]
        new["symptomatic"], new["onset"] = _draw_symptoms(rng, data, chain, subject), new["exposure"] + period["mean"]
    if not (new["route"] in (HAZARD, BACKGROUND) and new["exposure"] >= subject["entry"]):
        return -np.inf
    log_odds = cumulative_hazard(chain.boxes, count, np.inf)
    if not period["fixed"]:
        would_show = new["symptomatic"] or not data.model[0]["silent"]
        low = max(period["shortest"], (subject["seen_until"] - new["exposure"]) if would_show else 0.0)
        share = period_tables.share_below(period, period["longest"]) - period_tables.share_below(period, low)
        if share <= 0:
            return -np.inf
        if not was_infected:
            new["onset"] = new["exposure"] + period_tables.draw(rng, period, low, period["longest"])
        log_odds += np.log(share) + period_tables.log_error(period, new["onset"] - new["exposure"])
    if was_infected:
        clear(new)
        return -log_odds
    draw_the_rest(rng, data, chain, new)
    return log_odds


@inner_kernel
def whole_course(rng: np.random.Generator, data: Data, chain: Chain, subject: Record, count: int, new: Record) -> float:
    """For someone with no recorded onset: a new course, or none."""
    model, was_infected, log_ratio = data.model[0], new["route"] != NOT_EXPOSED, 0.0
    known = subject["infected"] == YES
    if not known and cumulative_hazard(chain.boxes, count, np.inf) > HEAVY_HAZARD and rng.random() < 0.5:
        return _escape_or_not(rng, data, chain, subject, count, new)
    if known and has_a_source(new):
        log_ratio = expose_within(rng, chain, count, subject["exposure_from"], subject["exposure_to"], new)
    # Trying again is sound only while each attempt is a whole new draw.
    for _ in range(1 if known else ATTEMPTS):
        before_entry = not known and _draw_exposure(rng, data, chain, subject, count, new)
        if new["exposure"] == np.inf:
            clear(new)
            return 0.0 if was_infected else -np.inf
        new["symptomatic"] = _draw_symptoms(rng, data, chain, subject)
        incubation = 0.0 if new["route"] == DIRECT else periods.draw(rng, chain.periods[INCUBATION], before_entry)
        if before_entry:
            new["exposure"] -= rng.random() * incubation
        new["onset"], new["recovery"] = new["exposure"] + incubation, np.inf
        if fits_times(model, subject, new):
            draw_the_rest(rng, data, chain, new)
            return log_ratio
    return -np.inf
