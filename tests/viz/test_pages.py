"""The report's pages of the signal, and its paragraph on the methods."""

import json
import re
from html import escape

import mne
import numpy as np
import pytest

import mne_blinks as mb
from mne_blinks.viz.pager import Shading, pager
from mne_blinks.viz.style import PURPLE
from tests.viz.test_reports import Page, in_chromium


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    raw, truth = mb.simulate_raw(artifacts="closures")
    path = tmp_path_factory.mktemp("pages") / "a.html"
    closure = truth[truth["label"] == "closure"].iloc[0]
    return mb.viz.save_report(mb.find_blinks(raw), raw, path), closure


@pytest.mark.parametrize("width", [390, 1200])
def test_a_click_shows_that_page_alone(report, tmp_path, width):
    script = """
        const page = this.contentDocument, seen = [];
        for (const button of page.querySelectorAll('.pager input')) {
            button.click();
            const figures = [...page.querySelectorAll('.pager figure')];
            const shown = figures.filter(x => x.offsetWidth);
            const box = shown[0].querySelector('svg').getBoundingClientRect();
            const first = shown[0].querySelector('.ticks span').textContent;
            seen.push([shown.length, first, box.right, box.width]);
        }
        document.body.textContent = JSON.stringify(seen);"""
    source = escape(report[0].read_text("utf-8"))
    frame = (
        f'<iframe width="{width}" height="9000" onload="{script}" srcdoc="{source}">'
    )
    (path := tmp_path / "frame.html").write_text(f"<body>{frame}</iframe>", "utf-8")
    seen = json.loads(in_chromium(path, tmp_path).text)
    assert [row[:2] for row in seen] == [[1, f"{start} s"] for start in (0, 30, 60, 90)]
    assert all(right <= width and size > 0.8 * width for *_, right, size in seen)


def test_a_closure_is_a_marked_plateau(report):
    path, closure = report
    pages = path.read_text("utf-8").split('<input type="radio"')[1:]
    page, start = pages[int(closure["onset"] // 30)], closure["onset"] % 30
    assert f"--mark: {PURPLE}" in page
    first, moves = re.search(r'd="M0 (\d+)l([^"]*)"', page).groups()
    heights = -np.cumsum([int(first), *map(int, re.findall(r"-?\d+", moves)[1::2])])
    held = heights[
        round(50 * (start + 0.3)) : round(50 * (start + closure["duration"] - 0.4))
    ]
    assert held.min() > np.median(heights) + 60


def test_a_long_recording_keeps_its_notable_pages_and_a_modest_size():
    times = np.arange(0, 10 * 3600, 0.02)
    values = np.random.default_rng(0).normal(0, 10, len(times))
    closure = Shading(np.array([[35_001.0, 35_005]]), "closure", PURPLE, True)
    text = pager(times, values, [closure], 300, "µV")
    assert len(text) < 4e6
    assert 'aria-label="34980 s"' in text
    assert "480 of 1200 pages" in text


def test_the_report_ends_with_the_methods(report):
    text = Page(report[0].read_text("utf-8")).text
    assert re.search(
        r"Methods.*Eye blinks were identified.*References.*2017", text[-1200:], re.S
    )


def test_the_paragraph_says_what_was_done(raw):
    raw.annotations.append(50, 10, "BAD_move")
    blinks = mb.find_blinks(raw, method=mb.Auto(sensitivity=0.6))
    text = mb.describe_methods(blinks)
    facts = (
        mb.__version__,
        blinks.model,
        "Fp1+Fp2",
        "sensitivity=0.6",
        "(10.0 s) were excluded",
    )
    assert all(fact in text for fact in (*facts, f"with {len(blinks)} blinks"))
    assert "Somers" not in text
    marked = blinks.annotate(raw.copy())
    assert f"({len(blinks)} BAD_blink" in mb.describe_methods(blinks, marked)
    epochs = mne.make_fixed_length_epochs(mb.repair_blinks(raw, blinks))
    repaired = mb.describe_methods(blinks[2:], epochs)
    assert "from the EEG channels around each event" in repaired
    assert "A selection excluded 2 blinks" in repaired
    assert repaired.count("Somers") == 2


def test_the_paragraph_names_other_methods_and_saccades():
    raw = mb.simulate_raw(artifacts="glances")[0]
    blinks, saccades = mb.find_blinks(raw, method="polynomial"), mb.find_saccades(raw)
    cleaned = mb.BlinkFilter().fit(raw, blinks, saccades=saccades).apply(raw)
    text = mb.describe_methods(blinks, cleaned, saccades=saccades)
    facts = (
        "Closures were not sought",
        "and horizontal saccades were subtracted",
        "F7-F8",
    )
    assert all(fact in text for fact in facts)
    assert text.count("Gebrehiwot") == text.count("Luck") == 2
