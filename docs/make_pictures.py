"""Draw the pictures in ``_static``, from simulations: ``python docs/make_pictures.py``."""

from pathlib import Path

from mne_blinks import find_blinks, simulate_raw, viz

folder = Path(__file__).parent / "_static"

raw, _ = simulate_raw(artifacts="all")
figure = find_blinks(raw).plot(raw, 80, 102, show=False)
figure.set_size_inches(10, 2.4)
figure.savefig(folder / "blinks.png")

raw, _ = simulate_raw(amplitude=300e-6)
viz.plot_blink(find_blinks(raw), raw, 1, show=False).savefig(folder / "landmarks.png")
