"""
Compare blink rate and variability between groups
=================================================

From recordings to an effect size and a methods paragraph. The people are simulated, so the
truth is known: the patients blink less, and now and then close their eyes.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_blinks
from mne_blinks import viz

mne.set_log_level("warning")
scratch = TemporaryDirectory()
folder, out = Path(scratch.name, "eeg"), Path(scratch.name, "blinks")
folder.mkdir()
rng, groups = np.random.default_rng(0), {}
for number in range(12):
    subject, is_patient = f"{number:02}", number % 2
    groups[subject] = "patients" if is_patient else "controls"
    rate = rng.normal(12 if is_patient else 20, 3)
    for run, seconds in (1, 60), (2, 120):
        raw, _ = mne_blinks.simulate_raw(
            seconds,
            100,
            blink_rate=rate,
            artifacts=["closures"] * is_patient,
            seed=2 * number + run,
        )
        raw.save(folder / f"sub-{subject}_task-rest_run-{run}_eeg.fif")

# %%
# The study has one row a recording. For a BIDS dataset it also has the columns of
# ``participants.tsv``; here the groups are added by hand. Choose recordings by the status that
# fits your question: ``count_status`` for rates and intervals, ``closure_status`` for the time
# closed. Choosing by ``status`` would drop people for dozing, which biases a comparison.

study = mne_blinks.find_study_blinks(folder, out)
study["group"] = study["subject"].map(groups)
print(study.groupby(["group", "count_status", "closure_status"]).size())
usable = study[study["count_status"] == "good"]

# %%
# A person counts once, so pool each one's runs. ``blink_rate_open`` leaves out the time with
# closed eyes, and so do the intervals whose variability ``interval_cv`` gives.

people = mne_blinks.summarize_people(usable)
indices = ["blink_rate_open", "interval_cv"]
print(people[["subject", "group", "n_recordings", *indices]].head(4))
figure, axes = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
for ax, index in zip(axes, indices, strict=True):
    viz.plot_study_index(people, index, by="group", axes=ax, show=False)

# %%
# Report each difference with its interval. Hedges' g is the difference in SDs.

comparison = mne_blinks.compare_groups(usable, "group", indices, reference="controls")
print(
    comparison[["index", "difference", "difference_low", "difference_high", "hedges_g"]]
)
figure = viz.plot_effect_sizes(comparison)

# %%
# Look at the people behind the means. This patient's series of intervals has a break at each
# closure. :ref:`columns` explains the table of single blinks.

blinks = mne_blinks.read_blinks(out / study["result"][3])
print(blinks.to_data_frame()[["peak_time", "interval", "duration_closed"]].head())
figure = viz.plot_intervals(blinks)

# %%
# Each recording's report ends with this paragraph.

print(mne_blinks.describe_methods(blinks))
scratch.cleanup()
