"""Lists every public name. Run it to add new names to the file that the tests hold releases to:

    ./run exec python3 tests/python/public_names.py > tests/compatibility/names.txt
"""

import dataclasses
import inspect
import re
import subprocess

import yaml
from gnuradio import dfrc
from gnuradio.dfrc import _native
from gnuradio.dfrc.cli.main import build_parser
from gnuradio.dfrc.common import layout, options
from gnuradio.dfrc.lab.experiment import COLUMNS
from gnuradio.dfrc.linkfile.description import SETTINGS

DISPLAYS = ["dashboard", "radar_display", "status_panel"]


def exported(library):
    listed = subprocess.run(
        ["nm", "-DC", "--defined-only", "--format=just-symbols", layout.LIBRARIES / library],
        capture_output=True,
        text=True,
        check=True,
    )
    return listed.stdout.splitlines()


def c_names():
    yield from (f"c {name}" for name in exported("libdfrc.so"))
    yield from (
        f"c++ {name.partition('(')[0]}"
        for name in exported("libgnuradio-dfrc.so")
        if name.startswith("gr::dfrc::")
    )
    for header in (layout.DATA.parent / "include" / "dfrc").iterdir():
        code = re.sub(r"(?s)/\*.*?\*/", "", header.read_text())
        yield from (f"c {name}" for name in re.findall(r"\bDFRC_\w+(?<!_H)\b", code))
        for body, name in re.findall(r"typedef struct \{([^}]*)\} (\w+);", code):
            yield from (f"c {name}.{field}" for field in re.findall(r"(\w+)(?:\[\w+\])?[,;]", body))


def signature(name, function):
    """Positional parameters carry their place, which callers rely on too."""
    if inspect.isfunction(function):
        for place, parameter in enumerate(inspect.signature(function).parameters.values()):
            if parameter.kind in (
                parameter.POSITIONAL_OR_KEYWORD,
                parameter.KEYWORD_ONLY,
            ) and parameter.name not in ("self", "cls"):
                position = f"@{place}" * (parameter.kind != parameter.KEYWORD_ONLY)
                yield f"python {name}({parameter.name}{position})"


def python_names():
    for name in dfrc.__all__ + DISPLAYS:
        value = getattr(dfrc, name)
        yield f"python {name}"
        yield from signature(name, value.__init__ if inspect.isclass(value) else value)
        ours = [
            kind
            for kind in getattr(value, "__mro__", ())
            if kind.__module__.startswith("gnuradio.dfrc")
        ]
        fields = (
            [field.name for field in dataclasses.fields(value)]
            if dataclasses.is_dataclass(value)
            else []
        )
        for member in {
            *fields,
            *(
                key
                for kind in ours
                for key in (*vars(kind), *vars(kind).get("__annotations__", ()))
            ),
        }:
            if not member.startswith("_"):
                yield f"python {name}.{member}"
                yield from signature(f"{name}.{member}", getattr(value, member, None))
    for kind in (
        _native.DecoderOptions,
        _native.AlignerOptions,
        _native.RadarOptions,
        _native.ImpairmentOptions,
        _native.TrialOptions,
        _native.channel_defaults,
    ):
        yield from (
            f"keyword {type(kind()).__name__}.{field}" for field in options.field_names(kind())
        )


def grc_names():
    for path in layout.GRC_BLOCKS.glob("dfrc_*.block.yml"):
        block = yaml.safe_load(path.read_text())
        yield f"grc {block['id']}"
        for parameter in block["parameters"]:
            yield from (
                f"grc {block['id']}.{parameter['id']}{value}"
                for value in ["", *(f"={option}" for option in parameter.get("options", ()))]
            )
        for side in ("inputs", "outputs"):
            yield from (
                f"grc {block['id']} {side} {port.get('id', place)}"
                for place, port in enumerate(block.get(side, ()))
            )


def names():
    commands = build_parser()._subparsers._group_actions[0].choices
    return {
        *c_names(),
        *python_names(),
        *grc_names(),
        *(
            f"flag {name} {flag}"
            for name, parser in commands.items()
            for flag in parser._option_string_actions
        ),
        *(f"decoder {name}" for name in dfrc.DECODERS),
        *(f"link {name}" for name in dfrc.Link.builtin_names()),
        *(f"key {name}" for name in SETTINGS),
        *(f"column {name}" for name in COLUMNS),
    }


if __name__ == "__main__":
    print(*sorted(names()), sep="\n")
