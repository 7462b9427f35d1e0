import json
import os
import re
import shutil
import subprocess
from base64 import b64decode
from html import escape
from html.parser import HTMLParser
from io import BytesIO
from pathlib import Path

import mne
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text

from mne_blinks import find_blinks, find_study_blinks, read_raw_text, simulate_raw, viz

NAME = "<i id=x>$^$&"


class Page(HTMLParser):
    """The tags and the visible text of a page."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html[html.index("<body") :])

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += f"{data} "

    def attributes(self, name):
        return [attrs[name] for _, attrs in self.tags if name in attrs]


def in_chromium(path, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the PATH.")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
    flags += " --disable-background-networking --disable-component-update --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        browser,
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        path.as_uri(),
    ]
    return Page(
        subprocess.run(
            command, capture_output=True, check=True, timeout=120
        ).stdout.decode()
    )


def on_a_phone(path, tmp_path):
    """Lay a page out 390 px wide; return its right edge and how much pictures shrink."""
    measure = """
        const page = this.contentDocument;
        const all = selector => [...page.querySelectorAll(selector)];
        document.body.textContent = JSON.stringify([
            Math.max(...all('body *').map(each => each.getBoundingClientRect().right)),
            Math.min(...all('img').map(image => image.width / image.naturalWidth)),
        ]);"""
    source = escape(path.read_text("utf-8"))
    frame = f'<iframe width="390" height="9000" onload="{measure}" srcdoc="{source}">'
    (phone := tmp_path / "phone.html").write_text(f"<body>{frame}</iframe>", "utf-8")
    return json.loads(in_chromium(phone, tmp_path).text)


def rows_under(heading, path):
    """Return the rows of the table in a section, each as its cells by column."""
    section = path.read_text("utf-8").split(f"<h2>{heading}</h2>")[1].split("<h2>")[0]
    head, *rows = (
        re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row)
        for row in section.split("<tr>")[1:]
    )
    return [dict(zip(head, row, strict=True)) for row in rows]


@pytest.fixture(scope="module")
def study_folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("study")
    raw = simulate_raw(45, 100)[0]
    raw.save(root / "a_good_raw.fif")
    raw.copy().pick("Fp1").rename_channels({"Fp1": NAME}).save(
        root / "b #1 & 'co'_raw.fif"
    )
    mne.io.RawArray(raw.get_data("Fp1"), mne.create_info(["O1"], 100, "eeg")).save(
        root / "c_odd_raw.fif"
    )
    simulate_raw(45, 100, blink_rate=0)[0].save(root / "d_none_raw.fif")
    (root / "e_broken.edf").write_text("no")
    find_study_blinks(root, root / "out", report=True)
    return root / "out"


def test_a_recording_opens_with_its_verdict(study_folder, tmp_path):
    page = in_chromium(study_folder / "b #1 & 'co'_raw_blinks.html", tmp_path)
    assert re.match(
        rf"\s*b #1 & 'co'_raw.fif\s+Good: 11 blinks on {re.escape(NAME)}\s+The",
        page.text,
    )
    assert not page.attributes("id")
    assert [source[:15] for source in page.attributes("src")] == ["data:image/png;"] * 6
    assert [tag for tag, _ in page.tags].count("svg") >= 6
    assert "Least certain blinks" in page.text
    assert "BLINKER" not in page.text.split("Methods")[0]


def test_a_failure_says_what_to_try(study_folder):
    text = Page((study_folder / "d_none_raw_blinks.html").read_text("utf-8")).text
    assert re.search(r"Failed: no blinks\s+Nothing shaped like a blink", text[:200])


def test_the_evidence_is_the_closest_calls(tmp_path):
    raw = simulate_raw(artifacts="all")[0]
    blinks = find_blinks(raw, method="blinker")
    text = Page(
        viz.save_report(blinks, raw, tmp_path / "a.html").read_text("utf-8")
    ).text
    uncertain, missed = text.split("Least certain blinks")[1].split("Nearest misses")
    table, rejected = blinks.to_data_frame(), blinks.rejected
    assert f"{table['peak_time'][table['confidence'].idxmin()]:.1f} s" in uncertain
    assert f"{rejected['peak_time'][rejected['confidence'].idxmax()]:.1f} s" in missed
    assert "How BLINKER chose" in text


def test_a_study_puts_the_doubtful_first(study_folder, tmp_path):
    page = in_chromium(study_folder / "study.html", tmp_path)
    assert "need a look: 3 of 5" in page.text[:100]
    order = [
        page.text.index(name)
        for name in ("e_broken", "d_none", "c_odd", "a_good", NAME)
    ]
    assert order == sorted(order)
    assert not page.attributes("id")
    assert page.attributes("href")[-1] == "./b%20%231%20%26%20%27co%27_raw_blinks.html"
    assert len(page.attributes("href")) == 4


def test_a_section_in_an_mne_report(raw, tmp_path):
    raw.rename_channels({"Fp1": NAME})
    report = viz.add_to_report(
        mne.Report(), find_blinks(raw, NAME), raw, title="<b id=x>"
    )
    report.save(tmp_path / "report.html", open_browser=False)
    page = in_chromium(tmp_path / "report.html", tmp_path)
    assert all(text in page.text for text in (NAME, "<b id=x>", "Average blink"))
    assert "x" not in page.attributes("id")


def images_in(report, path):
    page = report.save(path / "report.html", open_browser=False, overwrite=True)
    found = re.findall(r"data:image/png;base64,([^\"]+)", Path(page).read_text("utf-8"))
    images = (imread(BytesIO(b64decode(text)))[..., :3] for text in found)
    # The rest are MNE's icons.
    return [image for image in images if image.shape[0] > 200]


def test_no_picture_in_an_mne_report_is_sheared(raw, blinks, tmp_path):
    images = images_in(viz.add_to_report(mne.Report(), blinks, raw), tmp_path)
    assert len(images) >= 6
    for image in images[:2]:
        # The left axis is one upright, dark line.
        assert (image.max(axis=2) < 0.4).mean(axis=0).max() > 0.5


def test_replacing_a_section_of_an_mne_report(raw, blinks, tmp_path):
    report = viz.add_to_report(mne.Report(), blinks, raw)
    report.add_html("Theirs", "Notes")
    count = len(images_in(report, tmp_path))
    viz.add_to_report(report, blinks, raw, replace=True)
    assert len(images_in(report, tmp_path)) == count
    failed = find_blinks(raw, "O1", polarity="negative", verbose="error")
    viz.add_to_report(report, failed, raw, replace=True)
    assert len(images_in(report, tmp_path)) == 1
    text = (tmp_path / "report.html").read_text("utf-8")
    assert text.index("The signal that came closest") < text.index("Theirs")


def test_a_report_is_not_overwritten(blinks, raw, study_folder):
    with pytest.raises(FileExistsError, match="overwrite"):
        viz.save_report(blinks, raw, study_folder / "study.html")


@pytest.mark.parametrize("name", ["study.html", "a_good_raw_blinks.html"])
def test_a_report_fits_a_phone(name, study_folder, tmp_path):
    right_edge, scale = on_a_phone(study_folder / name, tmp_path)
    assert right_edge <= 390
    assert scale > 0.7


@pytest.fixture
def legible_names(monkeypatch):
    """Check every figure that is saved for clipping and overprinting; list its names."""
    savefig, names = Figure.savefig, []

    def save_and_check(figure, *args, **kwargs):
        savefig(figure, *args, **kwargs)
        (ax,) = figure.axes
        assert figure.bbox.padded(1).count_contains(ax.get_tightbbox().corners()) == 4
        texts = [text for text in ax.findobj(Text) if "EXG" in text.get_text()]
        if legend := ax.get_legend():
            boxes = [text.get_window_extent() for text in texts]
            assert not legend.get_window_extent().count_overlaps(boxes)
        names.extend(text.get_text() for text in texts)

    monkeypatch.setattr(Figure, "savefig", save_and_check)
    return names


@pytest.mark.parametrize("method", ["auto", "blinker"])
def test_long_names_are_legible(method, raw, tmp_path, legible_names):
    raw.pick(["Fp1", "Fp2", "Cz"]).set_montage(None)
    raw.rename_channels({n: f"EXG Channel {i}" for i, n in enumerate(raw.ch_names)})
    blinks = find_blinks(raw, method=method)
    viz.save_report(blinks, raw, tmp_path / "a.html")
    assert {blinks.signal, *raw.ch_names} <= set(legible_names)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_an_openbci_report_is_legible(data, tmp_path, legible_names):
    raw = read_raw_text(data / "devices/openbci_v6.txt")
    viz.save_report(find_blinks(raw), raw, tmp_path / "a.html")
    assert set(raw.copy().pick("eeg").ch_names) <= set(legible_names)


def test_signals_that_were_not_scored_are_not_listed(blinks, raw, tmp_path):
    path = viz.save_report(blinks, raw, tmp_path / "a.html")
    listed = {row["Signal"] for row in rows_under("Signals", path)}
    scored = set(blinks.signals.dropna(subset="score")["signal"])
    assert listed == scored | set(blinks.weights)
    assert f"Not scored: {19 - len(listed)} of 19" in path.read_text("utf-8")


def test_a_study_shows_unknown_time(study_folder, tmp_path):
    study = pd.read_csv(study_folder / "study.tsv", sep="\t")
    unsure = study["name"].str.startswith("a_good")
    study.loc[unsure, ["status", "unknown_time"]] = "marginal", 31.2
    path = viz.save_study_report(study, tmp_path / "a.html")
    rows = {row["Recording"][0]: row for row in rows_under("Look at these first", path)}
    assert rows["a"]["State unknown (s)"] == "31"
    assert "State unknown (s)" in Page(path.read_text("utf-8")).attributes("alt")

    older = viz.save_study_report(
        study.drop(columns="unknown_time"), tmp_path / "b.html"
    )
    assert "State unknown" not in older.read_text("utf-8")


def test_a_recording_shows_unknown_time(blinks, raw, tmp_path):
    blinks.unknown_state = pd.DataFrame({"onset": [40.0], "duration": [35.0]})
    page = viz.save_report(blinks, raw, tmp_path / "a.html").read_text("utf-8")
    assert "not known for 35 s" in page
    assert "may have been open or shut" in page.split("<h2>Drowsiness")[1]


def test_signals_without_any_scores_are_not_called_best(raw, tmp_path):
    raw.crop(0, 10).annotations.append(0, 11, "BAD_all")
    with pytest.warns(RuntimeWarning):
        blinks = find_blinks(raw)
    path = viz.save_report(blinks, raw, tmp_path / "a.html")
    assert rows_under("Signals", path)[0]["Outcome"] == "no valid samples"
    assert "best-scoring" not in path.read_text("utf-8")


def test_a_nearest_miss_is_an_event_of_its_own(blinks, raw, tmp_path):
    beside = blinks.to_data_frame()[:3].assign(reason="a decoy")
    first = beside["peak_time"][0]
    assert beside["peak_time"][1] > first + 1
    blinks.rejected = beside.assign(peak_time=[first + 0.1, first + 0.5, first + 0.5])
    page = viz.save_report(blinks, raw, tmp_path / "a.html").read_text("utf-8")
    misses = Page(page).text.split("Nearest misses")[1].split("Average blink")[0]
    assert misses.count("a decoy") == 1
    assert f"{first + 0.5:.1f} s" in misses
