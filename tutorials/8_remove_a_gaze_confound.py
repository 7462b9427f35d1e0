"""
Remove a gaze confound
======================

In this motor task a target appears on the left or on the right, and the person glances at it.
"""

import matplotlib.pyplot as plt
import mne
from mne.datasets import eegbci

import mne_blinks

mne.set_log_level("error")
files = eegbci.load_data(1, [3, 4], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw(file, preload=True) for file in files])
eegbci.standardize(raw)
raw = raw.filter(0.5, 30)
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
targets = {"left target": 1, "right target": 2}

blinks = mne_blinks.find_blinks(raw)
saccades = mne_blinks.find_saccades(raw)
print(saccades, saccades.reason)
figure = saccades.plot(raw, 0, 30)

# %%
# In most trials the first saccade goes toward the target.

epochs = mne.Epochs(raw, events, targets, -0.2, 1, preload=True)
epochs.metadata = mne_blinks.make_blink_metadata(blinks, epochs, 0, saccades=saccades)
for target in targets:
    print(target, epochs[target].metadata["saccade_direction"].value_counts().to_dict())

# %%
# So the two conditions differ across the forehead, and repairing the blinks does not change
# that. A filter that has also learned the saccades takes the difference out, and keeps every
# trial.

blink_filter = mne_blinks.BlinkFilter().fit(raw, blinks, saccades=saccades)
ways = {
    "Blinks repaired": mne_blinks.repair_blinks(raw, blinks),
    "Saccades removed too": blink_filter.apply(raw),
}
figure, axes = plt.subplots(2, figsize=(7, 5.5), sharey=True, layout="constrained")
for ax, (title, data) in zip(axes, ways.items(), strict=True):
    trials = mne.Epochs(data, events, targets, -0.2, 1, reject_by_annotation=False)
    mne_blinks.viz.plot_gaze(saccades, trials, axes=ax, show=False)
    ax.set_title(title, loc="left")

# %%
# The saccades' pattern has opposite signs at the two temples.

figure = blink_filter.plot()
