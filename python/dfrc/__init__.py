"""Data and backscatter over radar pulses.

A radar sends data by changing its pulse's code each frame, a passive tag sends more by flipping the
echoes, and a reader recovers both. Start from Link, Decoder and the blocks.
"""

from typing import Any

from . import _native, released_paths
from .arrays.decoder import DECODERS, Decoder, DecoderKind, Flag, Result, simd_variants
from .common.errors import InputError
from .flowgraph.blocks import (
    FRAME_INFO,
    AlignerStatus,
    Detection,
    ErrorCounts,
    Label,
    LabelledPacket,
    Packet,
    PacketCounts,
    RadarMap,
    clip_counter,
    error_meter,
    frame_aligner,
    frame_decoder,
    impairments,
    multipath_channel,
    packet_decoder,
    packet_encoder,
    pulse_train_source,
    radar,
    snapshot,
    tag_modulator,
)
from .flowgraph.companion import find_file
from .flowgraph.emulation import emulated_tag
from .flowgraph.received import ReceivedFile, received_tag_files
from .flowgraph.rooms import room
from .flowgraph.scenes import scene
from .flowgraph.stages import TagStatus, frame_sync, learning_decoder
from .flowgraph.stations import reader, transmitter
from .lab.trials import Trials, draw_trials
from .links.design import design_link
from .links.link import Link
from .radios.readback import check_radio
from .radios.settings import RadioSettings
from .radios.virtual_usrp import program_virtual_tag
from .recordings import Recording, open_recording, recording_source, sigmf_sink

released_paths.install(__name__)

__version__: str = _native.version()

__all__ = [
    "DECODERS",
    "FRAME_INFO",
    "AlignerStatus",
    "Decoder",
    "DecoderKind",
    "Detection",
    "ErrorCounts",
    "Flag",
    "InputError",
    "Label",
    "LabelledPacket",
    "Link",
    "Packet",
    "PacketCounts",
    "RadarMap",
    "RadioSettings",
    "ReceivedFile",
    "Recording",
    "Result",
    "TagStatus",
    "Trials",
    "check_radio",
    "clip_counter",
    "design_link",
    "draw_trials",
    "emulated_tag",
    "error_meter",
    "find_file",
    "frame_aligner",
    "frame_decoder",
    "frame_sync",
    "impairments",
    "learning_decoder",
    "multipath_channel",
    "open_recording",
    "packet_decoder",
    "packet_encoder",
    "program_virtual_tag",
    "pulse_train_source",
    "radar",
    "reader",
    "received_tag_files",
    "recording_source",
    "room",
    "scene",
    "sigmf_sink",
    "simd_variants",
    "snapshot",
    "tag_modulator",
    "transmitter",
]


def __getattr__(name: str) -> Any:
    """Qt is loaded only for those who ask for a display."""
    if name in ("dashboard", "radar_display", "status_panel"):
        from . import displays

        return getattr(displays, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
