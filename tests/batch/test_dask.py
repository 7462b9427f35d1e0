import os
from collections import Counter

import pytest
from distributed import Client, LocalCluster

from mne_blinks import Auto, find_study_blinks
from mne_blinks.batch import workers
from tests.batch.test_study import save

ON_LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "threads_per_worker": 1,
}


def logging_detector(log):
    class Logging:
        """Notes each recording's length, and dies on that of 29 s."""

        def detect(self, signals):
            with log.open("a") as file:
                print(signals.n_times, file=file)
            if signals.n_times == 2900:
                os._exit(1)
            return Auto().detect(signals)

    return Logging()


def test_a_crashing_file_costs_the_others_nothing(tmp_path):
    for seconds in range(26, 32):
        save(tmp_path / f"in/{seconds}_raw.fif", seconds=seconds)
    method = logging_detector(log := tmp_path / "log")
    # One death is enough to show what a restart would redo.
    options = ON_LOOPBACK | {"scheduler_kwargs": {"allowed_failures": 0}}
    with LocalCluster(n_workers=1, **options) as cluster, Client(cluster) as client:
        study = find_study_blinks(
            tmp_path / "in", tmp_path / "out", method=method, client=client
        )
        assert list(study["status"] == "error") == [
            seconds == 29 for seconds in range(26, 32)
        ]
        assert set(Counter(log.read_text().split()).values()) == {1}
        again = find_study_blinks(
            tmp_path / "in/26_raw.fif", tmp_path / "2", client=client
        )
    assert list(again["n_blinks"]) == [4]


def test_a_cluster_without_workers_ends_the_run(tmp_path, monkeypatch):
    save(tmp_path / "a_raw.fif")
    monkeypatch.setattr(workers, "_PATIENCE", 1.0)
    with (
        LocalCluster(n_workers=0, **ON_LOOPBACK) as cluster,
        Client(cluster) as client,
        pytest.raises(ConnectionError, match="no workers"),
    ):
        find_study_blinks(tmp_path, tmp_path / "out", client=client)
