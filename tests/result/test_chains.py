"""Whatever MNE did to a recording since, a blink is in its place or we say otherwise."""

import random
from functools import cache

import mne
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.recordings import read
from mne_blinks import find_blinks, simulate_raw
from tests.result import chains


@cache
def recordings(name):
    """A recording, another run to join it to, and its blinks."""
    if name == "simulated":
        runs = [simulate_raw(90, 128, blink_rate=20, seed=seed)[0] for seed in (1, 2)]
    else:
        runs = [read(f"unlabelled/S00{n}R03.edf").pick(slice(1, 64, 3)) for n in (2, 1)]
    return runs[0].set_meas_date(1e9), runs[1], find_blinks(runs[0])


@pytest.fixture(scope="module", params=["simulated", "real"])
def name(request):
    if request.param == "real":
        request.getfixturevalue("data")
    return request.param


def steps(on_raw, on_epochs):
    def some(steps, most):
        return st.lists(st.sampled_from(steps), max_size=most)

    later = st.just([]) | some(on_epochs, 2).map(lambda rest: [chains.epoch, *rest])
    return st.builds(list.__add__, some(on_raw, 4), later)


def run(name, steps, seed):
    source, other, blinks = recordings(name)
    chain = chains.Chain(source, other, random.Random(seed)).run(steps)
    return chain, *chains.outcome(chain, blinks)


@settings(max_examples=80)
@given(
    steps(chains.ON_ANY + 2 * chains.ON_RAW, chains.ON_ANY + 3 * chains.ON_EPOCHS),
    st.integers(0, 1000),
)
def test_no_chain_misplaces_in_silence_or_overrules_a_right_clock(name, steps, seed):
    chain, is_right, said = run(name, steps, seed)
    assert is_right or (said and not chain.clock_is_right), (chain.done, said)


@given(steps(chains.USUAL, chains.USUAL), st.integers(0, 1000))
def test_the_usual_pipeline_gives_no_warning(name, steps, seed):
    chain, is_right, said = run(name, steps, seed)
    assert (is_right, said) == (True, []), chain.done


@pytest.mark.parametrize("steps", [[], [chains.epoch]])
def test_the_check_sees_a_small_error(steps):
    chain = run("simulated", steps, 0)[0]
    chain.origin = chain.origin + 2 * chains.TOLERANCE
    assert chains.outcome(chain, recordings("simulated")[2]) == (False, [])


@pytest.mark.xfail(
    strict=True, reason="In a narrow band, half a cycle looks like none."
)
def test_a_small_shift_in_a_narrow_band_that_resampling_hid(data):
    chain = run("real", [chains.epoch], 0)[0]
    with mne.use_log_level("error"):
        chain.inst.filter(8, 13).shift_time(-0.06).resample(160.001)
    assert any(chains.outcome(chain, recordings("real")[2]))
