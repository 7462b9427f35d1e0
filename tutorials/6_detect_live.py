"""
Detect blinks live
==================

Replay a recording in small chunks, as an amplifier would deliver it.
"""

from collections import Counter

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.datasets import eegbci

import mne_blinks

mne.set_log_level("warning")
raw = mne.io.read_raw(eegbci.load_data(1, 3, update_path=False)[0])
raw = raw.pick(["Fp1.", "Fp2.", "Cz..", "Oz.."])
samples = raw.get_data()

# %%
# ``push`` returns the blinks that a chunk confirms. Single, double and triple blinks
# come through a callback, once the pause after them shows that no more will follow.

commands = []
detector = mne_blinks.OnlineDetector(
    raw.info["sfreq"], on_command=commands.append, ch_names=raw.ch_names
)
blinks = []
for start in range(0, raw.n_times, 8):
    blinks += detector.push(samples[:, start : start + 8])

print(f"{len(blinks)} blinks, lately {detector.blink_rate:.0f} a minute")
print(Counter(command.name for command in commands))

# %%
# A blink is reported as soon as the detector is sure of it. Early in a run that can take
# longer, as it does for the first one here.

delays = [blink.report_time - blink.peak_time for blink in blinks]
print(f"Median delay: {1000 * np.median(delays):.0f} ms")

figure, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(raw.times, 1e6 * samples[0], color="black", linewidth=0.7)
reports = [blink.report_time for blink in blinks]
ax.vlines(reports, 0, 1, transform=ax.get_xaxis_transform(), label="reported")
ax.set(xlim=(6, 18), xlabel="Time (s)", ylabel="Fp1 (µV)")
legend = ax.legend(loc="lower left")

# %%
# The command does the same with a file, or with a real LSL stream (see :ref:`live`):
#
# .. code-block:: sh
#
#     mne-blinks live --replay S001R03.edf
#     mne-blinks live MyHeadset --json --markers blinks
#     mne-blinks live MyCap --corrected MyCapClean
