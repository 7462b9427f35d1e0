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
# Repairing subtracts the blinks, and changes nothing between them.

repaired = mne_blinks.repair_blinks(raw, blinks)
figure = mne_blinks.viz.plot_repair(blinks, raw, repaired)

# %%
# ICA removes a component from the whole recording, with whatever brain activity it holds.

ica = mne.preprocessing.ICA(15, method="infomax", random_state=0)
ica = ica.fit(raw.copy().filter(1, None))
ica.exclude, _ = mne_blinks.find_blink_components(raw, ica)
unmixed = ica.apply(raw.copy())

# %%
# This person tends to blink after the cue, so the untouched average has a frontal wave
# that is not from the brain. All three ways remove it, but rejecting leaves few trials.

ways = {"untouched": raw, "rejected": annotated, "repaired": repaired, "ICA": unmixed}
figure, axes = plt.subplots(1, 2, figsize=(9, 3), sharey=True, layout="constrained")
for label, data in ways.items():
    evoked = mne.Epochs(data, events, tmin=-0.2, tmax=0.8).average()
    for ax, site in zip(axes, ["Fpz", "Pz"], strict=True):
        values = evoked.get_data(site, units="uV")[0]
        ax.plot(evoked.times, values, label=f"{label} ({evoked.nave} trials)")
        ax.set(xlabel="Time from cue (s)", ylabel=f"{site} (µV)")
legend = axes[1].legend()

# %%
# If you hold only ``Epochs``, repair those. Then apply the baseline again, as a blink may
# have lain in it.

epochs = mne.Epochs(raw, events, tmin=-1, tmax=2, baseline=(-0.2, 0))
print(mne_blinks.repair_blinks(epochs).apply_baseline((-0.2, 0)))
