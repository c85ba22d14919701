"""What a USRP says of the samples that it was given to send."""

import ctypes
import time
from typing import Any

import pmt
from gnuradio import gr

BURST_ACK_SECONDS = 2.0  # for the radio to send what it has buffered


class transmit_events(gr.basic_block):
    """Counts the underflows, and the late and lost packets, on a usrp_sink's "async_msgs"."""

    def __init__(self) -> None:
        super().__init__("transmit_events", None, None)
        self.underflows = self.late_packets = self.lost_packets = 0
        self._burst_ended = False
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.count)
        # The sink publishes from its own thread even after the flowgraph has stopped, and aborts
        # the process if this block is gone by then. So it is never freed.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(self))

    def listen_to(self, sink: Any) -> None:
        """For a sink that is in no flowgraph. Call `collect` now and then."""
        sink.message_port_sub(
            pmt.intern("async_msgs"), pmt.cons(pmt.intern(self.alias()), pmt.intern("in"))
        )

    def count(self, message: Any) -> None:
        events = pmt.write_string(
            pmt.dict_ref(pmt.cdr(message), pmt.intern("event_code"), pmt.PMT_NIL)
        )
        self.underflows += "underflow" in events
        self.late_packets += "time_error" in events
        self.lost_packets += "seq_error" in events
        self._burst_ended |= "burst_ack" in events

    def collect(self) -> None:
        """Counts the events that no flowgraph has handed over."""
        while (message := self.delete_head_nowait(pmt.intern("in"))) is not None:
            self.count(message)

    def start_burst(self) -> None:
        self.collect()
        self.underflows = self.late_packets = self.lost_packets = 0
        self._burst_ended = False

    def wait_for_burst_end(self) -> None:
        """Call it once the flowgraph has ended.

        Events still reach this block's queue, in order, and the radio's acknowledgement of the
        burst is the last.
        """
        deadline = time.monotonic() + BURST_ACK_SECONDS
        self.collect()
        while not self._burst_ended and time.monotonic() < deadline:
            time.sleep(0.001)
            self.collect()
