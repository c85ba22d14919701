"""The radios that a command's flags name."""

import argparse
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..common.text import with_unit
from ..flowgraph.resampling import resampler
from ..links.link import Link
from ..radios import virtual_usrp
from ..radios.radio import Radio
from ..radios.settings import RadioSettings
from .arguments import radio_settings, warn
from .payloads import Payload


def hand_to_virtual_tag(
    arguments: argparse.Namespace, link: Link, payloads: Mapping[str, Payload]
) -> None:
    """With no payloads, the device keeps its own."""
    if virtual_usrp.is_virtual(arguments.radio):
        files = [payloads[tag].read() if tag in payloads else None for tag in link.senders[1:]]
        virtual_usrp.program_virtual_tag(link, files if payloads else None)
        how = next(((each.repeat, each.repair) for each in payloads.values()), (False, 0))
        virtual_usrp.send_as_transfers(*how)
        if getattr(arguments, "emulate_tag", False):
            virtual_usrp.take_tag_away()


def open_one(link: Link, settings: RadioSettings) -> Radio:
    radio = Radio(link, settings)
    if resampler(radio.rate, link.sample_rate):
        warn(
            f"the radio's {'tx' if settings.transmits else 'rx'} side runs at {radio.rate:.9g} S/s,"
            f" not the link's {with_unit(link.sample_rate, 'S/s')}; resampling"
        )
    if radio.doubt:
        warn(radio.doubt)
    return radio


def open_both(link: Link, arguments: argparse.Namespace, **changes: Any) -> tuple[Radio, Radio]:
    """The transmitter, with `changes` to its settings, and the receiver."""
    sends, hears = radio_settings(arguments, "tx", **changes), radio_settings(arguments, "rx")
    receiver = open_one(link, hears)
    if sends.arguments == hears.arguments:
        channels = (0, 1) if receiver.pairs_its_channels else (0,)
        sends = replace(sends, channels=channels, clock_source=None, time_source=None)
    transmitter = open_one(link, sends)
    receiver.verify()
    if sends.arguments == hears.arguments and hears.antenna == transmitter.block.get_antenna(0):
        warn(f"the radio sends on {hears.antenna}, and so cannot listen there; try RX2")
    return transmitter, receiver
