"""Every public call explains itself, and its example runs."""

import doctest
import inspect
import re

import pytest

import epinet_engine as epinet
from dashboard import plots

PUBLIC = {f"epinet.{name}": getattr(epinet, name) for name in epinet.__all__ if name != "__version__"}
PUBLIC |= {f"plots.{name}": getattr(plots, name) for name in plots.__all__}
RECEIVED = {"FitResult", "InputError", "Outbreak", "Study"}  # users get these, and do not build them
each_public_name = pytest.mark.parametrize("name", PUBLIC)


def section(text, heading):
    found = re.search(rf"^{heading}:(.*?)(?=^\S|\Z)", text, re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


@each_public_name
def test_a_docstring_has_every_argument_what_is_raised_and_an_example(name):
    public = PUBLIC[name]
    text = inspect.getdoc(public)
    assert name.split(".")[1] in section(text, "Example") or public.__name__ in RECEIVED
    assert ">>> " in section(text, "Example")
    if public.__name__ in RECEIVED:
        assert section(text, "Attributes").strip()
        return
    assert section(text, "Raises").strip()
    described = re.findall(r"^ {4}([\w*, ]+):", section(text, "Args"), re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(described))) == set(inspect.signature(public).parameters)


@pytest.fixture(scope="module")
def notebook():
    study, truth = epinet.load_sample()
    result = epinet.fit(study, chains=2, threads=1)
    return {"epinet": epinet, "plots": plots, "study": study, "truth": truth, "result": result}


@each_public_name
def test_the_example_runs(name, notebook, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = dict(notebook)
    examples = doctest.DocTestParser().get_examples(inspect.getdoc(PUBLIC[name]))
    assert examples
    for example in examples:
        code = compile(example.source, name, "exec")
        if not example.options.get(doctest.SKIP):
            exec(code, names)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("plots.tree(study)", "needs a fit, not a Study"),
        ("plots.overview('my_study')", "needs a study or a fit"),
        ("plots.exposure(result, 'nobody')", "Nobody in the study has the id"),
        ("plots.timeline(result, epinet.load_sample('paper').truth)", "not this study's"),
        ("plots.traces(result, 'bta')", "no parameter 'bta'. Choose from: beta"),
        ("plots.ego_network(study, hop=2)", "no option 'hop'"),
        ("plots.against_truth(result, None)", "no truth"),
    ],
)
def test_a_picture_says_what_is_wrong_with_its_call(call, message, notebook):
    with pytest.raises(epinet.InputError, match=message):
        eval(call, dict(notebook))
