"""The parameters that the courses inform directly: the periods, and the shares such as that with symptoms."""

import math

import numpy as np

from epinet_engine.core.arrays import Floats, Record
from epinet_engine.core.compiling import inner_kernel, long_kernel
from epinet_engine.inference.posterior import periods
from epinet_engine.inference.posterior.evidence import is_detectable
from epinet_engine.inference.posterior.slice_sampler import narrow, open_bracket, open_or_mirror
from epinet_engine.inference.posterior.state import (
    ABSENT,
    DIRECT,
    FIRST,
    INCUBATION,
    MOMENT,
    NOT_EXPOSED,
    PRESYMPTOMATIC,
    SHARED,
    Chain,
    Data,
    log_prior_change,
    step_to_mode,
)


@inner_kernel
def length_of(course: Record, which: int) -> float:
    if which == INCUBATION:
        return course["onset"] - course["exposure"]
    return course["presymptomatic"] if which == PRESYMPTOMATIC else course["recovery"] - course["onset"]


@long_kernel
def _log_likelihood(period: Record, logs: Floats, sums: tuple[float, float, float]) -> float:
    """`sums` are of the periods, their logs and the squares of those. Only a Weibull needs each one."""
    count, power, log_scale = len(logs), period["power"], period["log_scale"]
    total, centred = count * period["log_constant"], sums[1] - count * log_scale
    if period["lognormal"]:
        return total - power**2 * (sums[2] - log_scale * (sums[1] + centred)) / 2
    total += period["shape"] * power * centred
    if power == 1:
        return total - sums[0] / period["scale"]
    for log_days in logs:
        total -= math.exp(power * (log_days - log_scale))
    return total


@long_kernel
def redraw_period(rng: np.random.Generator, data: Data, chain: Chain, which: int) -> None:
    period, theta, logs = chain.periods[which], chain.theta, chain.sums[0]
    if period["fixed"]:
        return
    count, sums, at_entry = 0, (0.0, 0.0, 0.0), 0.0
    for course in chain.courses[: len(data.people)]:
        if course["route"] != NOT_EXPOSED and (which != INCUBATION or course["route"] != DIRECT):
            days = max(length_of(course, which), MOMENT)
            logs[count] = math.log(days)
            count, sums = count + 1, (sums[0] + days, sums[1] + logs[count], sums[2] + logs[count] ** 2)
    for cell in chain.cells[: len(chain.cells) * (which == INCUBATION)]:
        at_entry += cell["entry_days"] * cell["rate"]
    for parameter in (period["mean_at"], period["sd_at"]):
        if parameter == ABSENT or data.parameters[parameter]["sd"] == 0:
            continue
        before, bracket = theta[parameter], open_bracket(rng, data.parameters[parameter]["sd"], count / 2)
        while not bracket.done:
            value = log_prior_change(data, theta, parameter, bracket.step)
            theta[parameter] = before + bracket.step
            periods.set_period(period, data.forms[which], theta)
            theta[parameter] = before
            value += _log_likelihood(period, logs[:count], sums) - at_entry * period["average"]
            bracket = narrow(rng, bracket, value)
        theta[parameter] += bracket.step


@long_kernel
def redraw_shares(rng: np.random.Generator, data: Data, chain: Chain) -> None:
    """Each is binomial. A recruiter's symptoms and first positive test do not count: they found the group."""
    model, theta, successes, trials = data.model[0], chain.theta, chain.sums[0], chain.sums[1]
    for parameter in range(len(theta)):
        successes[parameter] = trials[parameter] = 0.0
    for person, subject in enumerate(data.people):
        course = chain.courses[person]
        if model["p_s"] != ABSENT and course["route"] != NOT_EXPOSED and not subject["is_recruiter"]:
            successes[model["p_s"]] += course["symptomatic"]
            trials[model["p_s"]] += 1
        if subject["group"] != ABSENT and course["risk_from"] < np.inf and course["route"] != FIRST:
            successes[model["p_shared"]] += course["route"] == SHARED
            trials[model["p_shared"]] += 1
        for test in data.tests[subject["test_from"] : subject["test_to"] if model["tests_free"] else 0]:
            detectable = is_detectable(test, course)
            parameter = test["sensitivity"] if detectable else test["specificity"]
            successes[parameter] += (test["positive"] == detectable) and not test["recruited"]
            trials[parameter] += not test["recruited"]
    for parameter, prior in enumerate(data.parameters):
        if not prior["is_share"] or prior["sd"] == 0:
            continue
        yes, count = successes[parameter], trials[parameter]
        events = yes * (count - yes) / max(count, 1.0)
        mode = step_to_mode(data, theta, parameter, np.log(yes / (count - yes)) - theta[parameter], events)
        bracket = open_or_mirror(rng, prior["sd"], events / 2, mode, events)
        while not bracket.done:
            odds = theta[parameter] + bracket.step
            value = yes * odds - count * math.log1p(math.exp(odds))
            bracket = narrow(rng, bracket, value + log_prior_change(data, theta, parameter, bracket.step))
        theta[parameter] += bracket.step
