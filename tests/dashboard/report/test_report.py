import re
import subprocess
import sys
from dataclasses import replace

import pytest

import epinet_engine as epinet
from dashboard.report.document import report_html
from epinet_engine.analysis.checks.suite import model_checks
from epinet_engine.model.phases import Phase
from epinet_engine.reporting.findings import findings
from epinet_engine.scenarios.parts import Covariate

TAG = "</script><img src=x onerror=alert(1)>{{7*7}}"
SMALL = replace(epinet.preset("growing", people=80), link_rates={"baseline": epinet.preset().link_rates["baseline"]})


def report_of(scenario, rename=lambda study: study):
    outbreak = epinet.simulate(scenario, seed=0)
    result = epinet.fit(rename(epinet.observe(outbreak.study)), iterations=60, chains=2)
    return result, report_html(result, outbreak.truth, model_checks(result, outbreaks=19))


@pytest.mark.browser
def test_it_opens_offline_with_every_figure_and_users_text_as_text(browser, tmp_path):
    def with_odd_ids(study):
        return replace(study, people=replace(study.people, ids=study.people.ids + TAG))

    odd = {"title": TAG, "covariates": (Covariate(TAG, b_S=1.0),), "phases": (Phase(TAG, 10, 21),)}
    result, html = report_of(replace(SMALL, **odd), with_odd_ids)
    (path := tmp_path / "report.html").write_text(html, encoding="utf-8")
    with browser.new_context(offline=True) as context:
        page, faults = context.new_page(), []
        page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
        page.on("pageerror", faults.append)
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.goto(path.as_uri())
        assert page.locator(".plot.js-plotly-plot").count() == page.locator("figure").count() == 15
        assert page.locator("h1").inner_text() == TAG and page.locator("img").count() == 0
        text = page.locator("body").inner_text()
    assert not faults
    assert all(sentence in text for sentence in findings(result))
    assert "These data are simulated" in text and "Bu F, Aiello AE" in text and epinet.__version__ in text
    assert not re.search(r"\b(nan|NaN|undefined)\b", text)


@pytest.mark.parametrize(
    "changes", [{"index_cases": 0}, {"index_cases": 1, "beta": 0.0, "phi": None, "link_rates": {}}]
)
def test_a_study_with_next_to_nothing_still_has_a_report(changes):
    _, html = report_of(replace(SMALL, **changes))
    words = re.sub(r"<script.*?</script>", "", html, flags=re.DOTALL)
    assert "Cannot tell" in words and "Not estimable" in words
    assert not re.search(r"\b(nan|NaN|inf)\b", re.sub(r"<pre.*?</pre>", "", words, flags=re.DOTALL))


def test_a_posterior_fit_known_only_by_its_tests_has_a_report():
    swabs = (epinet.Screening("pcr", epinet.Assay(), 3.0),)
    silent = replace(SMALL, disease=epinet.disease("influenza"), p_s=0.0, index_cases=0, xi=0.01, tests=swabs)
    result, html = report_of(silent)
    words = re.sub(r"<script.*?</script>", "", html, flags=re.DOTALL)
    assert result.study.n_cases == 0 and "had a known infection, 0 of them with a recorded onset" in words
    assert "Who infected whom" in words and "What was assumed" in words and "only part of the uncertainty" not in words
    assert not re.search(r"\b(nan|NaN|inf)\b", re.sub(r"<pre.*?</pre>", "", words, flags=re.DOTALL))


def test_the_report_does_not_need_streamlit():
    code = "import sys, dashboard.report.document; sys.exit('streamlit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
