"""Where the other parts of this installation are."""

import json
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
_FOLDERS = json.loads((PACKAGE / "layout.json").read_text())

LIBRARIES: Path = (PACKAGE / _FOLDERS["libraries"]).resolve()
DATA: Path = (PACKAGE / _FOLDERS["data"]).resolve()
GRC_BLOCKS = DATA / "gnuradio" / "grc" / "blocks"
EXAMPLES = DATA / "gnuradio" / "examples" / "dfrc"
TAG_LIBRARY = DATA / "gr-dfrc" / "tag"
FIRMWARE = DATA / "gr-dfrc" / "firmware"
UHD_MODULES = LIBRARIES / "uhd" / "modules"
