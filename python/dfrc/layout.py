"""Where the other parts of this installation are."""

import json
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_FOLDERS = json.loads((_PACKAGE / "layout.json").read_text())

LIBRARIES: Path = (_PACKAGE / _FOLDERS["libraries"]).resolve()
DATA: Path = (_PACKAGE / _FOLDERS["data"]).resolve()
GRC_BLOCKS = DATA / "gnuradio" / "grc" / "blocks"
EXAMPLES = DATA / "gnuradio" / "examples" / "dfrc"
UHD_MODULES = LIBRARIES / "uhd" / "modules"
