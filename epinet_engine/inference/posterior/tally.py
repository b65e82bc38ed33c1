"""The tree of infections, and the events and days at risk in each cell, given which the rates are a Poisson model."""

import numpy as np

from epinet_engine.core.arrays import Ints
from epinet_engine.core.compiling import inner_kernel, long_kernel
from epinet_engine.inference.posterior.background import node_at, nodes_within
from epinet_engine.inference.posterior.hazard import has_a_source, outside_cell, stay_at
from epinet_engine.inference.posterior.state import (
    ABSENT,
    BACKGROUND,
    BEFORE_SYMPTOMS,
    HAZARD,
    INCUBATION,
    NOT_EXPOSED,
    Chain,
    Data,
    cell_at,
    first_reaching,
    infectious_days,
    rate_at,
)


@inner_kernel
def own_cell(data: Data, chain: Chain, person: int) -> int:
    """Of an exposure that came through no recorded contact."""
    subject, course = data.people[person], chain.courses[person]
    if course["route"] == BACKGROUND and max(course["risk_from"], subject["entry"]) <= course["exposure"]:
        return stay_at(data, subject, course["exposure"])["target_cell"]
    return outside_cell(data, subject, course)


@long_kernel
def draw_infectors(rng: np.random.Generator, data: Data, chain: Chain) -> None:
    """Each source at an exposure replaces the choice so far with its share of the hazard so far."""
    for person in range(len(data.people)):
        subject, course = data.people[person], chain.courses[person]
        course["infector"] = course["contact"] = course["cell"] = course["source_cell"] = ABSENT
        if not has_a_source(course):
            continue
        time, course["cell"] = course["exposure"], own_cell(data, chain, person)
        if course["route"] != HAZARD or not subject["from_inside"] or time < course["risk_from"]:
            continue
        hazard = 0.0 if course["cell"] == ABSENT else chain.cells[course["cell"]]["rate"]
        for place in range(first_reaching(data.incoming, subject["in_from"], subject["in_to"], time), subject["in_to"]):
            contact = data.incoming[place]
            if contact["start"] > time:
                break
            source = chain.courses[contact["other"]]
            rate = rate_at(chain.cells, contact["cell"], source, time) * (time < contact["end"])
            hazard += rate
            if rate > 0 and rng.random() * hazard < rate:
                course["infector"], course["contact"] = contact["other"], place
                course["cell"] = cell_at(contact["cell"], source, time)


@long_kernel
def draw_entry_days(rng: np.random.Generator, data: Data, chain: Chain) -> None:
    """Whoever may enter incubating adds 1 / (1 + ξm) to the likelihood: the mean of exp(−ξmv) over v ~ Exp(1).

    Given v, that is vm more days at risk from outside.
    """
    for number in range(len(chain.cells)):
        if data.entrants[number]:
            odds = chain.cells[number]["rate"] * chain.periods[INCUBATION]["average"]
            chain.cells[number]["entry_days"] = rng.standard_gamma(data.entrants[number]) / (1 + odds)


@long_kernel
def count_days(data: Data, chain: Chain, people: Ints) -> None:
    """Those that these people spend at risk from outside, and as sources, weighted by their own infectiousness."""
    cells = chain.cells
    for cell in cells:
        cell["days"] = cell["entry_days"] * chain.periods[INCUBATION]["average"]
    for person in people:
        subject, course = data.people[person], chain.courses[person]
        for stay in data.stays[subject["stay_from"] : subject["stay_to"]]:
            days = min(stay["end"], course["exposure"]) - max(stay["start"], course["risk_from"])
            if days > 0 and stay["outside_cell"] != ABSENT:
                cells[stay["outside_cell"]]["days"] += days
        if course["route"] == NOT_EXPOSED:
            continue
        pressure, first = 0.0, first_reaching(data.outgoing, subject["out_from"], subject["out_to"], course["start"])
        for contact in data.outgoing[first : subject["out_to"]]:
            if contact["start"] >= course["recovery"]:
                break
            target = chain.courses[contact["other"]]
            since, until = max(contact["start"], target["risk_from"]), min(contact["end"], target["exposure"])
            early_days, late_days = infectious_days(course, since, until)
            early, late = cells[contact["cell"] + BEFORE_SYMPTOMS], cells[contact["cell"] + course["stage"]]
            early["days"] += early_days * course["infectiousness"]
            late["days"] += late_days * course["infectiousness"]
            pressure += early_days * early["rate"] + late_days * late["rate"]
        course["pressure"] = pressure


@long_kernel
def count_background_days(data: Data, chain: Chain) -> None:
    """After `count_days`, from a filled grid. Targets' cells and sources' each hold all unrecorded contact."""
    cells, grid, step, total = chain.cells, chain.grid, data.model[0]["grid_step"], 0.0
    for node in grid:
        node["force_so_far"] = total
        total += step * node["force"] / node["present"]
    for person in range(len(data.people)):
        subject, course = data.people[person], chain.courses[person]
        for stay in data.stays[subject["stay_from"] : subject["stay_to"]]:
            since, until = max(stay["start"], course["risk_from"]), min(stay["end"], course["exposure"])
            for time, sign in ((since, -1.0), (max(since, until), 1.0)):
                if since < until:
                    number = node_at(data, chain, time)
                    part = (time - number * step) * grid[number]["force"] / grid[number]["present"]
                    cells[stay["target_cell"]]["days"] += sign * (grid[number]["force_so_far"] + part)
            first, last = nodes_within(data, chain, stay, course["start"], course["recovery"])
            for number in range(first, last):
                cell = cells[cell_at(stay["source_cell"], course, number * step)]
                days = grid[number]["susceptible"] / grid[number]["present"]
                cell["days"] += days * course["infectiousness"]
                course["pressure"] += days * cell["rate"]


@long_kernel
def count_events(data: Data, chain: Chain) -> None:
    for cell in chain.cells:
        cell["events"] = 0.0
    for course in chain.courses:
        course["offspring"] = 0
    for course in chain.courses[: len(data.people)]:
        for number in (course["cell"], course["source_cell"]):
            if number != ABSENT:
                chain.cells[number]["events"] += 1
        if course["infector"] != ABSENT:
            chain.courses[course["infector"]]["offspring"] += 1
