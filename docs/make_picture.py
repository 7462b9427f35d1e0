"""Draw the README's picture, from a simulation: ``python docs/make_picture.py``."""

from pathlib import Path

import mne_blinks

raw, _ = mne_blinks.simulate_raw(artifacts="all")
figure = mne_blinks.find_blinks(raw).plot(raw, 80, 102, show=False)
figure.set_size_inches(10, 2.4)
figure.savefig(Path(__file__).parent / "_static" / "blinks.png", dpi=100)
