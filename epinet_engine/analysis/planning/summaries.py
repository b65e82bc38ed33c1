"""Scenarios and their ensembles in sentences, for the pages and the commands alike."""

import math
from collections.abc import Callable

from epinet_engine.core.wording import counted, number, percent, short, whole
from epinet_engine.model.library import disease_titles
from epinet_engine.scenarios.interventions import keys_of, title_of
from epinet_engine.scenarios.scenario import Scenario
from epinet_engine.scenarios.variable import Variable
from epinet_engine.scenarios.variables import variables_of
from epinet_engine.simulation.ensemble import Ensemble
from epinet_engine.simulation.monte_carlo import Interval, middle_range, share_interval

NETWORK_WORDS = {
    "random": "Random",
    "small_world": "Small-world",
    "scale_free": "Scale-free",
    "groups": "Households or classes",
}
PERIOD_WORDS = {
    "incubation": "incubation period",
    "presymptomatic": "time infectious before onset",
    "illness": "time infectious after onset",
}
COST_WORDS = {
    "doses": "doses",
    "tests": "tests",
    "isolation_days": "days in isolation",
    "quarantine_days": "days in quarantine",
    "closure_days": "days kept away",
    "mask_days": "days of masks or washing",
}
PAPERS_DISEASE, OWN_DISEASE = "Plain SEIR", "Your own disease"
_SAID_ANOTHER_WAY = ("phi", "gamma", "alpha[", "omega[")
_MANY_UNFINISHED = 0.1


def span(interval: Interval, words: Callable[[float], str] = short) -> str:
    return f"{words(interval.lower)} to {words(interval.upper)}"


def roughly(seconds: float) -> str:
    if seconds < 10:
        return "a few seconds"
    if seconds < 90:
        return f"roughly {round(seconds, -1):.0f} seconds"
    return f"roughly {seconds / 60:.0f} minutes" if seconds < 7200 else f"roughly {seconds / 3600:,.0f} hours"


def variable_text(variable: Variable, value: float) -> str:
    if math.isinf(value) and variable.endless:
        return variable.endless
    if math.isinf(value):
        endless = {"closes": "never", "test_every": "once, at the end"}.get(variable.name.partition("[")[0], "no limit")
        return "for ever" if variable.kind == "duration" else endless
    if variable.kind == "share":
        return f"{short(100 * value)}%"
    if variable.kind != "duration":
        return short(value)
    scale, unit = (1, "day") if value >= 1 else (24, "hour") if value * 24 >= 1 - 1e-9 else (1440, "minute")
    return f"{short(value * scale)} {unit}{'' if short(value * scale) == '1' else 's'}"


def size_sentence(ensemble: Ensemble) -> str:
    scenario, cases = ensemble.scenario, middle_range(ensemble.outcomes["cases"])
    spread = "" if whole(cases.lower) == whole(cases.upper) else f" (9 outbreaks in 10: {span(cases, whole)})"
    return f"Typically {whole(cases.value)} of {scenario.people:,} people fall ill by day {scenario.horizon:g}{spread}."


def ensemble_sentence(ensemble: Ensemble) -> str:
    if not ensemble.outcomes["infected"].any():
        return "Nobody is infected: add an index case, or illness from outside."
    text = size_sentence(ensemble)
    if ensemble.scenario.has_silent:
        text += f" With silent infections it is {whole(middle_range(ensemble.outcomes['infected']).value)}."
    running = share_interval(~ensemble.outcomes["over"].to_numpy()).value
    return text + (f" In {percent(running)} of outbreaks someone is still infected then." if running >= 0.25 else "")


def ensemble_figures(ensemble: Ensemble) -> dict[str, tuple[str, str]]:
    """By heading: a value, and the range that goes with it."""
    outcomes = ensemble.outcomes
    cases, peak, day = (middle_range(outcomes[name]) for name in ("cases", "peak", "peak_day"))
    # With an outside source an outbreak is never over for good.
    heading, small = (
        ("Stays small", share_interval(ensemble.stayed_small))
        if ensemble.scenario.xi
        else ("Dies out early", ensemble.died_out)
    )
    offspring = ensemble.reproduction_number
    unfinished = outcomes["first_unfinished"].sum() > _MANY_UNFINISHED * outcomes["first_cases"].sum()
    return {
        "Final size": (whole(cases.value), f"90% range {span(cases, whole)}"),
        "Peak": (whole(peak.value), f"90% range {span(peak, whole)}"),
        "Day of the peak": (whole(day.value), f"90% range {span(day, whole)}" if math.isfinite(day.value) else ""),
        heading: (percent(small.value), f"95% interval {span(small, percent)}"),
        "Reproduction number so far" if unfinished else "Reproduction number": (
            number(offspring.value, 2),
            f"95% interval {span(offspring, lambda value: number(value, 2))}" if math.isfinite(offspring.upper) else "",
        ),
    }


def disease_title(scenario: Scenario) -> str:
    return disease_titles().get(scenario.disease.name, OWN_DISEASE) if scenario.disease else PAPERS_DISEASE


def period_shape(scenario: Scenario, name: str) -> str:
    period = scenario.period(name)
    if not period.mean:
        return "None"
    return type(period).__name__ + (
        f", shape {short(period.form(period.sd / period.mean).shape)}" if period.has_sd and not scenario.disease else ""
    )


def scenario_facts(scenario: Scenario, link_rates: bool = False) -> dict[str, str]:
    """Everything that can be set, in words."""
    hidden: tuple[str, ...] = _SAID_ANOTHER_WAY[:2] if link_rates else _SAID_ANOTHER_WAY
    recorded = sum(len(setting.contacts) for setting in scenario.settings if setting.contacts is not None)
    network = NETWORK_WORDS[scenario.network.kind] if scenario.network else "None"
    facts = {
        "People": f"{scenario.people:,}",
        "Starting network": f"Recorded, {counted(recorded, 'contact')}" if recorded else network,
        "Disease": disease_title(scenario),
        **{f"Shape of the {words}": period_shape(scenario, period) for period, words in PERIOD_WORDS.items()},
        "Silent infections": "Yes" if scenario.has_silent else "No",
    }
    for key, each in zip(keys_of(scenario.interventions), scenario.interventions, strict=True):
        facts[title_of(key)] = each.words()
    hidden += ("sensitivity[", "specificity[", "test_every[")  # they change no outbreak
    shown = (variable for variable in variables_of(scenario).values() if not variable.name.startswith(hidden))
    return facts | {variable.label: variable_text(variable, variable.value) for variable in shown}
