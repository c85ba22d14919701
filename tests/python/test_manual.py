"""The manual is true: its commands run, its links lead somewhere, and it names everything."""

import re
import runpy
import subprocess
import sys

import pytest
import yaml
from gnuradio import dfrc
from gnuradio.dfrc.linkfile.description import SETTINGS

RUNNABLE = "tutorial choosing-a-link room transfers python-api virtual-usrp tag tags".split()


def code_blocks(path, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", path.read_text())


@pytest.mark.parametrize(
    "page",
    ["README.md", *(f"docs/{name}.md" for name in RUNNABLE)],
)
def test_the_commands_and_scripts_of_a_page_run(root, page):
    """Blocks marked `console` need a screen or a real radio, or are these tests themselves."""
    scripts = code_blocks(root / page, "sh")
    assert scripts or code_blocks(root / page, "python")
    for script in scripts:
        assert set(re.findall(r"--radio[ =](\S+)", script)) <= {
            "type=dfrc_virtual",
            "type=dfrc_virtual,model=b210",
        }
        # Inside the tests, ./run has already done its setting up.
        script = re.sub(
            r"(?m)^\./run( +#.*)?$", "dfrc loopback", script.replace("./run exec ", "")
        ).replace("examples/", f"{root}/examples/")
        done = subprocess.run(
            ["bash", "-e", "-c", script], capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, script + done.stdout + done.stderr
    for script in code_blocks(root / page, "python"):
        subprocess.run([sys.executable, "-c", script], check=True, timeout=600)


def test_the_link_files_in_the_manual_and_examples_are_valid(root):
    texts = code_blocks(root / "docs/link-file.md", "yaml") + [
        path.read_text() for path in (root / "examples/links").iterdir()
    ]
    assert {dfrc.Link(**yaml.safe_load(text)).scheme for text in texts} == {
        "pilot-free",
        "pilot-aided",
    }


def test_the_generated_pages_are_current(root):
    for path, write in runpy.run_path(str(root / "apps/describe_command.py"))["FILES"].items():
        assert (root / path).read_text() == write(), "run apps/describe_command.py"


def test_every_link_between_pages_leads_to_a_file(root):
    links = [
        (page, target)
        for page in [root / "README.md", *(root / "docs").glob("*.md")]
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    ]
    assert len(links) > 30 and not [
        (page.name, target) for page, target in links if not (page.parent / target).exists()
    ]


def test_the_reference_pages_name_every_decoder_key_and_python_name(root):
    for pages, names in (
        (["decoders"], dfrc.DECODERS),
        (["room"], dfrc._native.ROOM_SETTINGS),
        (["link-file"], [*SETTINGS, *dfrc.Link.builtin_names()]),
        (["python-api", "blocks"], dfrc.__all__),
    ):
        text = "".join((root / f"docs/{page}.md").read_text() for page in pages)
        assert not [name for name in names if f"`{name}" not in text]


def test_the_rates_on_the_page_of_links_are_those_that_check_prints(root, command):
    def bits(text):
        pairs = re.findall(r"([\d.]+) (k?)bit/s", text)
        return [float(number) * (1000 if kilo else 1) for number, kilo in pairs]

    page = (root / "docs/choosing-a-link.md").read_text()
    rows = dict(re.findall(r"\| `([\w-]+)` \| (.*bit/s) \|", page))
    assert len(rows) == 5
    for name, stated in rows.items():
        printed = re.search("source: .*", command("check", name).stdout)[0]
        assert bits(stated) == pytest.approx(bits(printed), rel=0.01)


def test_the_tutorials_weak_tag_loses_its_packet(root, command):
    (level,) = re.findall(
        r"`dfrc loopback --snr-str (\S+)`", (root / "docs/tutorial.md").read_text()
    )
    done = command("loopback", "--snr-str", level, status=1)
    assert re.search("source: .* whole(?s:.*)tag: .* LOST 1", done.stdout + done.stderr)
