"""Save a result as BIDS events with a sidecar, and read it back."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict
from datetime import UTC, datetime
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._utils import PathLike, T, check_option, check_positive
from .._version import __version__
from ..detectors.base import no_spans
from ..result.blinks import Blinks, blink_sized_of, table_of, timeline_of
from ..result.timeline import Timeline
from ..shape.glossary import GLOSSARY
from ..shape.properties import LID_COLUMNS
from ..signals.trials import Trials
from .files import atomic, check_new, json_text, read_text
from .tsv import from_tsv, to_tsv

FORMAT_VERSION = 5
_TRIAL_TYPE = {
    "Description": "The kind of event.",
    "Levels": {
        "blink": "An eye blink.",
        "closure": "The lids are more than half shut for half a second or more.",
        "unknown_state": "The eyes may have been open or shut.",
    },
}
_NEW_IN_VERSION_2: dict[str, Any] = {
    "StandIns": [],
    "HighPassed": False,
    "Fingerprint": {},
    "Trials": None,
    "Unit": "V",
}
_DTYPES = {"f": "float64", "i": "int64", "u": "int64", "b": "bool"}


class Format(NamedTuple):
    """What a file holds, the field and number of its version, and advice on an edited one."""

    events: str
    key: str
    version: int
    if_edited: str = ""


BLINKS_FORMAT = Format(
    "blinks",
    "FormatVersion",
    FORMAT_VERSION,
    " and pass it to measure_blinks; it does not hold the closures",
)
SACCADES_FORMAT = Format("saccades", "SaccadesVersion", 1)


def write_blinks(
    blinks: Blinks,
    fname: PathLike,
    overwrite: bool,
    origin: dict[str, Any] | None = None,
    closures: bool = False,
) -> Path:
    """Write the pair of files. A batch notes in `origin` what the result came from."""
    table = blinks.to_data_frame(closures=closures)
    if not closures:
        table.insert(2, "trial_type", "blink")
    return write_pair(fname, table, _fields(blinks) | {"Source": origin}, overwrite)


def write_pair(
    fname: PathLike, table: pd.DataFrame, fields: dict[str, Any], overwrite: bool
) -> Path:
    """Write a table and its sidecar, which holds the table's checksum."""
    path = Path(fname).expanduser()
    if path.suffix != ".tsv":
        raise ValueError(
            f"A result is saved as a .tsv file, got {path.name!r}. Rename it."
        )
    sidecar = path.with_suffix(".json")
    for target in path, sidecar:
        check_new(target, overwrite)
    text = to_tsv(table)
    fields = fields | {"TableSHA256": _digest(text)}
    # The sidecar lands first: one without its table is then known to be unfinished.
    with atomic(path) as new_table, atomic(sidecar) as new_sidecar:
        new_table.write_bytes(text.encode())
        new_sidecar.write_bytes(json_text(fields).encode())
    return path


def read_blinks(fname: PathLike) -> Blinks:
    """Read a result that :meth:`Blinks.save` or a batch wrote.

    Parameters
    ----------
    fname : path-like
        The ``.tsv`` file, with its ``.json`` sidecar beside it.

    Returns
    -------
    blinks : Blinks
        The result, as it was saved.

    Examples
    --------
    >>> import mne_blinks
    >>> raw, truth = mne_blinks.simulate_raw()
    >>> blinks = mne_blinks.find_blinks(raw)
    >>> len(mne_blinks.read_blinks(blinks.save("rest_blinks.tsv")))
    30
    """
    return read_pair(fname, BLINKS_FORMAT, _from_fields)


def read_pair(
    fname: PathLike, kind: Format, build: Callable[[dict[str, Any], pd.DataFrame], T]
) -> T:
    """Check a table against its sidecar, and build a result from the two."""
    path = Path(fname).expanduser()
    path = path.with_suffix(".tsv") if path.suffix == ".json" else path
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}. Check the path.")
    fields, table = read_sidecar(path, kind), _table_in(read_text(path))
    fix = f"Restore it, or find the {kind.events} again."
    # The table is written anew, so that only its values count, and not how it was saved.
    if table is None or fields.get("TableSHA256") != _digest(to_tsv(table)):
        raise ValueError(
            f"{path} is damaged, or was edited since it was saved: it does not match its "
            f"sidecar. {fix} To use an edited table, read it with pandas{kind.if_edited}."
        )
    try:
        table = table[table.pop("trial_type") == kind.events.removesuffix("s")]
        counts = dict.fromkeys(table.select_dtypes("Int64"), int)
        return build(fields, table.astype(counts).reset_index(drop=True))
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise ValueError(
            f"{path.with_suffix('.json')} is damaged ({type(error).__name__}: {error}). {fix}"
        ) from error


def read_sidecar(path: Path, kind: Format = BLINKS_FORMAT) -> dict[str, Any]:
    """Return the fields of the sidecar beside `path`, in a version that we can read."""
    sidecar = path.with_suffix(".json")
    if not sidecar.is_file():
        raise FileNotFoundError(f"{sidecar} is missing. Keep it beside {path.name}.")
    try:
        fields = json.loads(read_text(sidecar))
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{sidecar} is damaged ({error}). Restore it, or find the {kind.events} again."
        ) from error
    fields = fields if isinstance(fields, dict) else {}
    for other in {BLINKS_FORMAT, SACCADES_FORMAT} - {kind}:
        if other.key in fields:
            raise ValueError(f"{path} holds {other.events}. Use read_{other.events}.")
    if not isinstance(version := fields.get(kind.key), int) or version < 1:
        raise ValueError(
            f"{sidecar} has no valid {kind.key}: it is damaged, or not a result of "
            "mne-blinks. To use another program's blinks, pass them to measure_blinks."
        )
    if version > kind.version:
        raise ValueError(
            f"{sidecar} has format version {version}, newer than the {kind.version} that "
            f"mne-blinks {__version__} reads. Upgrade mne-blinks."
        )
    return fields


def _table_in(text: str) -> pd.DataFrame | None:
    """Parse a result's table; None if it is damaged."""
    try:
        table = from_tsv(text, ["trial_type", "sources", "direction"])
        counts = {name: "Int64" for name in ("n_votes", "epoch") if name in table}
        return table.astype(counts)
    except (ValueError, TypeError):
        return None


def _digest(text: str) -> str:
    lines = filter(None, text.splitlines())
    return sha256("\n".join(lines).encode(errors="replace")).hexdigest()


def _fields(blinks: Blinks) -> dict[str, Any]:
    columns: dict[str, Any] = {"trial_type": _TRIAL_TYPE}
    for name in table_of(blinks):
        unit, meaning = GLOSSARY[name]
        unit = blinks.unit if unit == "V" else unit
        columns[name] = {"Description": meaning} | ({"Units": unit} if unit else {})
    return {
        "FormatVersion": FORMAT_VERSION,
        "PackageVersion": __version__,
        "Status": blinks.status,
        "Reason": blinks.reason,
        "WarningCodes": blinks.warning_codes,
        "FoundWithVersion": blinks.version,
        "Method": blinks.method,
        "Parameters": blinks.parameters,
        "Model": blinks.model,
        "Signal": blinks.signal,
        "Weights": blinks.weights,
        "StandIns": blinks.stand_ins,
        "HighPassed": blinks.high_passed,
        **timeline_fields(timeline_of(blinks)),
        "Unit": blinks.unit,
        **columns,
        "Signals": _encoded(blinks.signals),
        "Closures": _encoded(blinks.closures),
        "UnknownState": _encoded(blinks.unknown_state),
        "BlinkSized": _encoded(blink_sized_of(blinks)),
        "Rejected": _encoded(blinks.rejected),
    }


def _from_fields(fields: dict[str, Any], table: pd.DataFrame) -> Blinks:
    rejected, blink_sized = _decoded(fields["Rejected"]), None
    codes, version = None, fields["PackageVersion"]
    if fields["FormatVersion"] >= 5:
        codes, version = (
            list(map(str, fields["WarningCodes"])),
            fields["FoundWithVersion"],
        )
    if fields["FormatVersion"] >= 4:
        blink_sized = _decoded(fields["BlinkSized"])[["onset", "duration", "peak_time"]]
    if fields["FormatVersion"] < 3:
        fields = fields | {"Model": None, "UnknownState": _encoded(no_spans())}
    if fields["FormatVersion"] == 1:
        fields = _NEW_IN_VERSION_2 | fields
        unmeasured = dict.fromkeys(LID_COLUMNS, np.nan)
        table, rejected = table.assign(**unmeasured), rejected.assign(**unmeasured)

    check_option("Status", fields["Status"], ("good", "marginal", "failed"))
    return Blinks(
        table=table,
        timeline=timeline_from(fields),
        status=fields["Status"],
        reason=str(fields["Reason"]),
        signal=fields["Signal"],
        weights={name: float(weight) for name, weight in fields["Weights"].items()},
        signals=_decoded(fields["Signals"]),
        rejected=rejected,
        closures=_decoded(fields["Closures"]),
        method=str(fields["Method"]),
        parameters=dict(fields["Parameters"]),
        stand_ins=[dict(stand_in) for stand_in in fields["StandIns"]],
        high_passed=bool(fields["HighPassed"]),
        unit=str(fields["Unit"]),
        unknown_state=_decoded(fields["UnknownState"])[["onset", "duration"]],
        blink_sized=blink_sized,
        warning_codes=codes,
        version=version and str(version),
        model=fields["Model"] and str(fields["Model"]),
    )


def timeline_fields(timeline: Timeline) -> dict[str, Any]:
    """Return the sidecar's fields that say where a result lies in its recording."""
    return {
        "SamplingFrequency": timeline.sfreq,
        "SampleCount": timeline.n_times,
        "FirstSample": timeline.first_samp,
        "MeasurementDate": timeline.meas_date and timeline.meas_date.isoformat(),
        "ValidSegments": timeline.segments.tolist(),
        "Fingerprint": timeline.fingerprint,
        "Trials": timeline.trials and asdict(timeline.trials),
    }


def timeline_from(fields: dict[str, Any]) -> Timeline:
    """Rebuild a timeline from those fields."""
    check_positive(
        SamplingFrequency=fields["SamplingFrequency"], SampleCount=fields["SampleCount"]
    )
    date, trials = fields["MeasurementDate"], fields["Trials"]
    return Timeline(
        sfreq=float(fields["SamplingFrequency"]),
        n_times=int(fields["SampleCount"]),
        first_samp=int(fields["FirstSample"]),
        meas_date=date and datetime.fromisoformat(date).astimezone(UTC),
        segments=np.array(fields["ValidSegments"], dtype=np.intp).reshape(-1, 2),
        # Going through bytes refuses text that is not hexadecimal.
        fingerprint={
            name: bytes.fromhex(bits).hex()
            for name, bits in fields["Fingerprint"].items()
        },
        trials=trials
        and Trials(trials["tmin"], tuple(trials["events"]), tuple(trials["starts"])),
    )


def _encoded(table: pd.DataFrame) -> dict[str, Any]:
    """Write columns as JSON can hold them: null for missing, text for infinite."""
    # Taking them one by one from pandas is slower.
    columns = zip(table, table.dtypes, table.to_numpy(object).T.tolist(), strict=True)
    return {
        str(name): {
            "Type": _DTYPES.get(dtype.kind, "str"),
            "Values": list(map(_as_json, values)),
        }
        for name, dtype, values in columns
    }


def _as_json(value: Any) -> Any:
    if not isinstance(value, float):
        return None if pd.isna(value) else value
    return value if math.isfinite(value) else None if math.isnan(value) else str(value)


def _decoded(columns: dict[str, Any]) -> pd.DataFrame:
    table = {}
    for name, column in columns.items():
        check_option("Type", column["Type"], ("str", *_DTYPES.values()))
        # NumPy would turn a missing text into "None".
        build = pd.Series if column["Type"] == "str" else np.array
        table[name] = build(column["Values"], dtype=column["Type"])
    return pd.DataFrame(table)
