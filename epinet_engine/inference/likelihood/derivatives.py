"""The collapsed log likelihood of transmission, with its gradient and Hessian.

For one person the gradient is the mean of the complete-data score over the unknown exposure, and the Hessian is the
mean complete-data Hessian plus the score's variance. Both are found for the person's own log rates (one for each
setting, then η, φ and ξ) and carried to the shared parameters by the chain rule.
"""

import math
from typing import NamedTuple

import numpy as np

from epinet_engine.core.arrays import Floats, Ints, Record, Records
from epinet_engine.core.compiling import inner_kernel, kernel
from epinet_engine.inference.likelihood.hazard import HazardSteps
from epinet_engine.inference.likelihood.layout import Layout
from epinet_engine.inference.likelihood.newton import Surface
from epinet_engine.inference.likelihood.piecewise import offset_moments
from epinet_engine.inference.likelihood.risk import AT_RISK, LATENT_AT_START, Rates, RiskData
from epinet_engine.inference.likelihood.terms import list_terms, term_buffer


class Covariates(NamedTuple):
    susceptibility: Floats  # [person, covariate]
    outside: Floats


class _Work(NamedTuple):
    """By one person's own log rates: the settings in which they met a source, and then η, φ and ξ."""

    rates: Ints  # their places in θ
    gradient: Floats
    hessian: Floats  # only the lower triangle is summed
    score: Floats
    drift: Floats  # how the score changes with the exposure time within a term


def log_likelihood(
    data: RiskData, steps: HazardSteps, onset: Floats, rates: Rates, covariates: Covariates, at: Layout
) -> Surface:
    """As a function of θ, on the working scale."""
    own, size = len(at.beta) + 3, at.theta.stop
    vectors = np.zeros((3, own))
    work = _Work(np.empty(own, np.int64), vectors[0], np.zeros((own, own)), vectors[1], vectors[2])
    gradient, hessian = np.zeros(size), np.zeros((size, size))
    value = _sum_over_people(data, steps, onset, rates, covariates, at, term_buffer(data), work, gradient, hessian)
    return Surface(value, gradient, hessian)


@inner_kernel
def _list_rates(data: RiskData, steps: HazardSteps, person: int, work: _Work) -> int:
    """Returns how many of them are settings."""
    closing, settings, met = steps.offsets[person + 1] - 1, data.channels // 2, 0
    days, sources = steps.days_before[closing], steps.sources[closing]
    for setting in range(settings):
        work.rates[met] = setting
        met += days[2 * setting] + days[2 * setting + 1] + sources[2 * setting] + sources[2 * setting + 1] > 0
    for other in range(3):
        work.rates[met + other] = settings + other
    return met


@inner_kernel
def _add_term(
    data: RiskData, steps: HazardSteps, rates: Rates, person: int, term: Record, work: _Work, eta: int
) -> None:
    row, share, phi, xi = term["row"], term["share"], eta + 1, eta + 2
    offset, variance = offset_moments(term["slope"], term["end"] - term["start"], term["area"])
    time = term["start"] + offset
    per_hazard = 1 / term["hazard"] if term["hazard"] > 0 else 0.0
    per_source, susceptibility = per_hazard - (time - steps.start[row]), rates.susceptibility[person]
    eta_score = eta_drift = 0.0
    for own in range(eta):
        score = drift = last_score = last_drift = 0.0
        for channel in (2 * work.rates[own], 2 * work.rates[own] + 1):  # the last is of sources with symptoms
            rate, sources = susceptibility * rates.channel[channel], steps.sources[row, channel]
            last_score, last_drift = rate * (sources * per_source - steps.days_before[row, channel]), -rate * sources
            score, drift = score + last_score, drift + last_drift
        work.score[own], work.drift[own] = score, drift
        work.hessian[own, own] += share * score
        work.hessian[eta, own] += share * last_score
        eta_score, eta_drift = eta_score + last_score, eta_drift + last_drift
    work.score[eta], work.drift[eta] = eta_score, eta_drift
    work.hessian[eta, eta] += share * eta_score
    work.score[phi], work.drift[phi] = term["phi_score"] + term["decay"] * offset, term["decay"]
    work.hessian[phi, phi] += share * (term["phi_curvature"] + term["decay"] * offset)
    from_outside = term["hazard"] == 0 and data.people[person]["is_case"]
    work.score[xi], work.drift[xi] = from_outside - rates.outside[person] * time, -rates.outside[person]
    work.hessian[xi, xi] -= share * rates.outside[person] * time
    for one in range(xi + 1):
        score, drift = share * work.score[one], share * work.drift[one]
        if score == 0 and drift == 0:
            continue
        # A rate's chance of having caused the exposure is its drift over the hazard.
        drift = drift * variance - drift * per_hazard * per_hazard * (one <= eta)
        work.gradient[one] += score
        for other in range(np.uint64(one + 1)):  # unsigned, which spares the test for an index from the end
            work.hessian[one, other] += score * work.score[other] + drift * work.drift[other]


@inner_kernel
def _add_effects(effects: Ints, values: Floats, change: float, to: Floats) -> None:
    for effect in range(len(effects)):
        to[effects[effect]] += change * values[effect]


@inner_kernel
def _add_person(
    covariates: Covariates, at: Layout, person: int, work: _Work, eta: int, gradient: Floats, hessian: Floats
) -> None:
    """Carry one person's derivatives to the rows of their own rates and of the effects, and clear them.

    The effects b_S move every setting's rate, and b_E moves ξ. Only the lower triangle comes out whole.
    """
    xi, inside, outside = eta + 2, covariates.susceptibility[person], covariates.outside[person]
    for one in range(xi + 1):
        for other in range(one + 1):
            curvature = work.hessian[one, other] - work.gradient[one] * work.gradient[other]
            work.hessian[one, other] = work.hessian[other, one] = curvature
            hessian[work.rates[one], work.rates[other]] += curvature
    score = within = across = 0.0
    for one in range(xi + 1):
        with_settings = 0.0
        for other in range(eta):
            with_settings += work.hessian[one, other]
        gradient[work.rates[one]] += work.gradient[one]
        _add_effects(at.b_S, inside, with_settings, hessian[:, work.rates[one]])
        _add_effects(at.b_E, outside, work.hessian[one, xi], hessian[:, work.rates[one]])
        if one < eta:
            score, within, across = score + work.gradient[one], within + with_settings, across + work.hessian[one, xi]
    _add_effects(at.b_S, inside, score, gradient)
    _add_effects(at.b_E, outside, work.gradient[xi], gradient)
    for effect in range(len(inside)):
        _add_effects(at.b_S, inside, within * inside[effect], hessian[at.b_S[effect]])
    for effect in range(len(outside)):
        _add_effects(at.b_S, inside, across * outside[effect], hessian[at.b_E[effect]])
        _add_effects(at.b_E, outside, work.hessian[xi, xi] * outside[effect], hessian[at.b_E[effect]])
    for one in range(xi + 1):
        work.gradient[one] = 0.0
        for other in range(one + 1):
            work.hessian[one, other] = work.hessian[other, one] = 0.0


@kernel
def _sum_over_people(
    data: RiskData,
    steps: HazardSteps,
    onset: Floats,
    rates: Rates,
    covariates: Covariates,
    at: Layout,
    terms: Records,
    work: _Work,
    gradient: Floats,
    hessian: Floats,
) -> float:
    total = 0.0
    for person in range(len(data.people)):
        subject = data.people[person]
        if subject["role"] == LATENT_AT_START:
            decayed = rates.phi * min(onset[person], data.horizon)
            total += subject["is_case"] * math.log(rates.phi) - decayed
            gradient[at.phi] += subject["is_case"] - decayed
            hessian[at.phi, at.phi] -= decayed
        elif subject["role"] == AT_RISK:
            count, value = list_terms(data, steps, rates, person, onset[person], terms)
            total, eta = total + value, _list_rates(data, steps, person, work)
            for number in range(count):
                _add_term(data, steps, rates, person, terms[number], work, eta)
            _add_person(covariates, at, person, work, eta, gradient, hessian)
    for one in range(len(gradient)):
        for other in range(one):
            hessian[other, one] = hessian[one, other]
    return total
