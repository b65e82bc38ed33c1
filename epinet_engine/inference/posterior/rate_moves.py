"""The rates, the covariate effects and each person's own infectiousness, given the tree and the tallied cells."""

import math

import numpy as np

from epinet_engine.core.compiling import inner_kernel, long_kernel
from epinet_engine.inference.posterior.slice_sampler import narrow, open_bracket, open_or_mirror
from epinet_engine.inference.posterior.state import ABSENT, NOT_EXPOSED, Chain, Data, log_prior_change, step_to_mode

# Rows of `Chain.sums`, by intercept. After them come the expected events by level, one row for each intercept.
_EVENTS, _CENTRE, _FACTOR, _EXPECTED = range(4)
_NEWTON_STEPS = 30


@inner_kernel
def _is_free(data: Data, parameter: int) -> bool:
    return parameter != ABSENT and data.parameters[parameter]["sd"] > 0


@long_kernel
def redraw_intercepts(rng: np.random.Generator, data: Data, chain: Chain) -> None:
    events, factor, expected = chain.sums[_EVENTS], chain.sums[_FACTOR], chain.sums[_EXPECTED]
    for parameter in range(len(chain.theta) + 1):
        events[parameter], expected[parameter], factor[parameter] = 0.0, 0.0, 1.0
    for number, cell in enumerate(chain.cells):
        events[data.intercepts[number] + 1] += cell["events"]
        expected[data.intercepts[number] + 1] += cell["days"] * cell["rate"]
    for parameter, prior in enumerate(data.parameters):
        if prior["is_intercept"] and prior["sd"] > 0:
            seen, due = events[parameter + 1], expected[parameter + 1]
            mode = step_to_mode(data, chain.theta, parameter, np.log(seen / due), seen)
            bracket = open_or_mirror(rng, prior["sd"], seen / 2, mode, seen * (due > 0))
            while not bracket.done:
                value = seen * bracket.step - due * math.exp(bracket.step)
                bracket = narrow(rng, bracket, value + log_prior_change(data, chain.theta, parameter, bracket.step))
            chain.theta[parameter] += bracket.step
            factor[parameter + 1] = math.exp(bracket.step)
    for number, cell in enumerate(chain.cells):
        cell["rate"] *= factor[data.intercepts[number] + 1]


@long_kernel
def _along_coefficient(data: Data, chain: Chain, parameter: int, rows: int, step: float) -> tuple[float, float, float]:
    """The log priors less the expected events after a step; with the slope of that, and how it bends downwards."""
    prior, sums, theta = data.parameters[parameter], chain.sums, chain.theta
    value, bend = log_prior_change(data, theta, parameter, step), prior["sd"] ** -2
    rise = (prior["mean"] - theta[parameter] - step) * bend
    for row in range(rows):
        centre = sums[_CENTRE, row]
        if centre:
            value += log_prior_change(data, theta, row - 1, -step * centre)
            pull = centre / data.parameters[row - 1]["sd"] ** 2
            rise += pull * (theta[row - 1] - step * centre - data.parameters[row - 1]["mean"])
            bend += pull * centre
        for level in range(prior["level_to"] - prior["level_from"]):
            if sums[_EXPECTED + row, level] > 0:
                offset = data.level_values[prior["level_from"] + level] - centre
                expected = sums[_EXPECTED + row, level] * math.exp(step * offset)
                value, rise, bend = value - expected, rise - expected * offset, bend + expected * offset**2
    return value, rise, bend


@long_kernel
def redraw_coefficient(rng: np.random.Generator, data: Data, chain: Chain, parameter: int) -> None:
    """The free intercepts give way, so that the rate at the events' mean covariate stays. The two then mix as one."""
    prior, sums, theta = data.parameters[parameter], chain.sums, chain.theta
    values, levels = data.level_values[prior["level_from"] : prior["level_to"]], data.levels[prior["column"]]
    # Row 0 is for cells with no intercept, and the intercepts are the first parameters.
    rows = 1
    while rows <= len(theta) and data.parameters[rows - 1]["is_intercept"]:
        rows += 1
    for row in range(rows):
        sums[_EVENTS, row] = sums[_CENTRE, row] = 0.0
        for level in range(len(values)):
            sums[_EXPECTED + row, level] = 0.0
    slope = squares = 0.0
    for number, cell in enumerate(chain.cells):
        row, value = data.intercepts[number] + 1, values[levels[number]]
        sums[_EXPECTED + row, levels[number]] += cell["days"] * cell["rate"]
        sums[_EVENTS, row] += cell["events"]
        sums[_CENTRE, row] += cell["events"] * value
        squares += cell["events"] * value**2
    for row in range(rows):
        total, events = sums[_CENTRE, row], max(sums[_EVENTS, row], 1.0)
        sums[_CENTRE, row] = total / events if _is_free(data, row - 1) else 0.0
        slope, squares = slope + total - events * sums[_CENTRE, row], squares - total**2 / events
    squares, mode, reach = max(squares, 0.0), 0.0, max(values[-1] - values[0], 1e-300)
    events = squares / reach**2
    for _ in range(_NEWTON_STEPS * (events >= 1)):
        _, rise, bend = _along_coefficient(data, chain, parameter, rows, mode)
        mode += min(max((slope + rise) / bend, -1 / reach), 1 / reach)
        if (slope + rise) ** 2 < 1e-10 * bend:
            break
    else:
        events = 0.0
    bracket = open_or_mirror(rng, prior["sd"], squares / 2, mode, events)
    while not bracket.done:
        density = _along_coefficient(data, chain, parameter, rows, bracket.step)[0]
        bracket = narrow(rng, bracket, slope * bracket.step + density)
    theta[parameter] += bracket.step
    for row in range(rows):
        if row:
            theta[row - 1] -= bracket.step * sums[_CENTRE, row]
        for level in range(len(values)):
            sums[_EXPECTED + row, level] = math.exp(bracket.step * (values[level] - sums[_CENTRE, row]))
    for number, cell in enumerate(chain.cells):
        cell["rate"] *= sums[_EXPECTED + data.intercepts[number] + 1, levels[number]]


@inner_kernel
def log_prior_of_scaling(data: Data, chain: Chain, step: float, with_background: bool) -> float:
    model = data.model[0]
    total = log_prior_change(data, chain.theta, model["beta_background"], step) if with_background else 0.0
    for setting in range(model["settings"]):
        total += log_prior_change(data, chain.theta, setting, step)
    return total


@inner_kernel
def scale_transmission(data: Data, chain: Chain, step: float, with_background: bool) -> None:
    """Add `step` to the log of every setting's rate."""
    model, factor = data.model[0], math.exp(step)
    last = model["beta_background"] + 1 if with_background else model["settings"]
    for parameter in range(last):
        chain.theta[parameter] += step
    for number, cell in enumerate(chain.cells):
        if 0 <= data.intercepts[number] < last:
            cell["rate"] *= factor


@inner_kernel
def _log_offspring(data: Data, chain: Chain, shape: float, log_factor: float) -> float:
    """With each person's own infectiousness integrated out, their offspring are negative binomial."""
    total, factor = 0.0, math.exp(log_factor)
    for course in chain.courses[: len(data.people)]:
        if course["route"] != NOT_EXPOSED:
            total -= (shape + course["offspring"]) * math.log1p(factor * course["pressure"] / shape)
            for earlier in range(course["offspring"]):
                total += log_factor + math.log1p(earlier / shape)
    return total


@long_kernel
def redraw_superspreading(rng: np.random.Generator, data: Data, chain: Chain) -> None:
    """The dispersion, then the overall level of transmission, then everyone's own infectiousness."""
    model, theta, at = data.model[0], chain.theta, data.model[0]["dispersion"]
    background, log_factor = model["background"], 0.0
    can_scale = model["betas_free"] and (not background or _is_free(data, model["beta_background"]))
    for of_level in (False, True):
        if not (can_scale if of_level else _is_free(data, at)):
            continue
        bracket = open_bracket(rng, 0.5 if of_level else data.parameters[at]["sd"], len(data.people) / 100)
        while not bracket.done:
            step = bracket.step
            value = _log_offspring(data, chain, math.exp(theta[at] + step * (not of_level)), step * of_level)
            if of_level:
                value += log_prior_of_scaling(data, chain, step, background)
            else:
                value += log_prior_change(data, theta, at, step)
            bracket = narrow(rng, bracket, value)
        if of_level:
            log_factor = bracket.step
            scale_transmission(data, chain, log_factor, background)
        else:
            theta[at] += bracket.step
    shape, factor = math.exp(theta[at]), math.exp(log_factor)
    for course in chain.courses[: len(data.people)]:
        if course["route"] != NOT_EXPOSED:
            course["infectiousness"] = rng.standard_gamma(shape + course["offspring"])
            course["infectiousness"] /= shape + factor * course["pressure"]
