"""Qt displays for GNU Radio Companion."""

from .dashboard import dashboard
from .radar import radar_display
from .status import status_panel

__all__ = ["dashboard", "radar_display", "status_panel"]
