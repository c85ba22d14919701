"""Send a file in the pulse codes, to a recording or a radio."""

import argparse
import math
from pathlib import Path

from gnuradio import gr

from ..common import outputs
from ..common.errors import InputError
from ..common.text import with_unit
from ..flowgraph.stations import transmitter
from ..links.link import Link
from ..radios.radio import TRANSMIT_AMPLITUDE
from ..recordings.sink import sigmf_paths, sigmf_sink
from . import arguments as flags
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
    flags.add_link(parser, "beacon; usb with --radio")
    flags.add_radio(parser, transmits=True, receives=False)


def run(arguments: argparse.Namespace) -> int:
    on_air = arguments.radio is not None
    if on_air == bool(arguments.out):
        raise InputError("give either --out NAME for a recording, or --radio ARGS")
    if on_air:
        flags.radio_settings(arguments, "tx")
    else:
        flags.refuse(arguments, flags.RADIO_FLAGS.replace("freq ", ""), "needs --radio")
    link = Link.find(arguments.link or ("usb" if on_air else "beacon"))
    outputs.check(
        [arguments.source_in, *link.files], sigmf_paths(arguments.out) if arguments.out else ()
    )
    payload = Payload("source", arguments.source_in)
    # The radar goes on pulsing for the whole duration, so that a tag has something to ride on.
    frames = max(
        payload.frames(link), min(math.ceil((arguments.duration or 0) / link.frame_time), 1 << 60)
    )
    if arguments.duration and payload.frames(link) * link.frame_time > arguments.duration:
        raise InputError(
            f"the file needs {with_unit(frames * link.frame_time, 's')}, which is more than"
            " --duration"
        )
    graph, station = gr.top_block("dfrc tx"), transmitter(
        link, amplitude=TRANSMIT_AMPLITUDE, min_frames=frames, lead_frames=LEAD_FRAMES
    )
    graph.connect(payload.block(), station)
    sending = recorder = None
    if on_air:
        hand_to_virtual_tag(arguments, link, None)
        sending = Sending(graph, station, arguments, link, None)
    else:
        recorder = sigmf_sink(link, arguments.out, frequency=arguments.freq)
        graph.connect(station, recorder)

    def sent() -> int:
        return int(station.pulse_train.nitems_written(0)) // link.frame_samples

    run_with_progress(graph, sending.finish if sending else None, sent, frames, "frames")
    if sending:
        sending.wait()
    raise_first(recorder and recorder.error)
    report = Report()
    report(
        "source",
        (
            f"{payload.size} bytes in {payload.packets(link)} packets; {sent()} frames,"
            f" {with_unit(sent() * link.frame_time, 's')}"
        ),
    )
    report(
        *(
            ("sent", sending.describe())
            if sending
            else ("wrote", str(sigmf_paths(arguments.out)[0]))
        )
    )
    if (sending.frames(link) if sending else sent()) < payload.frames(link) - LEAD_FRAMES:
        flags.warn("interrupted before the whole file was sent")
    elif sending and sending.troubled:
        flags.warn("the radio fell behind, so a reader may have lost packets")
    else:
        return flags.DONE
    return flags.DATA_LOST
