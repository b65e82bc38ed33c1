"""Proposals for a part of someone's course. Each changes `new`, a copy of the course, given the person's listed boxes.

Each returns the log Metropolis–Hastings ratio of the person's own hazard and periods, or −∞ if it has nothing to offer.
"""

import numpy as np

from epinet_engine.core.arrays import Record
from epinet_engine.core.compiling import inner_kernel
from epinet_engine.inference.posterior import period_tables, periods
from epinet_engine.inference.posterior.hazard import accepts, cumulative_hazard, first_hit, has_a_source
from epinet_engine.inference.posterior.state import (
    ABSENT,
    BACKGROUND,
    DIRECT,
    GIVEN,
    HAZARD,
    ILLNESS,
    INCUBATION,
    SHARED,
    UNKNOWN,
    Chain,
    Data,
)

ATTEMPTS = 3
HEAVY_HAZARD = 2.0  # summed over time


@inner_kernel
def _pick(rng: np.random.Generator, chain: Chain, count: int, total: float) -> int:
    """A box by its weight, or ABSENT for whatever `total` holds beyond the boxes."""
    left = rng.random() * total
    for place in range(count):
        left -= chain.boxes[place]["weight"]
        if left < 0:
            return place
    return ABSENT


@inner_kernel
def expose_within(rng: np.random.Generator, chain: Chain, count: int, low: float, high: float, new: Record) -> float:
    """In proportion to the hazard between two times, or if they are equal among the routes at that moment."""
    total = 0.0
    for box in chain.boxes[:count]:
        days = min(box["end"], high) - max(box["start"], low)
        box["weight"] = box["hazard"] * (max(days, 0.0) if low < high else box["start"] <= low < box["end"])
        total += box["weight"]
    place = _pick(rng, chain, count, total)
    if place == ABSENT:
        return -np.inf
    box, before = chain.boxes[place], cumulative_hazard(chain.boxes, count, new["exposure"])
    start, end = max(box["start"], low), min(box["end"], high)
    new["exposure"], new["route"] = start + rng.random() * (end - start), box["route"]
    return before - cumulative_hazard(chain.boxes, count, new["exposure"])


@inner_kernel
def pick_route(rng: np.random.Generator, chain: Chain, count: int, new: Record) -> bool:
    """Among those open at the exposure, if there are any."""
    return expose_within(rng, chain, count, new["exposure"], new["exposure"], new) > -np.inf


@inner_kernel
def _exposure_weight(chain: Chain, count: int, course: Record) -> float:
    """The log of the target over the proposal of `exposure`."""
    escape = -cumulative_hazard(chain.boxes, count, course["exposure"])
    if course["route"] == DIRECT:
        return escape
    days = course["onset"] - course["exposure"]
    return escape + period_tables.log_error(chain.periods[INCUBATION], days)


@inner_kernel
def _soonest_exposure(rng: np.random.Generator, chain: Chain, subject: Record, count: int, new: Record) -> float:
    """Under a heavy hazard, escape matters more than the incubation: a few Metropolis steps that propose from it."""
    period, onset = chain.periods[INCUBATION], new["onset"]
    unconstrained = subject["from_inside"] and subject["exposure_from"] == -np.inf
    if not (unconstrained and new["route"] in (HAZARD, BACKGROUND) and new["exposure"] >= subject["entry"]):
        return -np.inf
    density = periods.log_density(period, onset - new["exposure"])
    for _ in range(ATTEMPTS):
        time, place = first_hit(rng, chain.boxes, count)
        if place != ABSENT and chain.boxes[place]["route"] != DIRECT and chain.boxes[place]["hazard"] > 0:
            proposed = periods.log_density(period, onset - time)
            if accepts(rng, proposed - density):
                new["exposure"], new["route"], density = time, chain.boxes[place]["route"], proposed
    return 0.0


@inner_kernel
def exposure(rng: np.random.Generator, data: Data, chain: Chain, subject: Record, count: int, new: Record) -> float:
    """Given the onset: in proportion to the hazard times the incubation's table, which finds the briefest contact."""
    period, onset = chain.periods[INCUBATION], new["onset"]
    if new["route"] == GIVEN:
        days, log_ratio = _period_within(rng, period, onset - new["exposure"], 0.0, np.inf)
        new["exposure"] = onset - days
        return log_ratio
    if not has_a_source(new) and new["route"] != SHARED:
        return -np.inf
    if period["fixed"] or subject["exposure_from"] == subject["exposure_to"]:
        has_choice = data.model[0]["background"] and has_a_source(new)
        return 0.0 if has_choice and pick_route(rng, chain, count, new) else -np.inf
    if cumulative_hazard(chain.boxes, count, onset) > HEAVY_HAZARD and rng.random() < 0.75:
        return _soonest_exposure(rng, chain, subject, count, new)
    low = max(subject["exposure_from"], onset - period["longest"])
    high, total = min(subject["exposure_to"], onset - period["shortest"]), 0.0
    for box in chain.boxes[:count]:
        start, end, share = max(box["start"], low), min(box["end"], high), 0.0
        if box["route"] == DIRECT:
            share = 1.0 * (box["start"] <= onset < box["end"])
        elif start < end:
            share = period_tables.share_below(period, onset - start) - period_tables.share_below(period, onset - end)
        box["weight"] = box["hazard"] * share
        total += box["weight"]
    shared = 0.0
    if subject["group"] != ABSENT and low <= new["risk_from"] <= high:
        odds = np.exp(chain.theta[data.model[0]["p_shared"]])
        shared = odds * period_tables.density(period, onset - new["risk_from"])
    place, before = _pick(rng, chain, count, total + shared), _exposure_weight(chain, count, new)
    if place != ABSENT:
        box = chain.boxes[place]
        new["exposure"], new["route"] = onset, box["route"]
        if box["route"] != DIRECT:
            start, end = max(box["start"], low), min(box["end"], high)
            days = period_tables.draw(rng, period, onset - end, onset - start)
            new["exposure"] = min(max(onset - days, start), end)
    elif shared > 0:
        new["exposure"], new["route"] = new["risk_from"], SHARED
    else:
        return -np.inf
    return _exposure_weight(chain, count, new) - before


@inner_kernel
def _period_within(
    rng: np.random.Generator, period: Record, days: float, shortest: float, longest: float
) -> tuple[float, float]:
    """A period in place of `days`, and the log ratio."""
    low, high = max(shortest, period["shortest"]), min(longest, period["longest"])
    if period["fixed"] or low >= high:
        return days, -np.inf
    if low == period["shortest"] and high == period["longest"]:
        return periods.draw(rng, period, False), 0.0
    new = period_tables.draw(rng, period, low, high)
    return new, period_tables.log_error(period, new) - period_tables.log_error(period, days)


@inner_kernel
def move_onset(rng: np.random.Generator, chain: Chain, subject: Record, onset: float, new: Record) -> float:
    """The recovery follows if it has to, and half the time if it may."""
    illness, days = chain.periods[ILLNESS], new["recovery"] - new["onset"]
    new["onset"] = onset
    if illness["fixed"] or (subject["free_recovery"] and rng.random() < 0.5):
        new["recovery"] = onset + days
        return 0.0
    return periods.log_density(illness, new["recovery"] - onset) - periods.log_density(illness, days)


@inner_kernel
def one_period(rng: np.random.Generator, chain: Chain, subject: Record, which: int, new: Record) -> float:
    """The onset given the exposure, the start of infectiousness, or the recovery."""
    since, days, low, high = 0.0, new["presymptomatic"], new["onset"] - subject["infectious_by"], np.inf
    if which == INCUBATION:
        since, days, low, high = new["exposure"], new["onset"], subject["onset_from"], subject["onset_to"]
        if new["route"] == DIRECT:
            return -np.inf
    elif which == ILLNESS:
        since, days, low, high = new["onset"], new["recovery"], subject["last_ill"], subject["first_well"]
    days, log_ratio = _period_within(rng, chain.periods[which], days - since, low - since, high - since)
    if log_ratio == -np.inf:
        return log_ratio
    if which == INCUBATION:
        return log_ratio + move_onset(rng, chain, subject, since + days, new)
    if which == ILLNESS:
        new["recovery"] = since + days
    else:
        new["presymptomatic"] = days
    return log_ratio


@inner_kernel
def shift(rng: np.random.Generator, chain: Chain, subject: Record, count: int, new: Record) -> float:
    """Exposure and onset together, in a window that lies at random around them."""
    route, incubation = new["route"], new["onset"] - new["exposure"]
    width = max(chain.periods[INCUBATION]["average"], chain.periods[ILLNESS]["average"])
    low = new["exposure"] - rng.random() * width
    high = min(low + width, subject["onset_to"] - incubation, subject["exposure_to"])
    low = max(low, subject["onset_from"] - incubation, subject["exposure_from"])
    if low >= high or not (route == GIVEN or has_a_source(new)):
        return -np.inf
    if route == GIVEN:
        new["exposure"], log_ratio = low + rng.random() * (high - low), 0.0
    else:
        log_ratio = expose_within(rng, chain, count, low, high, new)
    if (new["route"] == DIRECT) != (route == DIRECT):
        return -np.inf
    return log_ratio + move_onset(rng, chain, subject, new["exposure"] + incubation, new)


@inner_kernel
def symptoms(data: Data, chain: Chain, subject: Record, new: Record) -> float:
    p_s = data.model[0]["p_s"]
    if subject["symptoms"] != UNKNOWN or p_s == ABSENT:
        return -np.inf
    new["symptomatic"] = not new["symptomatic"]
    return chain.theta[p_s] if new["symptomatic"] else -chain.theta[p_s]
