from functools import partial

import pytest


def with_misses(cases, reasons):
    """Mark the targets that are not met, which the manual's limits name."""
    miss = partial(pytest.mark.xfail, strict=True, raises=AssertionError)
    return [
        pytest.param(case, marks=miss(reason=reasons[case]))
        if case in reasons
        else case
        for case in cases
    ]
