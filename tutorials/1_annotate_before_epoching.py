"""
Annotate blinks before epoching
===============================

Mark the blinks, let MNE drop the trials that hold one, and see what that does to an ERP.
"""

import matplotlib.pyplot as plt
import mne
from mne.datasets import eegbci

import mne_blinks

mne.set_log_level("warning")
files = eegbci.load_data(1, [3, 4], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw(file, preload=True) for file in files])
eegbci.standardize(raw)

# %%
# One call chooses the signal and finds the blinks. It needs no filtering first.

blinks = mne_blinks.find_blinks(raw)
blinks

# %%
# Look before you trust it.

figure = blinks.plot(raw, 0, 30)

# %%
# ``annotate`` adds a ``BAD_blink`` span for each, and :class:`mne.Epochs` drops every
# trial that touches a ``BAD`` span.

blinks.annotate(raw)
raw.filter(0.5, 30)
events, _ = mne.events_from_annotations(raw)
window = {"tmin": -0.2, "tmax": 0.8, "preload": True}
everything = mne.Epochs(raw, events, reject_by_annotation=False, **window)
clean = mne.Epochs(raw, events, **window)
print(f"{len(clean)} of {len(everything)} trials are free of blinks")

# %%
# This person tends to blink after the cue, which leaves a frontal wave in the
# average that is not from the brain.

figure, ax = plt.subplots(figsize=(8, 3), layout="constrained")
for label, epochs in ("all trials", everything), ("without blinks", clean):
    ax.plot(epochs.times, epochs.average("Fpz").get_data(units="uV")[0], label=label)
ax.set(xlabel="Time from cue (s)", ylabel="Fpz (µV)")
legend = ax.legend()

# %%
# To keep the trials and decide later, put the blinks into the epochs' metadata.

everything.metadata = mne_blinks.make_blink_metadata(blinks, everything)
print(everything.metadata.head())
print(len(everything["blink_fraction == 0"]), "trials touch no blink")
figure = mne_blinks.viz.plot_around_events(blinks, events, -1, 3)
