"""Check the installation, and say how to mend what is wrong.

It looks for radios only when asked, as that sends discovery packets on the network.
"""

import argparse
import importlib.util
import inspect
import os
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio import gr

from .. import __version__, _native
from ..arrays.decoder import Decoder, simd_variants
from ..common import layout
from ..common.text import printable
from ..lab.trials import draw_trials
from ..links.link import Link
from ..radios import virtual_usrp
from . import arguments as flags

TIMEOUT = 120


class Fault(Exception):
    """What is wrong, and the cure."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--find-radios",
        nargs="?",
        const="",
        metavar="ARGS",
        help="also ask UHD for radios; without ARGS this broadcasts on the network",
    )


def _python(*words: str) -> subprocess.CompletedProcess[str]:
    """Runs in a new interpreter, with the user's own environment."""
    return subprocess.run(
        [sys.executable, *words],
        capture_output=True,
        text=True,
        timeout=TIMEOUT,
        stdin=subprocess.DEVNULL,
        check=False,
    )


def _last_line(done: subprocess.CompletedProcess[str]) -> str:
    return (
        (done.stderr or done.stdout).strip().splitlines() or [f"exit status {done.returncode}"]
    )[-1]


def _interpreter() -> str:
    return f"{sys.executable}, Python {sys.version.split()[0]}, GNU Radio {gr.version()}"


def _import() -> str:
    package = layout.PACKAGE
    done = _python("-c", "from gnuradio import dfrc; print(dfrc.__file__)")
    if done.returncode or not Path(done.stdout.strip()).parent.samefile(package):
        found = (
            _last_line(done) if done.returncode else f"it finds another copy, {done.stdout.strip()}"
        )
        raise Fault(
            f"your own scripts cannot import this gnuradio.dfrc ({found})",
            f"export PYTHONPATH={package.parent.parent}:$PYTHONPATH",
        )
    return f"gnuradio.dfrc {__version__} in {package}"


def _searched_by_grc() -> list[Path]:
    """GRC is asked, as its releases look in different places."""
    config = importlib.import_module("gnuradio.grc.core.Config").Config
    wants_prefix = "install_prefix" in inspect.signature(config).parameters
    prefix = {"install_prefix": gr.prefix()} if wants_prefix else {}
    folders = config(gr.version(), prefs=gr.prefs(), **prefix).block_paths
    return [Path(folder).resolve() for folder in folders]


def _grc_blocks() -> str:
    if not (layout.GRC_BLOCKS / "dfrc_link.block.yml").exists():
        raise Fault(
            f"the block definitions are missing from {layout.GRC_BLOCKS}", "install gr-dfrc again"
        )
    if not importlib.util.find_spec("gnuradio.grc"):
        return f"{layout.GRC_BLOCKS}; GNU Radio Companion itself is not installed"
    if layout.GRC_BLOCKS not in _searched_by_grc():
        raise Fault(
            "GNU Radio Companion does not look where the blocks are",
            f"export GRC_BLOCKS_PATH={layout.GRC_BLOCKS}",
        )
    return str(layout.GRC_BLOCKS)


def _volk() -> str:
    numbers, out = np.arange(-64, 64, dtype="<i2") * 256, np.empty(64, np.complex64)
    raw = numbers.view(np.uint8)
    _native.convert(_native.SampleType("i", 2, False), raw, raw[2:], 4, out)
    if not np.array_equal(out.view(np.float32), numbers / 32768):
        raise Fault(
            "a VOLK kernel gave wrong numbers",
            "remove ~/.volk/volk_config, or run volk_profile again",
        )
    profiled = (Path.home() / ".volk" / "volk_config").exists()
    return "works" + ("" if profiled else "; volk_profile may speed up the stock blocks")


def _simd() -> str:
    try:
        return f"{_native.simd_default()}, of {', '.join(simd_variants())}"
    except ValueError as error:
        raise Fault(str(error), "unset DFRC_SIMD") from None


def _decoders() -> str:
    for name in ("paper", "paper-pilot-aided"):
        link = Link.builtin(name)
        sent = draw_trials(link, 256, 20, noiseless=True)
        for variant in simd_variants():
            found = Decoder(link, simd=variant).decode(sent.frames)
            if np.any(found.source != sent.source) or np.any(found.tag != sent.tag):
                raise Fault(
                    f"the {variant} variant decodes noiseless frames wrongly",
                    "set DFRC_SIMD=generic, and report this",
                )
    return "both schemes decode under every variant"


def _loopback(*words: str) -> None:
    root = str(layout.PACKAGE.parent)
    start = (
        f"import gnuradio, sys; gnuradio.__path__.insert(0, {root!r}); from gnuradio.dfrc.cli.main"
        " import main; sys.exit(main())"
    )
    done = _python("-c", start, "loopback", *words)
    if done.returncode:
        raise Fault(_last_line(done), f"run `{' '.join(['dfrc loopback', *words])}` to see more")


def _flowgraph() -> str:
    _loopback()
    return "two texts crossed the simulated link"


def _uhd() -> str:
    if not virtual_usrp.MODULE.exists():
        return "the virtual USRP was not built; it needs libuhd-dev"
    _loopback("--radio", virtual_usrp.ARGUMENTS)
    listed = str(layout.UHD_MODULES) in os.environ.get("UHD_MODULE_PATH", "") or str(
        layout.UHD_MODULES
    ).startswith("/usr/lib/")
    return "two texts crossed the virtual USRP" + (
        "" if listed else f"; other programs find it with UHD_MODULE_PATH={layout.UHD_MODULES}"
    )


def _radios(device: str) -> str:
    from gnuradio import uhd

    found = [each.to_string() for each in uhd.find_devices(uhd.device_addr_t(device))]
    if not found:
        raise Fault(
            "UHD found no radio", "check the cable, the udev rules and uhd_images_downloader"
        )
    return "; ".join(found)


def run(arguments: argparse.Namespace) -> int:
    checks: dict[str, Callable[[], str]] = {
        "interpreter": _interpreter,
        "import": _import,
        "GRC blocks": _grc_blocks,
        "VOLK": _volk,
        "SIMD": _simd,
        "decoders": _decoders,
        "flowgraph": _flowgraph,
        "UHD module": _uhd,
    }
    if arguments.find_radios is not None:
        checks["radios"] = lambda: _radios(arguments.find_radios)
    status = flags.DONE
    for name, check in checks.items():
        try:
            print(f"ok      {name}: {printable(check())}", flush=True)
        except (Fault, ValueError, subprocess.TimeoutExpired) as fault:
            problem, *cure = fault.args if isinstance(fault, Fault) else [str(fault)]
            print(
                f"FAILED  {name}: {printable(problem)}",
                *(f"        to mend: {each}" for each in cure),
                sep="\n",
                flush=True,
            )
            status = flags.BAD_INPUT
    return status
