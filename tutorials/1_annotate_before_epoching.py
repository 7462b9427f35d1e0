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
raw = mne.io.read_raw(eegbci.load_data(4, 3, update_path=False)[0], preload=True)
eegbci.standardize(raw)

# %%
# One call chooses the signal and finds the blinks. It needs no filtering first.

blinks = mne_blinks.find_blinks(raw)
blinks

# %%
# Look before you trust it.

figure = blinks.plot(raw, 0, 30)

# %%
# ``annotate`` adds a ``BAD_blink`` span for each, and other ``BAD`` spans for slow blinks
# and blink-sized artifacts. :class:`mne.Epochs` drops every trial that touches one.

blinks.annotate(raw)
raw.filter(0.5, 30)
events, _ = mne.events_from_annotations(raw)
window = {"tmin": -0.2, "tmax": 1.5, "preload": True}
everything = mne.Epochs(raw, events, reject_by_annotation=False, **window)
clean = mne.Epochs(raw, events, **window)
print(f"{len(clean)} of {len(everything)} trials are free of blinks")

# %%
# A high-pass leaves a long dip after each blink. That can reach the baseline of a trial
# that the blink itself does not touch, so pad the spans to drop those too. A second call
# replaces the first one's spans.

blinks.annotate(raw, pad=(0, 1))
padded = mne.Epochs(raw, events, **window)

# %%
# This person tends to blink after the cue. In the average of all trials that leaves peaks at
# 0.55 and 0.95 s, and a dip at 1.25 s. Without the blinks those are gone, and with the padding
# the average also comes back to its baseline. The next tutorial keeps all the trials.

figure, ax = plt.subplots(figsize=(8, 3), layout="constrained")
ways = {"all": everything, "without blinks": clean, "padded": padded}
for label, epochs in ways.items():
    values = epochs.average("Fpz").get_data(units="uV")[0]
    ax.plot(epochs.times, values, label=f"{label} ({len(epochs)} trials)")
ax.set(xlabel="Time from cue (s)", ylabel="Fpz (µV)")
legend = ax.legend()

# %%
# To keep the trials and decide later, put the blinks into the epochs' metadata.

everything.metadata = mne_blinks.make_blink_metadata(blinks, everything)
print(everything.metadata.head())
print(len(everything["eyes_clean"]), "trials hold no blink or closure")
figure = mne_blinks.viz.plot_around_events(blinks, events, -1, 3)
