"""The whole simulated scene as one block."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gnuradio import blocks as stock
from gnuradio import gr

from .. import _native
from ..common import options
from ..links.link import Link
from . import blocks
from .plumbing import SAMPLE_BUFFER, streams


class scene(gr.hier_block2):
    """In: the pulse train, the tag's messages. Out: what the reader's radio delivers.

    By default this is the paper's scene: shared timing, no offsets, and channels drawn for each
    frame. `realistic` starts instead from two free-running radios and a self-timed tag.
    Other keywords set both channels. `direct`, `echo`, `tag` and `receiver` hold keywords for one
    stage: multipath_channel twice, tag_modulator and impairments. A target is (delay in chips,
    gain, Doppler in Hz), with the gain relative to one tap of the direct path.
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
        tag_on: bool = True,
        targets: Iterable[Sequence[Any]] = (),
        mark_drops: bool = False,
        direct: Mapping[str, Any] | None = None,
        echo: Mapping[str, Any] | None = None,
        tag: Mapping[str, Any] | None = None,
        receiver: Mapping[str, Any] | None = None,
        **both_channels: Any,
    ) -> None:
        super().__init__(
            "scene",
            streams(gr.sizeof_gr_complex, gr.sizeof_int * link.tag_vlen),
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
            keywords(plan.direct, both_channels, direct),
            keywords(plan.echo, both_channels, echo),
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
        self.direct, self.echo = (blocks.multipath_channel(link, **each) for each in channels)
        self.tag = blocks.tag_modulator(link, enabled=tag_on, **keywords(plan.tag, tag))
        self.receiver = blocks.impairments(link, mark_drops, **keywords(plan.receiver, receiver))
        # What the user has given stays as it is when the levels change.
        self._own_gains = ["gain" in keywords(None, both_channels, each) for each in (direct, echo)]
        self._own_full_scale = "full_scale" in keywords(None, receiver)

        # Stream tags come by the direct path alone, or each would arrive twice.
        self.echo.set_tag_propagation_policy(gr.TPP_DONT)
        mixer = stock.add_cc()
        mixer.set_min_output_buffer(0, SAMPLE_BUFFER)
        self.connect((self, 0), self.direct, (mixer, 0))
        self.connect((self, 0), self.tag, self.echo, (mixer, 1))
        self.connect((self, 1), (self.tag, 1))
        self.connect(mixer, self.receiver, self)

    def _plan_for(self, levels: Mapping[str, Any]) -> Any:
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
            (self.direct, self.echo), (plan.direct, plan.echo), self._own_gains
        ):
            if not own:
                channel.set_gain(stage.gain)

    def set_snr_str_db(self, snr_str_db: float) -> None:
        self._set_levels(snr_str_db=snr_str_db)

    def set_rho_db(self, rho_db: float) -> None:
        self._set_levels(rho_db=rho_db)

    def set_carrier_offset(self, hz: float | None) -> None:
        self.receiver.set_carrier_offset(self._plan.receiver.carrier_offset if hz is None else hz)

    def set_tag_on(self, tag_on: bool) -> None:
        self.tag.set_enabled(bool(tag_on))
