"""Reading and writing recordings. docs/recordings.md lists the formats."""

from .detect import open_recording
from .recording import Recording
from .sink import sigmf_sink
from .source import recording_source

__all__ = ["Recording", "open_recording", "recording_source", "sigmf_sink"]
