import pytest

from mne_blinks import read_raw_text


@pytest.fixture
def read(tmp_path):
    def read(text, written_as="utf-8", **options):
        (tmp_path / "eeg.csv").write_bytes(text.encode(written_as))
        return read_raw_text(tmp_path / "eeg.csv", **options)

    return read
