"""Hidden recoveries and onsets, each drawn from its full conditional given the exposures.

A day of illness costs the recovery rate and the hazard put on susceptible contacts, gains hazard at each contact's
exposure, and changes the link rates. A later recovery adds such days and a later onset removes them, so one
construction serves both.
"""

import math
from typing import NamedTuple

import numpy as np

from epinet_engine.arrays import Floats, Ints
from epinet_engine.compiling import kernel
from epinet_engine.inference.density import (
    Density,
    add_jump,
    add_own_hazard,
    add_slope,
    density_buffers,
    draw,
    open_window,
)
from epinet_engine.inference.hazard import count_sources, most_contacts
from epinet_engine.inference.link_terms import LinkTerms, add_own_links, change_crowd, crowd_gain
from epinet_engine.inference.risk import AT_RISK, Periods, Rates, RiskData, could_infect

_CROWD_PIECES = 6


class _Sweep(NamedTuple):
    data: RiskData
    rates: Rates
    gamma: float
    periods: Periods
    susceptible_until: Floats
    exposure: Floats  # the moments whose hazard is a factor of the likelihood; NaN for none
    sources: Ints  # [person, channel] at that moment
    links: LinkTerms
    use_links: bool
    density: Density
    crowd_nodes: Floats


def draw_periods(
    rng: np.random.Generator,
    data: RiskData,
    rates: Rates,
    gamma: float,
    periods: Periods,
    exposure: Floats,
    links: LinkTerms,
    use_links: bool,
) -> Periods:
    """One Gibbs sweep over everyone's hidden onset and recovery."""
    drawn = Periods(periods.onset.copy(), periods.recovery.copy())
    at_risk = data.people["role"] == AT_RISK
    if not data.latent:
        # Infection is onset, and its origin is summed over rather than drawn.
        exposure = np.where(at_risk & data.people["may_be_exposed"], periods.onset, np.nan)
    until = np.where(at_risk, np.fmin(exposure, np.minimum(periods.onset, data.horizon)), 0.0)
    most_links = int(np.diff(links.links.offsets).max()) * (2 + 4 * len(links.edges))
    most_changes = 3 * int(np.diff(data.source_offsets).max()) + 2 * most_contacts(data) + most_links
    density = density_buffers(most_changes + 2 * _CROWD_PIECES + 4)
    sources = np.zeros((len(until), data.channels), np.int32)
    nodes = np.empty(_CROWD_PIECES + 1)
    _sweep(rng, _Sweep(data, rates, gamma, drawn, until, exposure.copy(), sources, links, use_links, density, nodes))
    return drawn


@kernel
def _tally(sweep: _Sweep, person: int, onset: float, recovery: float, change: int) -> None:
    """Add or remove the person, infectious for this period, among the sources at their contacts' exposures."""
    data = sweep.data
    for place in range(data.source_offsets[person], data.source_offsets[person + 1]):
        contact = data.contacts[data.by_source[place]]
        if could_infect(data, contact, onset, recovery, sweep.exposure[contact["target"]]):
            sweep.sources[contact["target"], contact["channel"]] += change


@kernel
def _outside_share(sweep: _Sweep, person: int) -> float:
    """Without a latent period, the outside rate adds to the hazard at an onset of unknown origin."""
    possible = not sweep.data.latent and sweep.data.people[person]["may_be_unexposed"]
    return sweep.rates.outside[person] if possible else 0.0


@kernel
def _add_contacts(sweep: _Sweep, person: int) -> tuple[float, float]:
    """Add what the person does to their contacts. Returns the first and last exposure that only they can explain."""
    data, rates, window = sweep.data, sweep.rates, sweep.density.window[0]
    first_needed, last_needed = np.inf, -np.inf
    for place in range(data.source_offsets[person], data.source_offsets[person + 1]):
        contact = data.contacts[data.by_source[place]]
        target = contact["target"]
        rate, time = rates.susceptibility[target] * rates.channel[contact["channel"]], sweep.exposure[target]
        add_slope(sweep.density, contact["start"], min(contact["end"], sweep.susceptible_until[target]), -rate)
        if not could_infect(data, contact, window["start"], window["end"], time):
            continue
        others = _outside_share(sweep, target)
        for channel in range(data.channels):
            others += rates.susceptibility[target] * rates.channel[channel] * sweep.sources[target, channel]
        # Counted as we go, so that the gains from contacts with one target in several settings add up rightly.
        sweep.sources[target, contact["channel"]] += 1
        if others > 0:
            add_jump(sweep.density, time, math.log1p(rate / others))
        else:
            first_needed, last_needed = min(first_needed, time), max(last_needed, time)
    _tally(sweep, person, window["start"], window["end"], -1)
    return first_needed, last_needed


@kernel
def _crowd_error(sweep: _Sweep, person: int, time: float) -> float:
    """The crowd's gain at `time`, less the straight-line version of it that the proposal used."""
    window, nodes = sweep.density.window[0], sweep.crowd_nodes
    end = min(window["end"], sweep.data.horizon)
    position = (min(time, end) - window["start"]) / (end - window["start"]) * _CROWD_PIECES
    node = min(int(position), _CROWD_PIECES - 1)
    line = nodes[node] + (position - node) * (nodes[node + 1] - nodes[node])
    return window["sign"] * (crowd_gain(sweep.links, person, time) - line)


@kernel
def _redraw(
    rng: np.random.Generator, sweep: _Sweep, person: int, current: float, constant: float, by_hazard: bool
) -> float:
    """Finish the density on the open window and draw from it. A Metropolis step corrects for the crowd's shape."""
    density, nodes, window = sweep.density, sweep.crowd_nodes, sweep.density.window[0]
    start, end = window["start"], window["end"]
    add_slope(density, start, end, -sweep.gamma)
    with_links = sweep.use_links and start < min(end, sweep.data.horizon)
    if with_links:
        add_own_links(sweep.links, sweep.periods, person, density)
        length = (min(end, sweep.data.horizon) - start) / _CROWD_PIECES
        for node in range(_CROWD_PIECES + 1):
            nodes[node] = crowd_gain(sweep.links, person, start + node * length)
        for node in range(_CROWD_PIECES):
            add_slope(
                density, start + node * length, start + (node + 1) * length, (nodes[node + 1] - nodes[node]) / length
            )
    first_needed, last_needed = _add_contacts(sweep, person)
    if window["sign"] > 0:
        start = max(start, last_needed)
    else:
        end = min(end, first_needed)
    proposal = draw(rng, density, start, end, constant, by_hazard)
    if np.isnan(proposal):
        return current
    if with_links:
        log_ratio = _crowd_error(sweep, person, proposal) - _crowd_error(sweep, person, current)
        return proposal if rng.random() < math.exp(log_ratio) else current
    return proposal


@kernel
def _redraw_onset(rng: np.random.Generator, sweep: _Sweep, person: int) -> None:
    data, rates, periods, density = sweep.data, sweep.rates, sweep.periods, sweep.density
    subject, exposure = data.people[person], sweep.exposure[person]
    start, end = subject["onset_from"], min(subject["onset_to"], periods.recovery[person])
    after_latency = data.latent and not np.isnan(exposure)
    from_susceptible = subject["role"] == AT_RISK and not after_latency
    if after_latency:
        start, end = max(start, exposure + data.shortest), min(end, exposure + data.longest)
    open_window(density, start, end, -1.0)
    if after_latency:
        add_slope(density, start, end, rates.phi)
    if from_susceptible:
        add_slope(density, start, end, rates.outside[person])
        for place in range(data.target_offsets[person], data.target_offsets[person + 1]):
            contact = data.contacts[place]
            since = max(contact["start"], periods.onset[contact["source"]])
            until = min(contact["end"], periods.recovery[contact["source"]])
            add_own_hazard(density, since, until, rates.susceptibility[person] * rates.channel[contact["channel"]])
    by_hazard = from_susceptible and not np.isnan(exposure)
    constant = _outside_share(sweep, person) if by_hazard else 1.0
    periods.onset[person] = _redraw(rng, sweep, person, periods.onset[person], constant, by_hazard)
    if from_susceptible:
        sweep.susceptible_until[person] = periods.onset[person]
    if by_hazard:
        sweep.exposure[person] = periods.onset[person]
        count_sources(data, periods, person, periods.onset[person], sweep.sources[person])


@kernel
def _redraw_recovery(rng: np.random.Generator, sweep: _Sweep, person: int) -> None:
    subject, periods = sweep.data.people[person], sweep.periods
    open_window(sweep.density, max(subject["last_ill"], periods.onset[person]), subject["first_well"], 1.0)
    recovery = _redraw(rng, sweep, person, periods.recovery[person], 1.0, False)
    unobserved = subject["first_well"] == np.inf and recovery >= sweep.data.horizon
    periods.recovery[person] = np.inf if unobserved else recovery


@kernel
def _sweep(rng: np.random.Generator, sweep: _Sweep) -> None:
    data, periods = sweep.data, sweep.periods
    for person in range(len(data.people)):
        count_sources(data, periods, person, sweep.exposure[person], sweep.sources[person])
        if sweep.use_links:
            change_crowd(sweep.links, periods, person, 1.0)
    for person in data.order:
        subject = data.people[person]
        hidden_onset = subject["onset_from"] < subject["onset_to"]
        ill_to_the_end = subject["first_well"] == np.inf and subject["last_ill"] >= data.horizon
        hidden_recovery = subject["last_ill"] < subject["first_well"] and not ill_to_the_end
        if not (hidden_onset or hidden_recovery):
            continue
        _tally(sweep, person, periods.onset[person], periods.recovery[person], -1)
        if sweep.use_links:
            change_crowd(sweep.links, periods, person, -1.0)
        if hidden_onset:
            _redraw_onset(rng, sweep, person)
        if hidden_recovery:
            _redraw_recovery(rng, sweep, person)
        _tally(sweep, person, periods.onset[person], periods.recovery[person], 1)
        if sweep.use_links:
            change_crowd(sweep.links, periods, person, 1.0)
