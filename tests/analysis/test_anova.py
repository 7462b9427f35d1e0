import sys

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_blinks import compare_tasks

# Subject means 12 and 24; task means 15, 18 and 21; grand mean 18.
STUDY = pd.DataFrame(
    {
        "subject": list("111222"),
        "task": ["rest", "read", "talk"] * 2,
        "blink_rate": [10, 12, 14, 20, 24, 28],
    }
)
GROUPS = {"idle": "rest", "busy": ["read", "talk"]}


def test_each_task_a_level():
    # Subjects 3 (36 + 36) = 216; tasks 2 (9 + 0 + 9) = 36; four residuals of 1.
    anova = compare_tasks(STUDY)
    assert_allclose(anova[["sum_sq", "df"]], [[216, 1], [36, 2], [4, 2]])
    assert_allclose(anova["F"][:2], [108, 9])
    # With 2 and 2 degrees of freedom, p is 1 / (1 + F).
    assert_allclose(anova["p"]["task"], 0.1)


def test_grouped():
    # Groups 2 * 9 + 4 * 2.25 = 27, which leaves 256 - 216 - 27 = 13.
    anova = compare_tasks(STUDY, groups=GROUPS)
    assert_allclose(anova[["sum_sq", "df"]], [[216, 1], [27, 1], [13, 3]])


def test_grouped_and_scaled():
    # Both subjects become 1, 1.2, 1.4: groups 2 * 0.04 + 4 * 0.01, residuals 4 * 0.01.
    anova = compare_tasks(STUDY, groups=GROUPS, baseline="rest")
    assert_allclose(anova["sum_sq"], [0, 0.12, 0.04], atol=1e-12)
    assert_allclose(anova["F"]["task"], 9)


def test_failed_recordings_do_not_count_as_a_rate_of_zero():
    failed = STUDY[:1].assign(blink_rate=0, status="failed")
    study = pd.concat([STUDY.assign(status="good"), failed])
    pd.testing.assert_frame_equal(compare_tasks(study), compare_tasks(STUDY))


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        (STUDY, {"index": "rate"}, "no column"),
        (STUDY, {"baseline": "sleep"}, "sleep"),
        (STUDY[1:], {"baseline": "rest"}, r"\['1'\] have no baseline"),
        (STUDY, {"groups": {"a": "rest", "b": ["rest", "read"]}}, "two groups"),
        (STUDY[:3], {}, "cannot tell"),
        (STUDY.assign(task=list("aaabbb")), {}, "cannot tell"),
        (STUDY.assign(task=None), {}, "0 recordings"),
    ],
)
def test_designs_that_cannot_work(study, options, message):
    with pytest.raises(ValueError, match=message):
        compare_tasks(study, **options)


def test_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels.formula.api", None)
    with pytest.raises(ImportError, match=r"\[stats\]"):
        compare_tasks(STUDY)


@pytest.mark.parametrize("options", [{}, {"baseline": "rest"}])
def test_a_person_who_cannot_be_compared_is_left_out(options):
    alone = pd.DataFrame(
        {"subject": "9", "task": ["sleep", "drive"], "blink_rate": 3.0}
    )
    with pytest.warns(RuntimeWarning, match=r"\['9'\] .* left out"):
        anova = compare_tasks(pd.concat([alone, STUDY]), **options)
    pd.testing.assert_frame_equal(anova, compare_tasks(STUDY, **options))
