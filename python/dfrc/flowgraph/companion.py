"""Finds the files that a flowgraph names, both inside GNU Radio Companion and when it runs.

GRC checks a flowgraph in the folder from which it was started, and runs it in the flowgraph's own.
"""

import glob
import inspect
import sys
from pathlib import Path

from ..common.errors import InputError
from ..links.link import PathLike


def companion_folders() -> list[Path]:
    """Inside GRC or grcc, the flowgraph's folder and the working one. Anywhere else, none."""
    # GRC tells a block nothing of its flowgraph, which is one of the callers here.
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if not frame.f_globals.get("__name__", "").startswith("gnuradio.grc."):
            continue
        for local in frame.f_locals.values():
            if type(local).__name__ == "FlowGraph":
                saved = getattr(local, "grc_file_path", "")
                return [Path(saved).absolute().parent] * bool(saved) + [Path.cwd()]
    return []


def folder_arguments() -> str:
    """What a block's template gives find_file after the path, so that the run looks there too."""
    return "".join(f", {str(folder)!r}" for folder in dict.fromkeys(companion_folders()))


def find_file(path: PathLike, *folders: PathLike) -> Path:
    """Seeks a relative path in the working folder, beside the running script, and in `folders`.

    A SigMF recording may be named without its suffix. If there is no such file, InputError says
    where it was sought.
    """
    if not str(path):
        raise InputError("no file is named")
    name = Path(path).expanduser()
    if name.is_absolute() or str(path) == "-":
        return name
    script = getattr(sys.modules["__main__"], "__file__", None)
    own = companion_folders() or [Path.cwd(), Path(script or "script").absolute().parent]
    places = list(dict.fromkeys([*own, *map(Path, folders)]))
    for place in places:
        if (place / name).exists() or glob.glob(glob.escape(str(place / name)) + ".sigmf*"):
            return place / name
    raise InputError(f"there is no {name} in " + ", nor in ".join(map(str, places)))
