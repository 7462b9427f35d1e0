"""Note in ``outcomes.json`` what the scripts do under each release, taken from Git.

Run ``python -m tests.released.record`` after adding a script or a release.
"""

import contextlib
import inspect
import json
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import mne

RELEASES = "770d61b", "405298e", "0442a5e"
OUTCOMES = Path(__file__).with_name("outcomes.json")


def needs_data(script):
    return bool(inspect.signature(script).parameters)


def outcome_of(script, folder, data):
    """Run a script in a folder, and return what it saw as JSON would hold it."""
    with (
        contextlib.chdir(folder),
        warnings.catch_warnings(action="ignore"),
        mne.use_log_level("error"),
    ):
        return json.loads(json.dumps(script(*[data] * needs_data(script))))


def print_outcomes(source, data):
    import mne_blinks
    from tests.released.scripts import SCRIPTS

    assert Path(mne_blinks.__file__).is_relative_to(source)
    outcomes = {}
    for name, script in SCRIPTS.items():
        try:
            outcomes[name] = outcome_of(
                script, tempfile.mkdtemp(dir=source), Path(data)
            )
        except Exception as error:
            outcomes[name] = f"raises {type(error).__name__}"
    print(json.dumps(outcomes))


def record():
    from benchmarks.recordings import DATA

    root, outcomes = Path(__file__).parents[2], {}
    for release in RELEASES:
        with tempfile.TemporaryDirectory() as source:
            archive = subprocess.check_output(
                ["git", "archive", release, "mne_blinks"], cwd=root
            )
            subprocess.run(["tar", "-xC", source], input=archive, check=True)
            printed = subprocess.check_output(
                [sys.executable, "-m", "tests.released.record", source, DATA.resolve()],
                cwd=source,
                env=os.environ | {"PYTHONPATH": os.pathsep.join([source, str(root)])},
            )
        for name, outcome in json.loads(printed.splitlines()[-1]).items():
            outcomes.setdefault(name, {})[release] = outcome
    lines = (
        f" {json.dumps(name)}: {json.dumps(each)}" for name, each in outcomes.items()
    )
    OUTCOMES.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    print_outcomes(*sys.argv[1:]) if sys.argv[1:] else record()
