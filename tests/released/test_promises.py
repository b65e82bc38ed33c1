"""A program written against release 1.0.0 keeps working, and gives the same numbers."""

import json
import re
from functools import reduce
from importlib import import_module

import pandas as pd
import pytest

import epinet_engine as epinet
from tests.released.record_release import AS_JSON, COMMANDS, HERE, tables_of, through_the_command

RELEASED = json.loads((HERE / "numbers.json").read_text(encoding="utf-8"))
EXAMPLES = re.findall(r"^## (\S+)\n\n```python\n(.*?)^```", (HERE / "examples.md").read_text("utf-8"), re.M | re.S)
LONG = [pytest.mark.long]
TWO_PEAKS = 'preset("paper", people=100), seed=1'  # an outbreak whose fit runs to the longest
SHOWN = {
    "dashboard.figures.cohort": "cohort_timeline_figure infection_curve_figure",
    "dashboard.figures.ego": "ego_figure ego_animation",
    "dashboard.figures.exposure_truth": "imputed_against_true_figure coverage_figure rank_figure",
    "dashboard.figures.person": "person_figure",
    "dashboard.figures.spread": "reproduction_figure secondary_cases_figure generation_figure source_shares_figure",
    "dashboard.figures.tree": "tree_figure",
    "dashboard.report.document": "report_html",
    "epinet_engine.analysis.checks.suite": "model_checks",
    "epinet_engine.analysis.choices": "python_lines",
    "epinet_engine.analysis.cohort_exposures": "case_timeline infection_curve",
    "epinet_engine.analysis.comparison": "averted_by simulate_all",
    "epinet_engine.analysis.ego.caption": "ego_caption",
    "epinet_engine.analysis.ego.network": "ego_network",
    "epinet_engine.analysis.ego.view": "EgoView",
    "epinet_engine.analysis.exposure_truth": "check_exposures",
    "epinet_engine.analysis.findings": "findings",
    "epinet_engine.analysis.generations": "generation_intervals",
    "epinet_engine.analysis.person_exposure": "person_exposure",
    "epinet_engine.analysis.reproduction": "reproduction_by_week secondary_cases",
    "epinet_engine.analysis.source_shares": "source_shares",
    "epinet_engine.analysis.tree": "transmission_tree",
    "epinet_engine.analysis.what_if.changes": "Isolation",
    "epinet_engine.analysis.what_if.question": "Question what_if",
    "epinet_engine.io.importing.replay": "import_study",
    "epinet_engine.io.saved": "load save",
    "epinet_engine.samples": "load_sample",
    "epinet_engine.warm_up": "",
    "epinet_engine": "Covariate FitResult FitRun FitSettings InputError LinkRates Network Outbreak Phase Scenario "
    "Setting Study fit observe preset read_study read_truth replay_on simulate write_study",
}


def assert_as_released(table, name):
    expected, found = (pd.DataFrame(**one) for one in (RELEASED[name], json.loads(table.to_json(**AS_JSON))))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6, atol=1e-11, obj=name)


@pytest.mark.parametrize("module", SHOWN)
def test_a_released_name_is_reached_by_every_style_of_import(module):
    top, *parts = module.split(".")
    scope = {}
    exec(f"import {module}", scope)
    by_attributes = reduce(getattr, parts, scope[top])
    assert by_attributes is import_module(module)
    if parts:
        exec(f"from {module.rpartition('.')[0]} import {parts[-1]} as from_parent", scope)
        assert scope["from_parent"] is by_attributes
    for name in SHOWN[module].split():
        exec(f"from {module} import {name}", scope)
        assert scope[name] is getattr(by_attributes, name)


@pytest.mark.parametrize(
    "code", [pytest.param(code, id=page, marks=LONG * (TWO_PEAKS in code)) for page, code in EXAMPLES]
)
def test_a_released_example_runs(code, working_folder, capsys):
    exec(code, {})
    assert "print(" not in code or capsys.readouterr().out


@pytest.mark.parametrize("label", ["collapsed", "paper", "bounded"])
def test_a_released_fit_opens_and_continues_as_it_would_have(label):
    for name, table in tables_of(epinet.load(HERE / "fits.epinet").fits[label]).items():
        assert_as_released(table, f"{label} {name}")


@pytest.mark.parametrize("case", [pytest.param(case, marks=LONG * (case == "hagelloch")) for case in COMMANDS])
def test_the_command_gives_the_released_numbers(case, tmp_path, request):
    ex40 = request.getfixturevalue("shared_data") / "authors_ex40" if "ex40" in case else None
    assert_as_released(through_the_command(case, tmp_path, ex40), case)
