"""The reader's two stages as blocks, for one to four antennas."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from .. import _native
from ..common import options
from ..links.link import Link
from .blocks import AlignerStatus
from .ports import end_outputs

_PORTS = 3  # frames, frame info and noise levels
AMPLE_MARGIN_DB = 10


class TagStatus(NamedTuple):
    """How well the tag is heard, and why not better. A level of -inf means that there is none."""

    heard: bool
    rho_db: float
    margin_db: float  # that the echo could lose before packets are lost
    weakest_rho_db: float  # at which an echo in phase with the direct path has no margin
    limit: str  # "noise", "phase noise", "image" or "neighbour"
    cure: str
    burst_share: float  # of the pulses
    tone_db: float  # the strongest tone that was taken out, over the direct pulse
    tone_frequency: float
    image_db: float  # the receiver's image, which was taken out
    antenna_db: tuple[float, ...]  # the direct path's SNR on each antenna


def describe_margin(status: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Labelled lines for a user, from the fields of a TagStatus or of a status message."""
    margin = (
        f"{status['margin_db']:.1f} dB"
        if math.isfinite(status["margin_db"])
        else f"none; a tag needs rho over {status['weakest_rho_db']:.0f} dB at the least"
    )
    cure = "for more, " * (status["margin_db"] > AMPLE_MARGIN_DB) + status["cure"]
    return [("margin", margin), ("limit", f"{status['limit']}: {cure}")]


class learning_decoder(_native.learning_decoder):
    """frame_sync's three outputs in; those of frame_decoder out, and then the frame info.

    `name` may choose another rule for the words. Takes the keywords of Decoder, and `antennas`,
    `detect_presence`, `false_alarm` and `min_rho_db`.
    """

    def __init__(
        self, link: Link, name: str | None = None, penalty: str = "l2", **keywords: Any
    ) -> None:
        settings = _native.DecoderSettings()
        own = {key: keywords.pop(key, None) for key in options.field_names(settings)}
        chosen = options.fill(
            _native.DecoderOptions(), {"penalty": penalty, **keywords}, also_known=own
        )
        super().__init__(link, name or "", options.fill(settings, own), chosen)


def tap_infos(graph: Any, decoder: learning_decoder, first_free: int) -> tuple[Any, int]:
    """The decoder's frame info, which is its last output. Those from `first_free` on are ended."""
    last = decoder.output_signature().max_streams() - 1
    end_outputs(graph, decoder, range(first_free, last))
    return decoder, last


class frame_sync(_native.frame_sync):
    """Each antenna's samples in; frames, frame info and noise levels out."""

    def __init__(
        self, link: Link, timing: str = "blind", status_frames: int = 1024, **keywords: Any
    ) -> None:
        settings = options.fill(_native.SyncSettings(), {"timing": timing, **keywords})
        super().__init__(link, settings, status_frames)
        self._link = link
        self._decoder: learning_decoder | None = None
        self.antennas: int = settings.antennas
        self.blind: bool = settings.timing == _native.Timing.blind

    def add_decoder(self, graph: Any, *arguments: Any, **keywords: Any) -> learning_decoder:
        """Makes a learning_decoder that suits this block, and connects it in `graph`."""
        keywords = {"antennas": self.antennas, "detect_presence": self.blind} | keywords
        decoder = learning_decoder(self._link, *arguments, **keywords)
        for port in range(_PORTS):
            graph.connect((self, port), (decoder, port))
        graph.msg_connect(self, "status", decoder, "status")
        self._decoder = decoder
        return decoder

    def status(self) -> AlignerStatus:
        """It speaks of the tag only after add_decoder."""
        return AlignerStatus(**self._status(self._decoder))

    def tag_status(self, sender: str = "tag") -> TagStatus | None:
        """None without add_decoder, and until a frame has been decoded."""
        number = self._link.tag_number(sender)
        fields = self._tag_status(self._decoder, number) if self._decoder else None
        if not fields:
            return None
        return TagStatus(**fields | {"antenna_db": tuple(fields["antenna_db"][: self.antennas])})

    def tag_statuses(self) -> list[TagStatus]:
        """Each tag's, or none."""
        return list(filter(None, map(self.tag_status, self._link.senders[1:])))
