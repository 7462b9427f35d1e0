import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import mne
import pytest

from mne_blinks import find_blinks, find_study_blinks, simulate_raw, viz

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
    assert "BLINKER" not in page.text


def test_a_failure_says_what_to_try(study_folder):
    text = Page((study_folder / "d_none_raw_blinks.html").read_text("utf-8")).text
    assert re.search(r"Failed: no blinks\s+Nothing shaped like a blink", text[:200])


def test_the_evidence_is_the_closest_calls(tmp_path):
    raw = simulate_raw(artifacts="all")[0]
    blinks = find_blinks(raw, method="blinker")
    text = Page(
        viz.save_report(blinks, raw, tmp_path / "a.html").read_text("utf-8")
    ).text
    doubtful, missed = text.split("Least certain blinks")[1].split("Nearest misses")
    table, rejected = blinks.to_data_frame(), blinks.rejected
    assert f"{table['peak_time'][table['confidence'].idxmin()]:.1f} s" in doubtful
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


def test_a_report_is_not_overwritten(blinks, raw, study_folder):
    with pytest.raises(FileExistsError, match="overwrite"):
        viz.save_report(blinks, raw, study_folder / "study.html")
