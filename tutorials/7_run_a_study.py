"""
Run a study
===========

From a folder of recordings to a table, a report and a test. The test needs the extra ``stats``.
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
from mne.datasets import eegbci

import mne_blinks

mne.set_log_level("warning")

# %%
# Subject, session, task and run are read from BIDS names, so give the files those. One
# file is broken, as one always is.

scratch = TemporaryDirectory()
folder, out = Path(scratch.name, "eeg"), Path(scratch.name, "blinks")
folder.mkdir()
for subject in 1, 2, 4:
    for task, run in ("rest", 1), ("move", 3):
        (file,) = eegbci.load_data(subject, run, update_path=False)
        shutil.copy(file, folder / f"sub-{subject}_task-{task}_eeg.edf")
(folder / "sub-5_task-rest_eeg.edf").touch()

# %%
# This saves a result for each recording, and ``study.tsv``. Run again, it does only what
# is left. Add ``n_jobs=-1`` for all cores, and ``report=True`` for pages to look through.

study = mne_blinks.find_study_blinks(folder, out)
print(study[["subject", "task", "status", "signal", "n_blinks", "blink_rate"]])

# %%
# Each result opens again whole.

print(mne_blinks.read_blinks(out / study["result"][0]))
figure = mne_blinks.viz.plot_study_index(study, "blink_rate", by="task")

# %%
# Does the rate differ between the tasks, beyond how it does between people? This needs
# the extra ``stats``. Three people are, of course, too few to tell.

print(mne_blinks.compare_tasks(study, "blink_rate"))
scratch.cleanup()

# %%
# From a shell, ``mne-blinks detect eeg --out blinks`` does the same, with reports.
