"""
Compare methods, and train your own
===================================

Scoring needs the true blinks, so this one uses simulated recordings. :ref:`accuracy`
has the scores on real ones.
"""

import mne
import pandas as pd
from sklearn.model_selection import cross_val_score

import mne_blinks

mne.set_log_level("warning")
simulations = [
    mne_blinks.simulate_raw(amplitude=100e-6, artifacts="all", seed=seed)
    for seed in range(4)
]
raws, truths = map(list, zip(*simulations, strict=True))
raw, truth = simulations[0]

# %%
# Every method returns the same ``Blinks``.

names = ["auto", "blinker", "sdw", "wavelet"]
results = {name: mne_blinks.find_blinks(raw, method=name) for name in names}
scores = {name: mne_blinks.compare_blinks(results[name], truth) for name in names}
print(pd.DataFrame(scores).T[["hits", "false_alarms", "misses", "f1"]])

# %%
# Rejected candidates are kept with their reasons, so you can ask why a blink was missed.

print(results["blinker"].rejected["reason"].value_counts())
figure = results["blinker"].plot(raw, 0, 25)

# %%
# Results can vote. Here is a blink on which they disagree.

merged = mne_blinks.merge_blinks(results, min_votes=2).to_data_frame()
disputed = merged.loc[merged["n_votes"].idxmin()]
figure = mne_blinks.viz.plot_group(results, raw, disputed["peak_time"])

# %%
# With labelled recordings of your own, train a detector. A sample is a whole recording,
# so cross-validation tests on recordings that it has not seen.

classifier = mne_blinks.BlinkClassifier("forest")
print(cross_val_score(classifier, raws, truths, cv=4).round(2))

classifier.fit(raws[1:], truths[1:])
print(mne_blinks.find_blinks(raw, method=classifier))
