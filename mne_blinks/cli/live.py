"""``mne-blinks live``: print blinks as they come."""

import argparse
import json
import math
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext

import mne

from .._utils import check_positive, printable
from ..detectors.online.commands import BlinkCommand
from ..detectors.online.detector import LiveBlink, OnlineDetector
from ..detectors.online.events import EVENTS, LiveEvent
from ..io.outlets import CopyOutlet, MarkerOutlet
from ..io.recordings import open_recording
from ..io.streams import Source, listen, replay
from ..signals.trials import as_continuous
from .correct import Corrector
from .options import text_options

Event = LiveBlink | BlinkCommand | LiveEvent
_N_NAMED = 4


def run(args: argparse.Namespace) -> int:
    """Watch until the source ends or the user presses Ctrl-C."""
    check_positive(speed=min(args.speed, 1e9), timeout=args.timeout)
    if args.filter and not args.corrected:
        raise ValueError("--filter needs --corrected NAME, the stream to publish.")
    if args.corrected and args.corrected in (args.stream, args.markers):
        raise ValueError(
            "The corrected stream needs a name of its own. Change --corrected."
        )
    n_blinks = 0
    try:
        outlet = MarkerOutlet(args.markers) if args.markers else None
        # MNE logs to standard output, which is for the blinks alone.
        with mne.use_log_level("error"), _open(args) as source:
            for event, line in _watch(source, outlet, args):
                n_blinks += isinstance(event, LiveBlink)
                print(line, flush=True)
    except KeyboardInterrupt:
        pass
    print(f"Stopped after {n_blinks} blinks.", file=sys.stderr)
    return 0


def _open(args: argparse.Namespace) -> AbstractContextManager[Source]:
    if args.replay is None:
        return listen(args.stream, args.channel, args.timeout)
    with mne.use_log_level("warning"):
        raw = as_continuous(
            open_recording(args.replay, text_options(args), args.xdf_stream)
        )[0]
    return nullcontext(replay(raw, args.channel, args.speed))


def _watch(
    source: Source, outlet: MarkerOutlet | None, args: argparse.Namespace
) -> Iterator[tuple[Event, str]]:
    events: list[Event] = []
    wanted = [name for name in EVENTS if getattr(args, name)]
    detector = OnlineDetector(
        source.sfreq,
        polarity=args.polarity,
        sensitivity=0.5 if args.sensitivity is None else args.sensitivity,
        on_command=events.append,
        command_gap=args.command_gap,
        ch_names=source.channels,
        events=wanted,
        on_event=events.append if wanted else None,
        method=args.method,
        wink_channels=args.wink_channels,
    )
    if args.corrected:
        corrector = Corrector(source, args.filter)
        copy = CopyOutlet(args.corrected, source)
    shown = printable(", ".join(source.channels[:_N_NAMED]))
    if (n_more := len(source.channels) - _N_NAMED) > 0:
        shown += f" and {n_more} more"
    print(f"Watching {shown} at {source.sfreq:g} Hz. Ctrl-C stops.", file=sys.stderr)
    describe = _as_json if args.json else _as_text
    for chunk in source.chunks:
        if chunk.n_lost is not None:
            detector.skip(chunk.n_lost)
        events.extend(blinks := detector.push(chunk.watched))
        stamp = None if args.replay else float(chunk.stamps[-1])
        for event in sorted(events, key=lambda event: event.report_time):
            if outlet is not None:
                marker = "blink" if isinstance(event, LiveBlink) else event.name
                outlet.push(marker, detector.time - _time_of(event), stamp)
            yield event, describe(event, detector.blink_rate, source.in_volts)
        events.clear()
        if args.corrected:
            n_lost = chunk.n_lost or chunk.watched.shape[1] - len(chunk.stamps)
            is_bad = not chunk.watched.size
            corrected = corrector.push(
                chunk.everything, n_lost, len(blinks), is_bad, chunk.hidden
            )
            if corrected is not None:
                copy.push(corrected, chunk.stamps)


def _time_of(event: Event) -> float:
    return event.time if isinstance(event, LiveEvent) else event.peak_time


def _as_json(event: Event, rate: float, in_volts: bool) -> str:
    if isinstance(event, LiveBlink):
        more = {
            "unit": "V" if in_volts else None,
            "blink_rate": None if math.isnan(rate) else rate,
        }
        return json.dumps({"event": "blink", **event._asdict(), **more})
    kind = "command" if isinstance(event, BlinkCommand) else event.name
    return json.dumps({"event": kind, **event._asdict()})


def _as_text(event: Event, rate: float, in_volts: bool) -> str:
    if not isinstance(event, LiveBlink):
        return f"{_time_of(event):9.2f} s  {event.name}"
    size = f"{event.amplitude * 1e6:5.0f} uV" if in_volts else f"{event.amplitude:8.3g}"
    line = f"{event.peak_time:9.2f} s  blink {size}  {event.duration * 1e3:4.0f} ms"
    return line if math.isnan(rate) else f"{line}  {rate:5.1f} a minute"
