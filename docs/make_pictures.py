"""Draw the pictures in ``_static``: ``python -m docs.make_pictures``."""

from pathlib import Path

import matplotlib.pyplot as plt

from benchmarks.lids import against_video
from mne_blinks import find_blinks, simulate_raw, viz

folder = Path(__file__).parent / "_static"

raw, _ = simulate_raw(artifacts="all")
figure = find_blinks(raw).plot(raw, 80, 102, show=False)
figure.set_size_inches(10, 2.4)
figure.savefig(folder / "blinks.png")

raw, _ = simulate_raw(amplitude=300e-6)
viz.plot_blink(find_blinks(raw), raw, 1, show=False).savefig(folder / "landmarks.png")

widths = against_video()
figure, ax = plt.subplots(figsize=(4, 3.6), layout="constrained")
ax.plot([0, 500], [0, 500], color="grey", linewidth=0.8)
ax.plot(1000 * widths["video"], 1000 * widths["EEG"], "o", alpha=0.5)
ax.set(
    xlabel="The lid's width on video (ms)",
    ylabel="duration_closed (ms)",
    aspect="equal",
)
ax.spines[["top", "right"]].set_visible(False)
figure.savefig(folder / "video.png")
