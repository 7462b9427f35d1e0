import doctest
import inspect
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import mne_blinks
from mne_blinks._options import METHOD_NAMES
from mne_blinks.detectors import METHODS
from mne_blinks.detectors.warning_codes import WARNING_CODES
from mne_blinks.result.summary import INDICES, meaning_of
from mne_blinks.shape.glossary import GLOSSARY

ROOT = Path(__file__).parents[1]
MODULES = mne_blinks, mne_blinks.viz, mne_blinks.detectors
WITH_EXAMPLES = [
    thing
    for module in MODULES
    for thing in (getattr(module, name) for name in module.__all__)
    if inspect.isfunction(thing) or ">>>" in thing.__doc__
]


@pytest.mark.parametrize("page", ["README.md", "docs/extending.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(
        r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL
    )
    names = {"__name__": __name__}
    exec("\n".join(blocks), names)
    assert len(names["blinks"]) == 30


def test_every_column_is_explained():
    page = (ROOT / "docs/columns.md").read_text("utf-8")
    for name, (unit, meaning) in GLOSSARY.items():
        assert f"| `{name}` | {unit} | {meaning} |" in page


def test_every_warning_code_and_index_is_explained():
    page = (ROOT / "docs/how.md").read_text("utf-8")
    assert all(f"| `{code}` |" in page for code in WARNING_CODES)
    assert all(meaning_of(index)[1] for index in INDICES)


def test_every_public_name_is_in_the_manual():
    listed = set((ROOT / "docs/api.rst").read_text("utf-8").split())
    for module in MODULES:
        assert set(module.__all__) - listed <= {"__version__"}


@pytest.mark.parametrize("thing", WITH_EXAMPLES, ids=lambda thing: thing.__name__)
def test_docstring_examples(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        thing.__doc__, {}, thing.__name__, None, 0
    )
    outcome = doctest.DocTestRunner().run(example)
    plt.close("all")
    assert outcome.attempted
    assert not outcome.failed


def loaded_by(code):
    code += "\nimport sys; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_importing_and_help_load_nothing_slow():
    code = "from mne_blinks.cli import main\ntry: main(['-h'])\nexcept SystemExit: ..."
    assert not {"mne", "numpy", "pandas", "scipy"} & loaded_by(code)
    assert set(METHOD_NAMES) <= set(METHODS)


def test_no_extra_is_loaded_until_used():
    loaded = loaded_by(
        "from mne_blinks import *\nimport mne_blinks.cli.detect, mne_blinks.cli.live"
    )
    extras = {"mne_lsl", "mne_icalabel", "distributed", "statsmodels", "pyxdf", "torch"}
    # MNE 1.10 loads pyplot itself.
    loaded -= loaded_by("from mne import BaseEpochs")
    assert not {"matplotlib.pyplot", *extras} & loaded
