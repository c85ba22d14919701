"""Send a file in the pulse codes, to a recording or a radio.

It goes as a transfer: with an identity, a length and a checksum.
"""

import argparse
from pathlib import Path

from gnuradio import blocks as stock
from gnuradio import gr

from ..common import outputs
from ..common.errors import InputError
from ..common.text import plural, with_unit
from ..flowgraph.plumbing import SAMPLE_BUFFER
from ..flowgraph.stations import transmitter
from ..links.link import Link
from ..radios.radio import TRANSMIT_AMPLITUDE
from ..recordings.sink import sigmf_paths, sigmf_sink
from . import arguments as flags
from . import payloads
from .payloads import LEAD_FRAMES, Payload
from .radio_ends import Sending, hand_to_virtual_tag
from .report import Report, raise_first, run_with_progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--source-in",
        type=Path,
        metavar="FILE",
        help="what to send; - for standard input (default: a short text)",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="NAME",
        help="write the pulse train as SigMF, with the link inside",
    )
    payloads.add_arguments(parser)
    flags.add_link(parser, "beacon; usb with --radio")
    flags.add_radio(parser, transmits=True, receives=False)


def _check(arguments: argparse.Namespace) -> Link:
    on_air = arguments.radio is not None
    if on_air == bool(arguments.out):
        raise InputError("give either --out NAME for a recording, or --radio ARGS")
    if on_air:
        flags.radio_settings(arguments, "tx")
    else:
        flags.refuse(arguments, flags.RADIO_FLAGS.replace("freq ", ""), "needs --radio")
    if arguments.repeat and not on_air and not arguments.duration:
        raise InputError("--repeat would make a recording without end; add --duration SECONDS")
    link = Link.find(arguments.link or ("usb" if on_air else "beacon"))
    outputs.check([arguments.source_in, *link.files], flags.recording_files(arguments.out))
    return link


def _describe(payload: Payload, link: Link, frames: int) -> str:
    repairs = payload.repair_packets(link)
    rounds = max(0, frames - LEAD_FRAMES) / (payload.frames(link) - 2 * LEAD_FRAMES)
    return (
        f"{plural(payload.size, 'byte')} in {plural(payload.packets(link), 'packet')}"
        + f" and {plural(repairs, 'repair packet')}" * bool(repairs)
        + f", {rounds:.1f} times" * payload.repeat
        + f"; {frames} frames, {with_unit(frames * link.frame_time, 's')}"
    )


def run(arguments: argparse.Namespace) -> int:
    link = _check(arguments)
    payload = Payload("source", arguments.source_in, arguments.repeat, arguments.repair)
    frames = payloads.frames_to_send(arguments, link, payload)
    graph, station = gr.top_block("dfrc tx"), transmitter(
        link,
        amplitude=TRANSMIT_AMPLITUDE,
        min_frames=frames,
        lead_frames=LEAD_FRAMES,
        **payload.keywords,
    )
    graph.connect(payload.block(), station)
    sending = recorder = None
    if arguments.out:
        recorder = sigmf_sink(link, arguments.out, frequency=arguments.freq, hold=True)
        gate = stock.head(gr.sizeof_gr_complex, frames * link.frame_samples)
        gate.set_min_output_buffer(0, SAMPLE_BUFFER)
        graph.connect(station, gate, recorder)
    else:
        hand_to_virtual_tag(arguments, link, None)
        sending = Sending(
            graph, station, arguments, link, arguments.duration if payload.repeat else None
        )

    def sent() -> int:
        return (
            sending.frames(link) if sending else int(gate.nitems_written(0)) // link.frame_samples
        )

    total = None if payload.repeat and not arguments.duration else frames
    interrupted = run_with_progress(
        graph, sending.finish if sending else None, sent, total, "frames"
    )
    if sending:
        sending.wait()
    raise_first(recorder and recorder.error)
    report = Report()
    report("source", _describe(payload, link, sent()))
    packets = payload.packets(link) + payload.repair_packets(link)
    if sending:
        report("sent", sending.describe())
    if sent() < payload.frames(link) - LEAD_FRAMES or station.encoder.packets() < packets:
        flags.warn(
            "interrupted before the whole file was sent" if interrupted else "the file was not sent"
        )
    elif interrupted and (recorder or arguments.duration):
        flags.warn(flags.INTERRUPTED)
    elif sending and sending.troubled:
        flags.warn("the radio fell behind, so a reader may have lost packets")
    else:
        if recorder:
            recorder.finish()
            report("wrote", str(sigmf_paths(arguments.out)[0]))
        return flags.DONE
    report.unfinished(recorder.draft if recorder else None)
    return flags.DATA_LOST
