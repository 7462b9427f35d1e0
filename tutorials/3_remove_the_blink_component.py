"""
Find and remove the blink component
===================================

If your pipeline has an ICA, let it subtract the blinks. One step needs the extra ``iclabel``.
"""

import matplotlib.pyplot as plt
import mne
from mne.datasets import eegbci

import mne_blinks

mne.set_log_level("error")
raw = mne.io.read_raw(eegbci.load_data(4, 3, update_path=False)[0], preload=True)
eegbci.standardize(raw)
raw = raw.filter(1, None).set_eeg_reference()

# %%
# Fit first, and annotate later. ``ICA.fit`` skips every ``BAD`` span, so after
# ``blinks.annotate(raw)`` it would see no blinks, and learn them badly or not at all.

ica = mne.preprocessing.ICA(15, method="infomax", fit_params={"extended": True})
ica.random_state = 0
ica = ica.fit(raw)

# %%
# A blink component has a symmetric map, weighted to the front, and a time course that
# moves with the blinks. These channels have no positions, so standard ones are taken
# from their names. ICA may split the blinks over two components.

indices, scores = mne_blinks.find_blink_components(raw, ica)
print(indices)
figure = mne_blinks.viz.plot_components(raw, ica, scores)

# %%
# With the extra ``iclabel``, ICLabel first narrows the components to those of the eyes.
# Its eye class holds sideways glances too, which the other tests then leave out.

indices, scores = mne_blinks.find_blink_components(raw, ica, iclabel=True)
print(scores.nlargest(3, "eye_probability")[["signal", "eye_probability", "reason"]])

# %%
# The components also serve to find the blinks. Here is their average before they are
# removed, and after.

blinks = mne_blinks.find_blinks(raw, ica=ica)
cleaned = ica.apply(raw.copy(), exclude=indices)

figure, ax = plt.subplots(figsize=(8, 3), layout="constrained")
for label, data in ("before", raw), ("after", cleaned):
    epochs = mne.Epochs(data, blinks.to_events(), tmin=-0.5, baseline=(None, -0.3))
    ax.plot(epochs.times, epochs.average("Fpz").get_data(units="uV")[0], label=label)
ax.set(xlabel="Time from the blink's peak (s)", ylabel="Fpz (µV)")
legend = ax.legend()
