"""``mne-blinks detect`` and ``mne-blinks demo``."""

import argparse
import sys
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._utils import printable
from ..batch.jobs import saccades_beside
from ..batch.study import find_study_blinks
from ..detectors import METHODS, Detector
from ..io.files import atomic
from ..io.results import read_blinks
from ..io.saccades import read_saccades
from ..result.blinks import overview_of
from ..result.saccades import describe_saccades
from ..simulation import simulate_raw
from .flags import in_flags
from .options import text_options

# Up to this many recordings get a summary each; more get one line in all.
_MAX_SUMMARIES = 5


def run(args: argparse.Namespace) -> int:
    """Analyse the inputs; fail if any could not be."""
    batch = {
        "n_jobs": args.n_jobs,
        "groups": args.groups,
        "client": args.scheduler,
        "xdf_stream": args.xdf_stream,
    }
    return _analyse(args.inputs, args, text_options=text_options(args), **batch)


def run_demo(args: argparse.Namespace) -> int:
    """Analyse a simulated recording, which stays for the user to try things on."""
    path = args.out / "demo_raw.fif"
    raw, truth = simulate_raw(artifacts="all")
    if not path.exists():
        with atomic(path) as scratch:
            raw.save(scratch, verbose="error")
    n_blinks = (truth["label"] == "blink").sum()
    print(
        f"Simulated {n_blinks} blinks among glances, closures, muscle and electrode pops.\n"
    )
    return _analyse([path], args)


def _analyse(inputs: list[Path], args: argparse.Namespace, **batch: Any) -> int:
    study = find_study_blinks(
        inputs,
        args.out,
        picks=args.picks,
        method=_detector(args.method, args.sensitivity),
        polarity=args.polarity,
        bipolar=args.bipolar,
        report=args.report,
        saccades=args.saccades,
        overwrite=args.overwrite,
        **batch,
    )
    done = study[study["status"] != "error"]
    if len(study) <= _MAX_SUMMARIES:
        for row in done.itertuples():
            _print_summary(row, args.out / row.result, args.report)
    if len(study) > 1:
        print(f"{len(study)} recordings: {_counted(study['status'])}.")
        if "saccade_status" in study:
            print(f"Searches for saccades: {_counted(study['saccade_status'])}.")
        print("Study table:", printable(args.out / "study.tsv"))
        if args.report:
            print("Study report:", printable(args.out / "study.html"))
    for row in study[study["status"] == "error"].itertuples():
        message = f"mne-blinks: {row.file}: {in_flags(row.reason)}"
        print(printable(message), file=sys.stderr)
    return int(len(done) < len(study))


def _counted(statuses: pd.Series) -> str:
    return ", ".join(f"{n} {status}" for status, n in statuses.value_counts().items())


def _detector(name: str, sensitivity: float | None) -> Detector:
    detector: Any = METHODS[name]()
    if sensitivity is None:
        return detector
    if not hasattr(detector, "sensitivity"):
        raise ValueError(
            f"--method {name} has no --sensitivity; auto, live and wavelet do."
        )
    return replace(detector, sensitivity=sensitivity)


def _print_summary(row: Any, result: Path, report: bool) -> None:
    lines = overview_of(read_blinks(result))
    if has_gaze := (gaze := saccades_beside(result)).exists():
        lines["Saccades"] = describe_saccades(read_saccades(gaze))
    if pd.notna(row.warning):
        lines["Warning"] = row.warning
    print(printable(row.name))
    for label, text in lines.items():
        wrapper = textwrap.TextWrapper(88, f"  {label:<15}", " " * 17)
        print(wrapper.fill(printable(in_flags(text))))
    print(f"  {'Table':<15}{printable(result)}")
    if has_gaze:
        print(f"  {'Saccade table':<15}{printable(gaze)}")
    if report:
        print(f"  {'Report':<15}{printable(result.with_suffix('.html'))}")
    print()
