"""Offer someone a silent infection that is timed to explain a contact's exposure, or take such an infection away.

A course drawn blindly is seldom timed so well, and one that is would therefore seldom be given up.
"""

import math

import numpy as np

from epinet_engine.core.arrays import Record
from epinet_engine.core.compiling import inner_kernel
from epinet_engine.inference.posterior import periods
from epinet_engine.inference.posterior.hazard import cumulative_hazard, has_a_source
from epinet_engine.inference.posterior.proposals import pick_route
from epinet_engine.inference.posterior.state import (
    HAZARD,
    INCUBATION,
    NOT_EXPOSED,
    Chain,
    Data,
    clear,
    complete,
    share_of,
)
from epinet_engine.inference.posterior.whole_courses import draw_the_rest


@inner_kernel
def _list_exposures(data: Data, chain: Chain, subject: Record) -> int:
    """Those that happened in a contact with this person, in `Chain.times`."""
    count = 0
    for contact in data.outgoing[subject["out_from"] : subject["out_to"]]:
        target = chain.courses[contact["other"]]
        time = chain.times[count] = target["exposure"]
        count += (target["route"] == HAZARD) & (contact["start"] <= time) & (time < contact["end"])
    return count


@inner_kernel
def _log_odds(data: Data, chain: Chain, boxes: int, exposures: int, course: Record) -> float:
    """Of the course against none, over the density with which it is offered. −∞ if it never is."""
    time, hazard, explained = course["exposure"], 0.0, 0
    for box in chain.boxes[:boxes]:
        hazard += box["hazard"] * ((box["start"] <= time) & (time < box["end"]))
    for other in chain.times[:exposures]:
        explained += (course["start"] <= other) & (other < course["recovery"])
    if not (explained and hazard):
        return -np.inf
    silent = 1 - share_of(chain.theta, data.model[0]["p_s"], 1.0)
    spared = cumulative_hazard(chain.boxes, boxes, np.inf) - cumulative_hazard(chain.boxes, boxes, time)
    return spared + math.log(hazard * silent * (course["recovery"] - course["start"]) * exposures / explained)


@inner_kernel
def silent_source(
    rng: np.random.Generator, data: Data, chain: Chain, subject: Record, boxes: int, new: Record
) -> float:
    """As those of `proposals`, for someone of whom neither an infection nor symptoms are known."""
    if new["route"] != NOT_EXPOSED and (new["symptomatic"] or not has_a_source(new)):
        return -np.inf
    exposures = _list_exposures(data, chain, subject)
    if not exposures:
        return -np.inf
    if new["route"] != NOT_EXPOSED:
        log_odds = _log_odds(data, chain, boxes, exposures, new)
        clear(new)
        return -log_odds if log_odds > -np.inf else -np.inf
    incubation, new["onset"] = periods.draw(rng, chain.periods[INCUBATION], False), 0.0
    draw_the_rest(rng, data, chain, new)
    days = min(incubation, new["presymptomatic"]) + new["recovery"]
    recovery = chain.times[int(rng.random() * exposures)] + rng.random() * days
    new["onset"], new["recovery"] = recovery - new["recovery"], recovery
    new["exposure"] = new["onset"] - incubation
    if not pick_route(rng, chain, boxes, new):
        return -np.inf
    complete(data.model[0], new)
    return _log_odds(data, chain, boxes, exposures, new)
