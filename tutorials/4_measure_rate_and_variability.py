"""
Measure properties, rate and variability
========================================

For when the blinks are what you study.
"""

import mne
from mne.datasets import eegbci

import mne_blinks
from mne_blinks import viz

mne.set_log_level("warning")
files = eegbci.load_data(1, [3, 4], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw(file, preload=True) for file in files])
eegbci.standardize(raw)
blinks = mne_blinks.find_blinks(raw)

# %%
# The table has one row a blink. :ref:`columns` explains each column.

table = blinks.to_data_frame()
print(table[["peak_time", "amplitude", "duration_closed", "pavr_zero"]].head())
figure = viz.plot_blink(blinks, raw, 2, picks="Fz")

# %%
# The summary holds the recording's indices. A drowsy lid closes slowly, so its pAVR,
# the amplitude over the closing speed, goes up.

print(
    blinks.summary()[["n_blinks", "blink_rate", "pavr_zero_median", "percent_closed"]]
)
figure = viz.plot_average(blinks, raw)

# %%
# The same indices come in a sliding window, and for each annotated condition. Here
# ``T0`` is rest, and ``T1`` and ``T2`` are cues for the left and the right hand.

print(mne_blinks.summarize_conditions(blinks, raw)[["valid_time", "blink_rate"]])
figure = viz.plot_drowsiness(blinks, window=60)

# %%
# Blink rate variability is the series of intervals between blinks. The two runs were
# joined, and no interval spans the join.

print(mne_blinks.blink_intervals(blinks).describe())
figure = viz.plot_intervals(blinks)

# %%
# To correct blinks by hand, edit them in MNE's browser and measure the result::
#
#     figure, review = viz.browse_blinks(blinks, raw, block=True)
#     corrected = mne_blinks.measure_blinks(raw, review)
