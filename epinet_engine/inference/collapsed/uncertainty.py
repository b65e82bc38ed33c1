"""From the chains to final estimates, their covariance and their intervals."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import stdtrit

from epinet_engine.arrays import Flags, Floats
from epinet_engine.errors import some_of
from epinet_engine.inference.collapsed.intervals import (
    empty_level_remarks,
    estimate_row,
    pooled_objective,
    transmission_bounds,
)
from epinet_engine.inference.collapsed.sampler import History, Model, Parameters
from epinet_engine.inference.collapsed.scores import Scores, complete_scores, sample_lanes
from epinet_engine.inference.convergence import monte_carlo_error
from epinet_engine.inference.estimates import Z_95, Estimate, held, link_contrasts, poisson_rate, sparse_rate
from epinet_engine.inference.jackknife import jackknife, rubin_covariance
from epinet_engine.inference.louis import louis_covariance
from epinet_engine.inference.method import Work
from epinet_engine.inference.newton import Objective, maximise
from epinet_engine.inference.overdispersion import groups_of_people

_SWEEPS = 40  # in each lane, at first
_MOST_SWEEPS = 1280
_MOST_CONTACT_VISITS = 2e7  # in each lane; limits further sweeps on large studies
_MUCH_MISSING = 0.7  # above this share, Louis' difference needs more imputations to be stable
_ERRATIC_RANGE = 6.0


class Uncertainty(NamedTuple):
    """Vectors follow `Parameters.flat`; `covariance` is on the working scale, where γ and link rates are logs too."""

    parameters: Parameters  # as the sampler takes them
    values: Floats  # natural scale
    covariance: Floats
    standardise: Floats
    estimates: list[Estimate]
    link_contrasts: pd.DataFrame


def quantify(model: Model, trace: Floats, latest: Parameters, lanes: list[History], work: Work) -> Uncertainty:
    """`trace[chain, iteration]` is `Parameters.flat` on the natural scale, after burn-in."""
    transmission, size = model.transmission, len(model.transmission.names)
    is_rate = np.zeros(trace.shape[2], dtype=bool)
    is_rate[size : size + 1 + latest.link_rates.size] = True
    working = trace.copy()
    working[..., :size][..., transmission.is_log] = np.log(trace[..., :size][..., transmission.is_log])
    mean = np.nan_to_num(working).mean(axis=(0, 1))
    parameters = model.unflatten(np.where(is_rate & (mean <= 0), latest.flat(), mean))
    noise = monte_carlo_error(working) / np.where(is_rate & (mean > 0), mean, 1.0)

    objective = None
    if _is_erratic(model, working[..., :size]):
        parameters, objective = _pooled_estimate(model, parameters, working[..., :size], lanes, work)
        noise[:size] = 0.0
    standardise = block_diag(
        transmission.space.standardise, np.eye(is_rate.sum()), *(space.standardise for space in model.links.spaces)
    )
    lanes, scores, covariance, unresolved = _louis(model, parameters, lanes, standardise, work)
    quantile, links = Z_95, slice(size + 1, None)
    if model.links_change and not model.trusts_links:
        covariance[links, links], quantile = _clustered(
            model, parameters, scores, covariance[links, links], lanes, work
        )
    covariance += np.diag(np.where(np.diag(covariance) > 0, noise**2, 0.0))

    errors = np.sqrt(np.diag(covariance))
    pooled = 1 if not model.is_random or len(model.data.contacts) > 50_000 else len(lanes)
    objective = objective or pooled_objective(model, [lane.periods for lane in lanes[:pooled]])
    bounds = transmission_bounds(model, objective, parameters.theta, errors[:size], work)
    values = np.concatenate((transmission.natural(parameters.theta), scores.rates, parameters.link_effects.ravel()))
    values[[name in transmission.absent and name.startswith(("beta", "xi")) for name in model.flat_names]] = np.nan
    rows = _rows(model, parameters, scores, errors, bounds, unresolved, quantile)

    rates = slice(size + 1, size + len(scores.rates))
    known = (errors[rates] > 0) | ~np.isnan(model.links.held_rates.ravel())
    of_rates = np.where(np.outer(known, known), covariance[rates, rates], np.nan)
    contrasts = link_contrasts(model.links.phases, values[rates].reshape(2, -1, 3), of_rates, quantile)
    return Uncertainty(parameters, values, covariance, standardise, rows, contrasts)


def _is_erratic(model: Model, thetas: Floats) -> bool:
    """Whether some imputations send a parameter off towards 0 or infinity, which makes the chain's mean useless."""
    space = model.transmission.space
    position = ((thetas - space.centre) @ space.standardise.T)[..., space.free]
    far_out = np.abs(position).max(axis=(0, 1)) > np.minimum(space.reach[space.free] - 3, 9.0)
    return model.is_random and bool((far_out | (np.ptp(position, axis=(0, 1)) > _ERRATIC_RANGE)).any())


def _pooled_estimate(
    model: Model, parameters: Parameters, thetas: Floats, lanes: list[History], work: Work
) -> tuple[Parameters, Objective]:
    """Maximise the mean likelihood of many imputations instead: a step of Monte Carlo EM from a central iterate."""
    space, iterates = model.transmission.space, thetas.reshape(-1, thetas.shape[2])
    distance = np.abs((iterates - np.median(iterates, axis=0)) @ space.standardise.T).sum(axis=1)
    central, imputations = parameters._replace(theta=iterates[np.argmin(distance)]), []
    for number in range(int(np.clip(40_000 // (len(model.data.contacts) + len(model.data.people)), 1, 6))):
        lanes, _ = sample_lanes(
            model, central, lanes, 2, 100 + number, work._replace(report=lambda _: work.report(0.0))
        )
        imputations += [lane.periods for lane in lanes]
    objective = pooled_objective(model, imputations)
    return parameters._replace(theta=maximise(objective, space, central.theta, 1e-4)[0]), objective


def _louis(
    model: Model, parameters: Parameters, lanes: list[History], standardise: Floats, work: Work
) -> tuple[list[History], Scores, Floats, Flags]:
    """The covariance by Louis' identity, and the parameters for which it gives none."""
    size, visits = len(model.transmission.names), len(model.data.contacts) + len(model.data.people)
    to_working = np.linalg.inv(standardise)
    given = np.append(model.settings.fixed.get("gamma", np.nan), model.links.held_rates)
    sweeps, samples = (_SWEEPS if model.is_random else 1), []
    for round_number in range(16):
        lanes, more = sample_lanes(model, parameters, lanes, sweeps, round_number, work)
        samples += more
        scores = complete_scores(model, samples)
        counted = np.isnan(given) & (scores.events.mean(axis=0) >= 1) & (scores.days > 0)
        active = np.concatenate((model.transmission.space.free, counted, *(space.free for space in model.links.spaces)))
        information, spread = to_working.T @ scores.information @ to_working, scores.scores @ to_working
        if model.links_change and not model.trusts_links:
            spread[:, size + 1 :] = 0.0  # the identity does not hold for terms that the sampler leaves out
        of_epidemic = louis_covariance(information, spread, active & (np.arange(len(active)) <= size))
        sweeps = len(samples) // len(lanes)
        if of_epidemic.most_missing < _MUCH_MISSING or sweeps >= _MOST_SWEEPS or sweeps * visits > _MOST_CONTACT_VISITS:
            break
    found = louis_covariance(information, spread, np.append(of_epidemic.resolved[: size + 1], active[size + 1 :]))
    if (found.resolved[: size + 1] != of_epidemic.resolved[: size + 1]).any():
        # Noise among many link rates must not cost the epidemic rates their standard errors.
        of_links = louis_covariance(information, spread, active & (np.arange(len(active)) > size))
        found = found._replace(
            covariance=of_epidemic.covariance + of_links.covariance, resolved=of_epidemic.resolved | of_links.resolved
        )
    # A held parameter does not move with the others, whatever standard terms it shares with them.
    to_working = np.zeros_like(standardise)
    block = np.ix_(found.resolved, found.resolved)
    to_working[block] = np.linalg.inv(standardise[block])
    return lanes, scores, to_working @ found.covariance @ to_working.T, active & ~found.resolved


def _clustered(
    model: Model, parameters: Parameters, scores: Scores, poisson: Floats, lanes: list[History], work: Work
) -> tuple[Floats, float]:
    """The link parameters' covariance by jackknife and Rubin's rules, never below `poisson`; and its t quantile."""
    groups = groups_of_people(model.data.order)
    imputations = lanes if model.is_random else lanes[:1]
    results = work.map(lambda lane: jackknife(model.links, groups, lane.periods, parameters.link_effects), imputations)
    scale = np.append(scores.rates[1:], np.ones(parameters.link_effects.size))
    relative = np.divide(1.0, scale, out=np.zeros(len(scale)), where=np.diag(poisson) > 0)
    covariance = rubin_covariance(results) * np.outer(relative, relative)
    covariance += np.diag(np.maximum(np.diag(poisson) - np.diag(covariance), 0.0))
    return covariance, float(stdtrit(max(len(groups) - 1, 1), 0.975))


def _rows(
    model: Model,
    parameters: Parameters,
    scores: Scores,
    errors: Floats,
    bounds: Floats,
    unresolved: Flags,
    quantile: float,
) -> list[Estimate]:
    transmission, links, fixed = model.transmission, model.links, model.settings.fixed
    size, flat, spaces = len(transmission.names), parameters.flat(), (transmission.space, *links.spaces)
    rates = range(size, size + len(scores.rates))
    unit = np.insert(np.concatenate([np.diag(space.standardise) for space in spaces]), size, np.ones(len(rates)))
    precision = np.insert(np.concatenate([space.precision for space in spaces]), size, np.zeros(len(rates)))
    absent = transmission.absent | links.effects[0].absent | links.effects[1].absent
    remarks = [transmission.remarks, empty_level_remarks(model), links.effects[0].remarks, links.effects[1].remarks]
    set_aside = [name for name, lost in zip(model.flat_names[: size + 1], unresolved, strict=False) if lost]
    if set_aside:
        caveat = f"The interval takes {some_of(set_aside)} as known, so it is too narrow."
        remarks.append({name: caveat for name, error in zip(model.flat_names, errors, strict=True) if error > 0})
    if len(model.unexplained):
        caveat = f"Leaves out {len(model.unexplained):,} infection(s) that nobody in the cohort could have caused."
        remarks.append({name: caveat for name in transmission.names if name.startswith("beta")})

    rows = []
    for number, name in enumerate(model.flat_names):
        if name in fixed:
            rows.append(held(name, fixed[name]))
        elif name in absent:
            rows.append(Estimate(name, note=absent[name]))
        elif name in set_aside or (unresolved[number] and number not in rates):
            rows.append(Estimate(name, note="Not estimable: it rests almost wholly on times that were not observed."))
        else:
            if number not in rates:
                own = (
                    bounds[number] if number < size else flat[number] + errors[number] * np.array([-quantile, quantile])
                )
                row = estimate_row(name, flat[number], errors[number], own, unit[number], precision[number])
            elif errors[number] > 0:
                row = poisson_rate(
                    name, scores.rates[number - size], errors[number], quantile if number > size else Z_95
                )
            else:
                row = sparse_rate(name, scores.events[:, number - size], scores.days[number - size])
            for remark in remarks:
                row = row.noting(remark.get(name))
            rows.append(row)
    return rows
