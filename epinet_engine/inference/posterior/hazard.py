"""The hazard on one person, as boxes: one for each overlap with an infectious contact, and the other sources' own."""

import math

import numpy as np

from epinet_engine.core.arrays import Record, Records
from epinet_engine.core.compiling import inner_kernel
from epinet_engine.inference.posterior.background import node_at
from epinet_engine.inference.posterior.state import (
    ABSENT,
    BACKGROUND,
    BEFORE_SYMPTOMS,
    DIRECT,
    HAZARD,
    IMPOSSIBLE,
    INCUBATION,
    Chain,
    Data,
    first_reaching,
    rate_at,
)

_SPREADS_BEFORE_ENTRY = 12


@inner_kernel
def _add_box(boxes: Records, count: int, start: float, end: float, rate: float, hazard: float, route: int) -> int:
    box = boxes[count]
    box["start"], box["end"], box["rate"], box["hazard"], box["route"] = start, end, rate, hazard, route
    return count + (start < end)


@inner_kernel
def list_boxes(data: Data, chain: Chain, person: int, with_background: bool) -> int:
    model, subject, since = data.model[0], data.people[person], chain.courses[person]["risk_from"]
    cells, boxes, inside, count = chain.cells, chain.boxes, subject["from_inside"], 0
    for contact in data.incoming[subject["in_from"] : subject["in_to"]]:
        source = chain.courses[contact["other"]]
        start, end = max(contact["start"], source["start"], since), min(contact["end"], source["recovery"])
        if start < end:
            if start < source["early_until"]:
                rate = source["infectiousness"] * cells[contact["cell"] + BEFORE_SYMPTOMS]["rate"]
                count = _add_box(boxes, count, start, min(end, source["early_until"]), rate, rate * inside, HAZARD)
            rate = source["infectiousness"] * cells[contact["cell"] + source["stage"]]["rate"]
            count = _add_box(boxes, count, max(start, source["early_until"]), end, rate, rate * inside, HAZARD)
    for stay in data.stays[subject["stay_from"] : subject["stay_to"]]:
        start, end = max(stay["start"], since), min(stay["end"], subject["exposure_to"] + 1)
        if stay["outside_cell"] != ABSENT:
            rate, route = cells[stay["outside_cell"]]["rate"], DIRECT if model["direct_outside"] else HAZARD
            count = _add_box(boxes, count, start, end, rate, rate * subject["from_outside"], route)
        if with_background and start < end:
            step, susceptibility = model["grid_step"], cells[stay["target_cell"]]["rate"]
            for number in range(node_at(data, chain, start), node_at(data, chain, end) + 1):
                if chain.grid[number]["sources"]:
                    rate = susceptibility * chain.grid[number]["force"] / chain.grid[number]["present"]
                    first, last = max(start, number * step), min(end, (number + 1) * step)
                    count = _add_box(boxes, count, first, last, rate, rate * inside, BACKGROUND)
    if subject["before_entry"] and subject["from_outside"]:
        incubation, entry = chain.periods[INCUBATION], subject["entry"]
        earliest = entry - incubation["average"] - _SPREADS_BEFORE_ENTRY * incubation["spread"]
        rate = cells[data.stays[subject["stay_from"]]["outside_cell"]]["rate"]
        count = _add_box(boxes, count, earliest, entry, 0.0, rate, HAZARD)
    return count


@inner_kernel
def cumulative_hazard(boxes: Records, count: int, time: float) -> float:
    total = 0.0
    for box in boxes[:count]:
        total += box["rate"] * max(0.0, min(box["end"], time) - box["start"])
    return total


@inner_kernel
def first_hit(rng: np.random.Generator, boxes: Records, count: int) -> tuple[float, int]:
    """An exact draw of the exposure, and its box: the earliest event in any box. Infinite if there is none."""
    time, chosen, left = np.inf, ABSENT, rng.standard_exponential()
    for place in range(count):
        box = boxes[place]
        expected = box["rate"] * (box["end"] - box["start"])
        if left >= expected:
            left -= expected
            continue
        if box["start"] + left / box["rate"] < time:
            time, chosen = box["start"] + left / box["rate"], place
        left = rng.standard_exponential()
    return time, chosen


@inner_kernel
def stay_at(data: Data, subject: Record, time: float) -> Record:
    """The first for a time before entry."""
    place = subject["stay_from"]
    while place + 1 < subject["stay_to"] and data.stays[place]["end"] <= time:
        place += 1
    return data.stays[place]


@inner_kernel
def outside_cell(data: Data, subject: Record, course: Record) -> int:
    """Of the outside source at the course's exposure, if it can have acted then."""
    time = course["exposure"]
    in_time = course["risk_from"] <= time < subject["exit"] and (time >= subject["entry"] or subject["before_entry"])
    by_its_route = course["route"] == (DIRECT if data.model[0]["direct_outside"] else HAZARD)
    possible = in_time and by_its_route and subject["from_outside"]
    return stay_at(data, subject, time)["outside_cell"] if possible else ABSENT


@inner_kernel
def hazard_at_exposure(data: Data, chain: Chain, person: int, without: int) -> float:
    """By the course's own route, leaving out the person `without`. For unrecorded contacts, the susceptibility."""
    subject, course = data.people[person], chain.courses[person]
    time, cell = course["exposure"], outside_cell(data, subject, course)
    total = 0.0 if cell == ABSENT else chain.cells[cell]["rate"]
    if not (subject["from_inside"] and max(course["risk_from"], subject["entry"]) <= time < subject["exit"]):
        return total
    if course["route"] == BACKGROUND:
        return chain.cells[stay_at(data, subject, time)["target_cell"]]["rate"]
    first = first_reaching(data.incoming, subject["in_from"], subject["in_to"], time)
    for contact in data.incoming[first : subject["in_to"] if course["route"] == HAZARD else first]:
        if contact["start"] > time:
            break
        if time < contact["end"] and contact["other"] != without:
            total += rate_at(chain.cells, contact["cell"], chain.courses[contact["other"]], time)
    return total


@inner_kernel
def has_a_source(course: Record) -> bool:
    """Whether the hazard at the exposure is a factor of the likelihood."""
    return HAZARD <= course["route"] <= DIRECT


@inner_kernel
def lacks_its_source(course: Record) -> bool:
    """Only while a chain is being started."""
    return has_a_source(course) and course["hazard"] <= IMPOSSIBLE


@inner_kernel
def accepts(rng: np.random.Generator, log_ratio: float) -> bool:
    return log_ratio >= 0 or (log_ratio > -math.inf and rng.standard_exponential() > -log_ratio)
