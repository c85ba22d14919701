"""Reads YAML into plain lists, dictionaries and strings.

Every scalar stays a string, so that 50e6, 010, `no` and an unquoted +-+- mean what the key makes
of them and not what YAML 1.1 guesses. No tag is ever acted on.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from ..common.errors import InputError, brief

MAX_BYTES = 16 << 20
MAX_DEPTH = 16
MAX_VALUES = 4_000_000

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_INDENT = re.compile(r"^[ \t]*\t", re.MULTILINE)
_WIDE_SPACES = str.maketrans({"\u00a0": " ", "\u202f": " ", "\u3000": " ", "\u200b": None})


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.values = 0

    def fail(self, event: Any, problem: str) -> InputError:
        return InputError(f"line {event.start_mark.line + 1}: {problem}")

    def node(self, event: Any, depth: int) -> Any:
        before = self.values
        self.values += 1
        if depth > MAX_DEPTH:
            raise self.fail(event, f"lists are nested more than {MAX_DEPTH} deep")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fail(event, f"{brief(event.anchor)} is not defined before its use")
            value, size = self.anchors[event.anchor]
            self.values += size
        else:
            value = self.content(event, depth)
            if event.anchor:
                self.anchors[event.anchor] = value, self.values - before
        if self.values > MAX_VALUES:
            raise self.fail(event, f"the file holds more than {MAX_VALUES} values")
        return value

    def content(self, event: Any, depth: int) -> Any:
        if event.tag and not re.fullmatch(
            r"tag:yaml.org,2002:(str|int|float|bool|seq|map)", event.tag
        ):
            raise self.fail(event, f"the YAML tag {brief(event.tag)} has no meaning in a link file")
        if isinstance(event, yaml.ScalarEvent):
            return event.value
        if isinstance(event, yaml.SequenceStartEvent):
            return [self.node(item, depth + 1) for item in self.until(yaml.SequenceEndEvent)]
        mapping: dict[str, Any] = {}
        for item in self.until(yaml.MappingEndEvent):
            key = self.node(item, depth + 1)
            if not isinstance(key, str):
                raise self.fail(item, "a key must be a plain name")
            if key in mapping:
                raise self.fail(item, f"{brief(key)} is given twice")
            mapping[key] = self.node(next(self.events), depth + 1)
        return mapping

    def until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event


def parse(text: str) -> Any:
    text = _INDENT.sub(lambda indent: indent[0].expandtabs(8), text.translate(_WIDE_SPACES))
    try:
        builder = _Builder(iter(_LOADER(text).get_event, None))
        documents = [
            builder.node(event, 0) for event in builder.events if isinstance(event, yaml.NodeEvent)
        ]
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(f"line {line}: this is not valid YAML ({error.problem})") from None
    except (yaml.YAMLError, UnicodeError):
        raise InputError("the file holds control characters, which YAML forbids") from None
    documents = [document for document in documents if document != ""]
    if len(documents) != 1:
        raise InputError(
            "the file holds several YAML documents; keep one" if documents else "the file is empty"
        )
    return documents[0]
