"""The whole simulated scene as one block."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gnuradio import blocks as stock
from gnuradio import gr

from .. import _native
from ..common import options
from ..common.errors import InputError
from ..links import per_tag
from ..links.link import Link
from . import blocks
from .plumbing import SAMPLE_BUFFER, streams
from .ports import message_sizes

PerTag = Mapping[str, Any] | Sequence[Mapping[str, Any] | None] | None


class scene(gr.hier_block2):
    """In: the pulse train, each tag's messages. Out: what the reader's radio delivers.

    By default this is the paper's scene: shared timing, no offsets, and channels drawn for each
    frame. `realistic` starts instead from two free-running radios and a self-timed tag.
    Other keywords set both channels. `direct`, `echo`, `tag` and `receiver` hold keywords for one
    stage: multipath_channel twice, tag_modulator and impairments. A target is (delay in chips,
    gain, Doppler in Hz), with the gain relative to one tap of the direct path.

    `tag_levels_db` has each tag's level over `snr_str_db`. `tag_on`, `echo` and `tag` may be lists
    too, with an entry for each tag.
    """

    def __init__(
        self,
        link: Link,
        snr_str_db: float = 20.0,
        rho_db: float = -5.0,
        *,
        realistic: bool = False,
        noise_var: float = 1.0,
        seed: int = 0,
        tag_on: bool | Sequence[bool] = True,
        tag_levels_db: Sequence[float] | None = None,
        targets: Iterable[Sequence[Any]] = (),
        mark_drops: bool = False,
        direct: Mapping[str, Any] | None = None,
        echo: PerTag = None,
        tag: PerTag = None,
        receiver: Mapping[str, Any] | None = None,
        **both_channels: Any,
    ) -> None:
        super().__init__(
            "scene",
            streams(gr.sizeof_gr_complex, *message_sizes(link)[1:]),
            streams(gr.sizeof_gr_complex),
        )
        self._link, self._realistic = link, realistic
        self._levels = {
            "snr_str_db": snr_str_db,
            "rho_db": rho_db,
            "noise_var": noise_var,
            "seed": seed,
        }
        self._plan = plan = self._plan_for(self._levels)
        self._tag_levels_db = per_tag.levels_db(link, tag_levels_db)
        given = [direct, *per_tag.for_each_tag(link, "echo", echo)]

        def keywords(stage: object, *changes: Mapping[str, Any] | None) -> dict[str, Any]:
            given = {
                key: value
                for change in changes
                for key, value in (change or {}).items()
                if value is not None
            }
            unset = {"random_taps": None} if hasattr(stage, "random_taps") else {}
            return options.as_keywords(stage) | unset | given

        channels = [
            keywords(stage, both_channels, own) for stage, own in zip(self._channel_plans(), given)
        ]
        if targets := list(targets):
            if channels[0]["random_taps"] is None and not {"taps", "paths"} & channels[0].keys():
                channels[0]["random_taps"] = -1
            channels[0]["paths"] = [*channels[0].get("paths", ()), *targets]
        interpolate = any(
            _native.channel_latency(link, blocks.channel_options(link, **each)) for each in channels
        )
        for each in channels:
            each["interpolate"] = interpolate
        self.direct, *self.echoes = (blocks.multipath_channel(link, **each) for each in channels)
        self.tags = [
            blocks.tag_modulator(link, sender=sender, **keywords(own_plan.tag, own))
            for sender, own_plan, own in zip(
                link.senders[1:], self._tag_plans(), per_tag.for_each_tag(link, "tag", tag)
            )
        ]
        self.tag, self.echo = self.tags[0], self.echoes[0]
        self.set_tag_on(tag_on)
        self.receiver = blocks.impairments(link, mark_drops, **keywords(plan.receiver, receiver))
        # What the user has given stays as it is when the levels change.
        self._own_gains = ["gain" in keywords(None, both_channels, each) for each in given]
        self._own_full_scale = "full_scale" in keywords(None, receiver)

        mixer = stock.add_cc()
        mixer.set_min_output_buffer(0, SAMPLE_BUFFER)
        self.connect((self, 0), self.direct, (mixer, 0))
        for port, (modulator, channel) in enumerate(zip(self.tags, self.echoes), 1):
            # Stream tags come by the direct path alone, or each would arrive again.
            channel.set_tag_propagation_policy(gr.TPP_DONT)
            self.connect((self, 0), modulator, channel, (mixer, port))
            self.connect((self, port), (modulator, 1))
        self.connect(mixer, self.receiver, self)

    def _tag_plans(self) -> list[Any]:
        return [self._plan.for_tag(self._link, *each) for each in enumerate(self._tag_levels_db, 1)]

    def _channel_plans(self) -> list[Any]:
        return [self._plan.direct, *(each.echo for each in self._tag_plans())]

    def _plan_for(self, levels: Mapping[str, Any]) -> Any:
        for name in ("snr_str_db", "rho_db"):
            if per_tag.is_list(levels[name]):
                raise InputError(f"{name} is one number; tag_levels_db has each tag's over it")
        plan = options.fill(_native.SceneOptions(), levels)
        if self._realistic:
            plan = _native.realistic_scene(self._link, plan.snr_str_db, plan.rho_db, plan.noise_var)
        options.fill(plan, levels).resolve(self._link)
        return plan

    def _set_levels(self, **changes: float) -> None:
        self._plan = plan = self._plan_for(self._levels | changes)
        self._levels |= changes
        if not self._own_full_scale and plan.receiver.full_scale:
            self.receiver.set_full_scale(plan.receiver.full_scale)
        for channel, stage, own in zip(
            (self.direct, *self.echoes), self._channel_plans(), self._own_gains
        ):
            if not own:
                channel.set_gain(stage.gain)

    def set_snr_str_db(self, snr_str_db: float) -> None:
        self._set_levels(snr_str_db=snr_str_db)

    def set_rho_db(self, rho_db: float) -> None:
        self._set_levels(rho_db=rho_db)

    def set_carrier_offset(self, hz: float | None) -> None:
        self.receiver.set_carrier_offset(self._plan.receiver.carrier_offset if hz is None else hz)

    def set_tag_levels_db(self, tag_levels_db: Sequence[float] | None) -> None:
        self._tag_levels_db = per_tag.levels_db(self._link, tag_levels_db)
        self._set_levels()

    def set_tag_on(self, tag_on: bool | Sequence[bool]) -> None:
        for modulator, on in zip(self.tags, per_tag.for_each_tag(self._link, "tag_on", tag_on)):
            modulator.set_enabled(bool(on))
