"""
Reject, repair or use ICA
=========================

Three ways to keep blinks out of an ERP, compared on one.
"""

import matplotlib.pyplot as plt
import mne
from mne.datasets import eegbci

import mne_blinks

mne.set_log_level("error")
raw = mne.io.read_raw(eegbci.load_data(1, 3, update_path=False)[0], preload=True)
eegbci.standardize(raw)
raw = raw.filter(0.5, 30)
events, _ = mne.events_from_annotations(raw)
blinks = mne_blinks.find_blinks(raw)

# %%
# Rejecting is the simplest, and costs every trial that holds a blink.

annotated = blinks.annotate(raw.copy())

# %%
# Repairing subtracts each blink's whole trace, the dip after it included, and changes nothing
# far from the blinks. Each blue line is a channel, and the others are the largest
# single deflections that are left.

repaired = mne_blinks.repair_blinks(raw, blinks)
figure = mne_blinks.viz.plot_repair(blinks, raw, repaired)

# %%
# ICA removes a component from the whole recording, with whatever brain activity it holds.

ica = mne.preprocessing.ICA(15, method="infomax", random_state=0)
ica = ica.fit(raw.copy().filter(1, None))
ica.exclude, _ = mne_blinks.find_blink_components(raw, ica)
unmixed = ica.apply(raw.copy())

# %%
# This person tends to blink after the cue, so at Fpz the untouched average rises by about
# 50 µV from 0.3 s on. Repair and ICA take that rise out and keep all 29 trials. Rejecting
# keeps 11, and their average is noisier and still rises. At Pz all four show the same
# response.

ways = {"untouched": raw, "rejected": annotated, "repaired": repaired, "ICA": unmixed}
figure, axes = plt.subplots(1, 2, figsize=(9, 3), sharey=True, layout="constrained")
for label, data in ways.items():
    evoked = mne.Epochs(data, events, tmin=-0.2, tmax=0.8).average()
    for ax, site in zip(axes, ["Fpz", "Pz"], strict=True):
        values = evoked.get_data(site, units="uV")[0]
        ax.plot(evoked.times, values, label=f"{label} ({evoked.nave} trials)")
        ax.set(xlabel="Time from cue (s)", ylabel=f"{site} (µV)")
legend = figure.legend(handles=axes[0].lines, loc="outside upper center", ncols=4)

# %%
# To fit once and correct other data, use a ``BlinkFilter``. Here it takes out two patterns:
# a large one over both eyes, and a smaller one that leans to the right.

blink_filter = mne_blinks.BlinkFilter().fit(raw, blinks)
figure = blink_filter.plot()

# %%
# It corrects other runs from the same cap, ``Epochs``, and even an average that still holds
# its blinks.

evoked = mne.Epochs(raw, events, tmin=-0.2, tmax=0.8).average()
for label, data in {"before": evoked, "after": blink_filter.apply(evoked)}.items():
    late = data.get_data("Fpz", units="uV", tmin=0.35).mean()
    print(f"Mean at Fpz from 0.35 s on, {label}: {late:.0f} µV")
