"""Code written against the released version keeps working.

``names.json`` describes that version, and is only ever added to.
"""

import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import mne
import pytest

import mne_blinks
from mne_blinks.cli import main

RELEASED = json.loads(Path(__file__).with_name("names.json").read_text("utf-8"))


def parameters_of(thing):
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in parameters
    ]


def tables_of(folder):
    raw, truth = mne_blinks.simulate_raw(60, 128, blink_rate=30, artifacts="all")
    raw.save(folder / "sub-01_task-rest_raw.fif")
    blinks = mne_blinks.find_blinks(raw)
    blinker = mne_blinks.find_blinks(raw, method="blinker")
    ica = mne.preprocessing.ICA(5, method="picard", random_state=0)
    epochs = mne.make_fixed_length_epochs(raw)
    return {
        "truth": truth,
        "blinks": blinks.to_data_frame(),
        "rejected": blinks.rejected,
        "closures": blinks.closures,
        "signals": blinks.signals,
        "blinker signals": blinker.signals,
        "merged": mne_blinks.merge_blinks([blinks, blinker]).to_data_frame(),
        "summary": blinks.summary(),
        "comparison": mne_blinks.compare_blinks(blinks, truth),
        "windows": mne_blinks.summarize_windows(blinks),
        "metadata": mne_blinks.make_blink_metadata(blinks, epochs),
        "components": mne_blinks.find_blink_components(
            raw, ica.fit(raw.copy().filter(1, None))
        )[1],
        "study": mne_blinks.find_study_blinks(folder, folder / "out"),
    }


def assert_still_callable(thing, released):
    now = parameters_of(thing)
    positional = [p for p in released if p[1].startswith("POSITIONAL")]
    assert [p[:2] for p in now[: len(positional)]] == [p[:2] for p in positional]
    defaults = {name: default for name, _, default in now}
    assert {name: defaults.get(name, "gone") for name, *_ in released} == {
        name: default for name, _, default in released
    }
    added = [p for p in now if p[0] not in {name for name, *_ in released}]
    assert all(default or kind.startswith("VAR") for _, kind, default in added)


@pytest.mark.parametrize("path", RELEASED["names"])
def test_names_and_signatures(path):
    released = RELEASED["names"][path]
    module, _, name = path.rpartition(".")
    thing = getattr(import_module(module), name)
    if released["defined in"]:
        assert getattr(import_module(released["defined in"]), name) is thing
    assert_still_callable(thing, released["parameters"])
    for member, parameters in released["members"].items():
        assert_still_callable(getattr(thing, member), parameters)
    assert list(getattr(thing, "_fields", [])) == released["tuple fields"]


def test_columns(tmp_path):
    for name, table in tables_of(tmp_path).items():
        released = RELEASED["columns"][name]
        assert [key for key in table.keys() if key in released] == released  # noqa: SIM118


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    offered = re.findall(r"(?<![\w-])--?[a-z][\w-]*", capsys.readouterr().out)
    assert set(RELEASED["flags"][command]) <= set(offered)
