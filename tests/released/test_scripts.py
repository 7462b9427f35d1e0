"""Users' programs do what they did under every release, wherever that was right."""

import json

import pytest

from tests.released.record import OUTCOMES, RELEASES, needs_data, outcome_of
from tests.released.scripts import SCRIPTS

RECORDED = json.loads(OUTCOMES.read_text("utf-8"))
WRONG = {
    "770d61b": {
        "annotate_each_of_joined_runs": "Every run's spans lay in the first.",
        "annotate_after_cutting_a_stretch_out": "Spans after the cut lay 20 s late.",
        "repair_trials_and_keep_them": "It had no repair.",
        "relate_the_rate_to_age": "It did not read participants.tsv.",
    },
    "405298e": {
        "annotate_a_theta_envelope": "It refused the result's own recording.",
        "annotate_the_analytic_signal": "It refused complex data.",
        "annotate_behind_a_causal_filter": "It moved the spans.",
        "annotate_after_an_eog_projector": "It refused the result's own recording.",
        "annotate_the_current_source_density": "It refused the result's own recording.",
        "rereference_a_recording_with_boundaries": "It lost most spans.",
        "run_a_dataset_with_faulty_names": "One name ended the batch.",
        "run_a_dataset_with_channels_in_another_order": "The recording was an error.",
    },
    "0442a5e": {},
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_a_script_does_what_it_did(name, tmp_path, request):
    data = (
        request.getfixturevalue("data").resolve() if needs_data(SCRIPTS[name]) else None
    )
    outcome = outcome_of(SCRIPTS[name], tmp_path, data)
    right = [release for release in RELEASES if name not in WRONG[release]]
    assert right
    agree = [release for release in RELEASES if RECORDED[name][release] == outcome]
    assert agree == right, (outcome, RECORDED[name])
