"""Decode a recording, or what a radio hears.

Writes each sender's file, one JSON line a frame, and a summary. Zeros stand in for lost packets.
"""

import argparse
from pathlib import Path
from typing import Any

from gnuradio import blocks as stock
from gnuradio import gr

from .. import _native
from ..common import outputs, values
from ..common.errors import InputError, within
from ..flowgraph import flow
from ..flowgraph.blocks import AlignerStatus
from ..flowgraph.stages import frame_sync
from ..links.link import Link
from ..recordings import Recording, recording_source
from ..recordings.sink import sigmf_paths
from . import arguments as flags
from . import diagnosis
from .frame_log import frame_log
from .payloads import Payload
from .radio_ends import Receiving, hand_to_virtual_tag
from .reading import SENDERS, Reading
from .report import Report, play_recording, raise_first

PROBE_FRAMES = 2000
MOST_PROBED_TAPS = 15


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_recording(parser, optional=True)
    parser.add_argument(
        "--frames",
        type=Path,
        metavar="FILE",
        help="write one JSON line for each frame; - for standard output",
    )
    Reading.add_arguments(parser)
    parser.add_argument(
        "--taps",
        metavar="N",
        help="in place of the link's; auto measures a recording's delay profile first",
    )
    parser.add_argument(
        "--max-offset",
        type=flags.hertz,
        metavar="HZ",
        help="the largest carrier offset to search (default: 2.5 cycles a PRI)",
    )
    flags.add_radio(parser, transmits=False, receives=True)
    parser.add_argument(
        "--tag-in",
        type=Path,
        metavar="FILE",
        help="what the virtual USRP's tag sends (default: a short text)",
    )


def _widest(link: Link) -> Link:
    for taps in range(MOST_PROBED_TAPS, link.taps, -1):
        try:
            return link.replace(taps=taps)
        except InputError:
            continue
    return link


def _probe(arguments: argparse.Namespace, link: Link) -> AlignerStatus:
    graph, recording = gr.top_block(), flags.open_from(arguments)[0]
    source = recording_source(link, recording)
    sync = frame_sync(
        link, antennas=len(recording.channels), max_carrier_offset=arguments.max_offset
    )
    for port in range(sync.antennas):
        graph.connect((source, port), (sync, port))
    graph.connect(sync.add_decoder(graph), stock.null_sink(gr.sizeof_float * link.source_bits))
    flow.run(graph, source.finish, lambda: sync.status().frames > PROBE_FRAMES)
    return sync.status()


def _measure_taps(arguments: argparse.Namespace, link: Link) -> Link:
    """Starts from the widest window that the words allow, and narrows it while all paths fit.

    A wide window leaves the timing loose within a chip, which spreads each path over more taps.
    """
    if arguments.radio is not None or not flags.open_from(arguments)[0].stretches:
        raise InputError(
            "--taps auto reads the input twice, so it needs a file; record one, or give a number"
        )
    widest = _widest(link)
    seen = _probe(arguments, widest)
    taps = min(seen.taps_needed, widest.taps)
    while taps > 1:
        narrower = _probe(arguments, link.replace(taps=taps - 1))
        if not 0 < narrower.taps_needed < taps or narrower.tag_heard < seen.tag_heard:
            break
        taps -= 1
    return link.replace(taps=taps or link.taps)


def _with_taps(arguments: argparse.Namespace, link: Link) -> Link:
    if arguments.taps == "auto":
        return _measure_taps(arguments, link)
    with within("--taps"):
        return link.replace(taps=values.integer(arguments.taps)) if arguments.taps else link


def _open_input(arguments: argparse.Namespace) -> tuple[Recording | None, Link]:
    if (arguments.radio is None) == (arguments.recording is None):
        raise InputError("give either a recording or --radio ARGS")
    if arguments.radio is None:
        flags.refuse(arguments, flags.RADIO_FLAGS + " duration record tag_in", "needs --radio")
        return flags.open_from(arguments)
    flags.refuse(
        arguments,
        "format rate swap_iq variable",
        "is for a recording, and has no meaning with --radio",
    )
    flags.radio_settings(arguments, "rx")
    return None, Link.find(arguments.link or "usb")


def _explain_silence(
    report: Report,
    arguments: argparse.Namespace,
    recording: Recording | None,
    link: Link,
    reading: Reading,
) -> None:
    report("frames", "none: no signal of this link was found")
    if recording and recording.stretches and recording.sample_rate:
        with flags.open_from(arguments)[0] as again:
            found = diagnosis.survey(again.read(_native.SURVEY_SAMPLES))
        for line in diagnosis.what_was_seen(
            found, recording.sample_rate, link, reading.sync.status()
        ):
            report("seen", line)


def _summarise(
    report: Report, arguments: argparse.Namespace, link: Link, reading: Reading, clipped: float
) -> bool:
    """Returns whether data was lost."""
    status = reading.sync.status()
    decoder = reading.decoder.decoder_name()
    report("frames", f"{status.frames}, by {decoder} with {link.taps} tap{'s' * (link.taps > 1)}")
    report.lock(status, link)
    report.tag(reading.sync.tag_status(), clipped, decoder)
    lost = False
    for sender, file in reading.files.items():
        wanted = getattr(arguments, f"{sender}_out")
        report.file(sender, file, show=not wanted)
        # Joining late or leaving early loses nothing, unless the whole file was asked for.
        lost |= not file.whole if wanted else any(gap.start > 0 for gap in file.gaps)
    return lost


def run(arguments: argparse.Namespace) -> int:
    recording, original = _open_input(arguments)
    written = [
        arguments.frames,
        arguments.source_out,
        arguments.tag_out,
        *(sigmf_paths(arguments.record) if arguments.record else ()),
    ]
    outputs.check(
        [*(recording.files if recording else ()), *original.files, arguments.tag_in], written
    )
    link, graph = _with_taps(arguments, original), gr.top_block("dfrc rx")
    antennas = len(arguments.channel or [0])
    reading = Reading(
        graph, arguments, link, antennas=antennas, max_carrier_offset=arguments.max_offset
    )
    source: Any
    if recording:
        source = recording_source(link, recording)
    else:
        hand_to_virtual_tag(arguments, link, Payload("tag", arguments.tag_in))
        source = Receiving(graph, arguments, link, arguments.duration)
    reading.listen([(source, port) for port in range(antennas)] if recording else source.outputs)
    log = frame_log(link, reading.senders, source.place_in_recording)
    if arguments.frames:
        for port, stream in enumerate([reading.infos(), *map(reading.messages, SENDERS)]):
            graph.connect(stream, (log, port))
        log.open(arguments.frames)
    reading.open_files()

    def errors() -> list[Any]:
        return [reading.error, log.file and log.file.error, source.error]

    def note() -> str:
        status = reading.sync.status()
        return f"{'locked' if status.locked else 'searching'}, {status.frames} frames"

    interrupted = play_recording(
        graph,
        source,
        recording.samples if recording else None,
        is_over=lambda: any(errors()),
        note=note,
    )
    for message in recording.warnings if recording else ():
        flags.warn(f"{arguments.recording}: {message}")
    raise_first(*errors())

    report = Report(written)
    report(
        "received",
        (
            f"{source.position} samples of {recording.kind}"
            if recording
            else source.describe(reading.sync.status())
        ),
    )
    if recording and not arguments.channel:
        report.unread_channels(recording)
    lost = False
    if reading.sync.status().frames:
        lost = _summarise(report, arguments, link, reading, source.clipped_share)
    else:
        _explain_silence(report, arguments, recording, link, reading)
    unfinished = interrupted and recording is not None and recording.stretches is not None
    if lost or unfinished:
        flags.warn(
            "interrupted; the outputs hold what was decoded until then"
            if interrupted
            else "data was lost, and what arrived is incomplete"
        )
    return flags.DATA_LOST if lost or unfinished else flags.DONE
