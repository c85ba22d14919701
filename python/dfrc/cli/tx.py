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
from ..radios.streams import Sending
from ..recordings.sink import sigmf_paths, sigmf_sink
from . import arguments as flags
from . import emulation, payloads, tag_flags
from .payloads import LEAD_FRAMES, Payload
from .radio_ends import hand_to_virtual_tag, open_one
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
    group = parser.add_argument_group("a first test without a tag")
    emulation.add_flag(group)
    tag_flags.add_input(group, "what that tag sends")
    group.add_argument("--rho", type=flags.number, metavar="DB", help="its echo over the pulses")
    tag_flags.add_levels(group, "--rho")
    flags.add_radio(parser, transmits=True, receives=False)


def _check(arguments: argparse.Namespace) -> Link:
    on_air = arguments.radio is not None
    if on_air == bool(arguments.out):
        raise InputError("give either --out NAME for a recording, or --radio ARGS")
    if on_air:
        flags.radio_settings(arguments, "tx")
    else:
        flags.refuse(arguments, flags.RADIO_FLAGS.replace("freq ", ""), "needs --radio")
    if not arguments.emulate_tag:
        flags.refuse(
            arguments, "tag_in rho tag_levels", "needs --emulate-tag; a real tag sends its own"
        )
    if arguments.repeat and not on_air and not arguments.duration:
        raise InputError("--repeat would make a recording without end; add --duration SECONDS")
    link = Link.find(arguments.link or ("usb" if on_air else "beacon"))
    read = [arguments.source_in, *tag_flags.inputs(arguments, link).values(), *link.files]
    outputs.check(read, flags.recording_files(arguments.out))
    return link


def _describe(payload: Payload, link: Link, frames: int) -> str:
    repairs = payload.repair_packets(link)
    rounds = max(0, frames - LEAD_FRAMES) / (payload.frames(link) - 2 * LEAD_FRAMES)
    return (
        f"{plural(payload.size, 'byte')} in {plural(payload.packets(link), 'packet')}"
        + f" and {plural(repairs, 'repair packet')}" * bool(repairs)
        + f", {rounds:.1f} times" * payload.repeat
    )


def _shortfall(is_whole: bool, was_cut: bool, is_endless: bool, trouble: str | None) -> str | None:
    if not is_whole:
        return "interrupted before the whole file was sent" if was_cut else "the file was not sent"
    if was_cut and not is_endless:
        return flags.INTERRUPTED
    return trouble and f"{trouble}, so a reader may have lost packets"


def run(arguments: argparse.Namespace) -> int:
    link = _check(arguments)
    tags = tag_flags.payloads(arguments, link) if arguments.emulate_tag else {}
    source = Payload("source", arguments.source_in, arguments.repeat, arguments.repair)
    files = [source, *tags.values()]
    frames = payloads.frames_to_send(arguments, link, *files)
    graph, station = gr.top_block("dfrc tx"), transmitter(
        link,
        amplitude=TRANSMIT_AMPLITUDE,
        min_frames=frames,
        lead_frames=LEAD_FRAMES,
        **source.keywords,
    )
    graph.connect(source.block(), station)
    tag = emulation.Emulation(graph, station, arguments, link, tags) if tags else None
    signal = tag.signal if tag else station
    sending = recorder = None
    if arguments.out:
        recorder = sigmf_sink(
            link,
            arguments.out,
            frequency=arguments.freq,
            hold=True,
            description=tag.description if tag else None,
        )
        gate = stock.head(gr.sizeof_gr_complex, frames * link.frame_samples)
        gate.set_min_output_buffer(0, SAMPLE_BUFFER)
        graph.connect(signal, gate, recorder)
    else:
        hand_to_virtual_tag(arguments, link, {})
        radio = open_one(link, flags.radio_settings(arguments, "tx"))
        seconds = arguments.duration if arguments.repeat else None
        sending = Sending(graph, signal, radio, link, seconds)

    def sent() -> int:
        return (
            sending.frames(link) if sending else int(gate.nitems_written(0)) // link.frame_samples
        )

    interrupted = run_with_progress(
        graph,
        sending.finish if sending else None,
        sent,
        None if arguments.repeat and not arguments.duration else frames,
        "frames",
        is_over=lambda: bool(sending and sending.watch()),
    )
    if sending:
        sending.settle()
    raise_first(recorder and recorder.error)
    report, length = Report(), with_unit(sent() * link.frame_time, "s")
    report("source", f"{_describe(source, link, sent())}; {sent()} frames, {length}")
    for sender, payload in tags.items():
        report(sender, _describe(payload, link, sent()))
    if tag:
        report("", tag.description)
    if sending:
        report("tx", sending.settings_line)
        report("sent", sending.describe())
        if sending.failure:
            return flags.outcome(True, failure=sending.failure)
    is_whole = sent() >= max(file.frames(link) for file in files) - LEAD_FRAMES
    is_whole &= station.encoder.packets() >= source.packets(link) + source.repair_packets(link)
    is_endless = not (recorder or arguments.duration)
    if shortfall := _shortfall(
        is_whole, interrupted, is_endless, sending.trouble if sending else None
    ):
        flags.warn(shortfall)
        report.unfinished(recorder.draft if recorder else None)
        return flags.DATA_LOST
    if recorder:
        recorder.finish()
        report("wrote", str(sigmf_paths(arguments.out)[0]))
    return flags.DONE
