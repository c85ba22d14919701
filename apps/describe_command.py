"""Writes the command's reference page, manual page and shell completion from its own parser.

After changing a flag, run `./run exec python3 apps/describe_command.py`. A test checks that the
three files are current.
"""

import argparse
from pathlib import Path
from typing import Any

from gnuradio import dfrc
from gnuradio.dfrc.cli.main import build_parser

ROOT = Path(__file__).resolve().parent.parent
INTRODUCTION = (
    "The exit status is 0 when done; 1 when something that was asked for is missing or incomplete,"
    " as after Ctrl-C; and 2 for bad input. Negative values"
    " work as `--rho -5` and as `--rho=-5`. Frequencies may carry a unit, as in `--rate 10MHz`. No"
    " output may overwrite an input, and an old file stays until the new one is complete."
)


def commands() -> dict[str, argparse.ArgumentParser]:
    parser: Any = build_parser()
    return dict(parser._subparsers._group_actions[0].choices)


def flags(parser: argparse.ArgumentParser) -> list[tuple[str, str]]:
    def spelling(action: argparse.Action) -> str:
        value = action.metavar or ("{" + ",".join(action.choices) + "}" if action.choices else "")
        return f"{', '.join(action.option_strings)} {value}".strip()

    return [(spelling(action), action.help or "") for action in parser._actions[1:]]


def markdown() -> str:
    lines = [
        "# The dfrc command",
        "",
        "<!-- Written by apps/describe_command.py. -->",
        "",
        INTRODUCTION,
    ]
    for name, parser in commands().items():
        lines += [
            "",
            f"## dfrc {name}",
            "",
            (parser.description or "").strip(),
            "",
            "| Argument | Meaning |",
            "|---|---|",
        ]
        lines += [f"| `{spelling}` | {meaning} |" for spelling, meaning in flags(parser)]
    return "\n".join(lines) + "\n"


def manual_page() -> str:
    def roff(text: str) -> str:
        return text.strip().replace("-", r"\-").replace("`", "").replace("\n\n", "\n.PP\n")

    lines = [
        '.TH DFRC 1 "" gr-dfrc',
        ".SH NAME",
        r"dfrc \- data and backscatter over radar pulses",
        ".SH SYNOPSIS",
        r"\fBdfrc\fR \fICOMMAND\fR [\fIARGUMENT\fR...]",
        ".br",
        r"\fBdfrc \-\-version\fR",
        ".SH DESCRIPTION",
        roff(INTRODUCTION),
        ".SH COMMANDS",
    ]
    for name, parser in commands().items():
        lines += [f".SS dfrc {name}", roff(parser.description or "")]
        for spelling, meaning in flags(parser):
            lines += [".TP", rf"\fB{roff(spelling)}\fR", r"\&" + roff(meaning)]
    return "\n".join([*lines, ".SH SEE ALSO", "The manual in share/doc/gr\\-dfrc."]) + "\n"


def completion() -> str:
    values = {
        "--link": dfrc.Link.builtin_names(),
        "--decoder": list(dfrc.DECODERS),
        "--penalty": ["l2", "l1"],
        "--format": ["cf32", "ci16", "ci8", "cu8"],
        "--radio": ["type=dfrc_virtual"],
    }
    cases = [f'    *:{flag}:*) words="{" ".join(words)}" ;;' for flag, words in values.items()]
    cases += [
        f'    {name}:*:-*) words="{" ".join(parser._option_string_actions)}" ;;'
        for name, parser in commands().items()
    ]
    return "\n".join(
        [
            "# Bash completion for dfrc. Written by apps/describe_command.py.",
            "_dfrc() {",
            "    local word=${COMP_WORDS[COMP_CWORD]} words=",
            '    case "${COMP_WORDS[1]}:${COMP_WORDS[COMP_CWORD - 1]}:$word" in',
            *cases,
            "    esac",
            f'    [ "$COMP_CWORD" -gt 1 ] || words="{" ".join(commands())} --help --version"',
            '    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")',
            "}",
            "complete -o default -F _dfrc dfrc",
            "",
        ]
    )


FILES = {"docs/command.md": markdown, "apps/dfrc.1": manual_page, "apps/dfrc.bash": completion}

if __name__ == "__main__":
    for path, write in FILES.items():
        (ROOT / path).write_text(write())
