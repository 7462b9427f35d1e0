import re
import subprocess
import sys
from pathlib import Path

import pytest

import mne_blinks
from mne_blinks.shape.glossary import GLOSSARY

ROOT = Path(__file__).parents[1]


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


def test_every_public_name_is_in_the_manual():
    listed = set((ROOT / "docs/api.rst").read_text("utf-8").split())
    for module in mne_blinks, mne_blinks.viz, mne_blinks.detectors:
        assert set(module.__all__) - listed <= {"__version__"}


def test_importing_loads_no_extra():
    code = "import sys, mne_blinks.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {
        "matplotlib.pyplot",
        "mne_lsl",
        "mne_icalabel",
        "distributed",
        "statsmodels",
    } & set(loaded)
