"""The shape that docs/architecture.md describes."""

import re


def table(root):
    """Each folder of lib/core, and those that the page lets it include."""
    rows = re.findall(
        r"(?m)^\| `(\w+)/` \|.*\| ([a-z, ]*?) ?\|$", (root / "docs/architecture.md").read_text()
    )
    return {folder: set(re.findall(r"\w+", allowed)) for folder, allowed in rows}


def test_each_folder_of_the_library_includes_only_what_the_page_allows(root):
    allowed, core = table(root), root / "lib" / "core"
    owner = {path.stem: path.parent.name for path in core.glob("*/*.c")}
    stages = {header: owner[header] for header in ("sync", "aligner", "packet_decoder")}
    for folder in filter(lambda path: path.is_dir(), core.iterdir()):
        code = "".join(path.read_text() for path in folder.iterdir())
        used = set(re.findall(r'#include "(\w+)/', code))
        used |= {stages[name] for name in re.findall(r"<dfrc/(\w+)\.h>", code) if name in stages}
        assert used <= allowed[folder.name] | {folder.name, "common", "link", "simd"}, folder.name


def test_every_object_with_state_has_a_reset_and_a_row_in_its_test(root):
    headers = "".join(path.read_text() for path in (root / "include/dfrc").iterdir())
    stateless = {"link", "trials"}
    objects = set(re.findall(r"\bdfrc_(\w+)_destroy\(", headers)) - stateless
    assert objects == set(re.findall(r"\bdfrc_(\w+)_reset\(", headers))
    assert objects == set(re.findall(r"\bX\((\w+)\)", (root / "tests/c/test_reset.c").read_text()))
