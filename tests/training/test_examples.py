"""What the network learns from. Fitting it needs PyTorch, which the tests do without."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.left_out import group_of
from benchmarks.recordings import LABELLED, names_of
from mne_blinks import simulate_raw
from mne_blinks.signals.downsampling import PAD
from training.example import Example, Lid, Span
from training.sampling import Draw
from training.sources import read_manifest, sources
from training.targets import Answer, encode

OWN = """
[mine]
files = '{}/*_raw.fif'
person = 'p\\d+'
channels = ["Fp1", "Fp1+Fp2"]
labels = ["{{}}_labels.csv"]
share = 1
credit = "Me"
"""


@pytest.fixture
def manifest(tmp_path):
    raw, truth = simulate_raw(30, 100)
    raw.save(tmp_path / "p7_rest_raw.fif")
    truth[["onset", "duration", "label"]].to_csv(
        tmp_path / "p7_rest_labels.csv", index=False
    )
    (path := tmp_path / "manifest.toml").write_text(OWN.format(tmp_path))
    return path, truth


def test_anyone_can_add_recordings(manifest):
    path, truth = manifest
    (source,) = sources(path)["mine"]
    assert (source.name, source.group, len(source.channels)) == ("p7_rest", 2, 2)
    halfway = (truth["onset"] + truth["peak_time"]) / 2
    assert_allclose([lid.shut for lid in source.marks.lids], halfway, atol=0.03)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("credit", "credits", r"\[mine\].*credit"),
        ("*_raw", "x*_raw", "finds no recording"),
        ('"Fp1', '"Fp9', "none of the channels"),
    ],
)
def test_a_faulty_manifest(manifest, old, new, message):
    path = manifest[0]
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises((ValueError, FileNotFoundError), match=message):
        sources(path)


def test_absent_recordings_are_left_out_with_a_warning(manifest):
    path = manifest[0]
    path.write_text(
        path.read_text() + OWN.replace("mine", "absent").format(path / "none")
    )
    with pytest.warns(RuntimeWarning, match=r"No recording of \[absent\]"):
        assert list(sources(path)) == ["mine"]


def test_nothing_is_trained_on_the_held_out_people(data):
    files = [file for entry in read_manifest().values() for file in entry["files"]]
    assert files
    assert not [f for f in files if f.parent.name == "test" or "eeglab" in f.name]


def test_a_table_may_have_the_name_of_a_simulated_role(manifest):
    path = manifest[0]
    text = path.read_text().replace("[mine]", "[alert]")
    path.write_text(text.replace("share = 1", "share = 1e9"))
    draw = Draw(np.random.default_rng(0), sources(path), causal=False)
    draw.examples()
    assert draw.used[0].name == "p7_rest"


def test_a_scene_is_seeded_and_holds_one_group(data):
    for seed in range(40):
        draws = [
            Draw(np.random.default_rng(seed), sources(), seed % 2 > 0) for _ in range(2)
        ]
        first, second = (draw.examples()[0] for draw in draws)
        assert_array_equal(first.values, second.values)
        assert len({source.group for source in draws[0].used}) <= 1


def test_whoever_is_scored_is_left_out_with_their_group(data):
    scored = {
        *LABELLED,
        *names_of("cued/*"),
        *names_of("no_blinks/*"),
        "S001R03",
        "S002R02",
    }
    for folder in "paced/dino_", "emotiv/", "clinic/", "muse_closures/":
        scored |= set(names_of(f"people/{folder}*"))
    learned = [source for each in sources().values() for source in each]
    assert scored <= {source.name for source in learned}
    for source in learned:
        if source.name in scored:
            assert source.entry["scored"]
            assert source.group == group_of(source.name)
    assert group_of("innopolis_03") == group_of("closed_3")


def test_what_the_network_should_say():
    values = simulate_raw(40, 100, blink_rate=0)[0].get_data("Fp1")[0]
    # The last one cannot be seen.
    lids = [Lid(4.9, 5, 5.15, 5.4), Lid(9.9, 10, 30, 30.2), Lid(37.9, 38, 38.15, 38.4)]
    for lid in lids[:2]:
        corners = [lid.start, lid.shut + 0.05, lid.opened - 0.05, lid.end]
        values += np.interp(np.arange(4000) / 100, corners, [0, 2e-4, 2e-4, 0])
    example = encode(Example(values, 100.0, lids, [Span(35, 36, ())]))
    times = [5, 5.3, 10, 10.5, 20, 29.5, 30, 33, 35.5, 38]
    no, yes, either = Answer.NO, Answer.YES, Answer.ANY
    assert example.lids[PAD + (50 * np.array(times)).astype(int)].T.tolist() == [
        [yes, no, yes, no, no, no, no, no, either, either],
        [no, no, no, no, no, no, yes, no, either, no],
        [no, no, either, yes, either, yes, either, no, either, no],
    ]
