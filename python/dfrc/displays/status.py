"""Lock, offsets, error counts and received text, as text."""

import functools
import textwrap
from typing import Any

import pmt
from gnuradio import gr

from .._native import MAX_TAGS
from ..common.text import plural, printable, with_unit
from ..flowgraph.plumbing import streams
from ..flowgraph.stages import describe_margin
from .parts import inbox, text_box

PORTS = ("status", "source", "tag", "source_errors", "tag_errors")
SHOWN_CHARACTERS = 40
MOST_LINES = 20


class status_panel(gr.hier_block2):
    """Shows whatever comes to its ports: a reader's status, PDUs, and error meters' counts.

    It has room to list so many `tags`.
    """

    def __init__(self, title: str = "Reader", tags: int = 1) -> None:
        super().__init__("status_panel", streams(), streams())
        self._reports: dict[str, dict[str, Any]] = {}
        self._packets: dict[str, tuple[int, int, bytes]] = {}
        for port in PORTS:
            handler = self._packet if port in ("source", "tag") else self._report
            self.message_port_register_hier_in(port)
            # One each, since an inbox ends with the first of its senders.
            self.msg_connect(self, port, inbox({port: functools.partial(handler, port)}), port)
        self._widget = text_box(
            title, self.text, SHOWN_CHARACTERS + 3, MOST_LINES + 2 * max(0, tags - 4)
        )

    def _report(self, port: str, message: Any) -> None:
        self._reports[port] = pmt.to_python(message)

    def _packet(self, sender: str, pdu: Any) -> None:
        meta, payload = pmt.to_python(pmt.car(pdu)) or {}, bytes(
            pmt.u8vector_elements(pmt.cdr(pdu))
        )
        sender = f"tag {meta['tag']}" if "tag" in meta else sender
        packets, lost, before = self._packets.get(sender, (0, 0, b""))
        self._packets[sender] = packets + 1, lost + meta.get("lost", 0), payload or before

    def _lock_lines(self) -> list[str]:
        status = self._reports.get("status")
        if not status or not status["locked"] or not status["frames"]:
            return ["lock     searching"] if status else []
        margin = describe_margin(status) if "limit" in status else []
        rho = f"{status['rho_db']:.1f} dB" if status["tag_heard"] else "no tag heard"
        return [
            f"lock     locked, {status['frames']:,} frames",
            f"carrier  {with_unit(status['carrier_offset'], 'Hz')}",
            f"clock    {status['clock_ppm']:.1f} ppm",
            f"SNR_SR   {status['snr_sr_db']:.1f} dB",
            *[f"rho      {rho}"] * ("tags" not in status),
            *(
                textwrap.fill(f"{label:<9}{text}", SHOWN_CHARACTERS + 2, subsequent_indent=" " * 9)
                for label, text in margin
            ),
        ]

    def _tag_lines(self) -> list[str]:
        """Of several tags, those that are heard or have been."""
        status, lines = self._reports.get("status", {}), []
        listed = status.get("tags", [])
        for number in range(1, MAX_TAGS + 1):
            tag = listed[number - 1] if number <= len(listed) and status["locked"] else {}
            packets, lost, text = self._packets.get(f"tag {number}", (0, 0, b""))
            if not (tag.get("heard") or packets):
                continue
            level = f"rho {tag['rho_db']:.1f} dB" if tag.get("heard") else "not heard"
            count = plural(packets, "packet") + f", {lost:,} lost" * bool(lost)
            lines += [f"tag {number}  {level}, {count}", f"  {printable(text, SHOWN_CHARACTERS)}"]
        return lines or ["no tag heard"] * bool(listed)

    def text(self) -> str:
        """What the panel shows."""
        lines = self._lock_lines()
        for sender in ("source", "tag"):
            errors, packets = self._reports.get(f"{sender}_errors"), self._packets.get(sender)
            lines += ["", sender] if errors or packets else []
            if errors:
                wrong, bits = errors["bit_errors"], errors["bits"]
                rate = wrong / max(bits, 1)
                lines.append(f"  errors   {wrong} in {with_unit(bits, 'bit')} ({rate:.1e})")
            if packets:
                lines += [
                    f"  packets  {packets[0]:,}, {packets[1]:,} lost",
                    f"  {printable(packets[2], SHOWN_CHARACTERS)}",
                ]
        lines += self._tag_lines()
        return "\n".join(lines).strip() or "waiting for the reader"

    def qwidget(self) -> Any:
        return self._widget
