"""Fixtures. The tests need the built module on their paths, as `./run test` gives it."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from gnuradio import dfrc
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    max_examples=250,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long",
    settings.get_profile("quick"),
    max_examples=int(float(os.environ.get("DFRC_TEST_EXAMPLES", 1e5))),
    derandomize=False,
)
settings.load_profile("quick")

VIRTUAL_ONLY = re.compile(r"type=dfrc_virtual(,(model|master_clock_rate)=[\w.]+)*")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def paper():
    return dfrc.Link.builtin("paper")


@pytest.fixture(scope="session")
def aided():
    return dfrc.Link.builtin("paper-pilot-aided")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def command():
    """Runs dfrc, checks its status, and returns the finished process."""

    def run(*words, status=0, env=None, **keywords):
        words = [str(word) for word in words]
        # UHD sends discovery packets for any other device.
        for flag, value in zip(words, words[1:]):
            assert not flag.endswith("-radio") or VIRTUAL_ONLY.fullmatch(value)
        keywords = {"capture_output": True, "text": True, "timeout": 300} | keywords
        done = subprocess.run(["dfrc", *words], env=os.environ | (env or {}), **keywords)
        assert done.returncode == status, (done.stdout, done.stderr)
        assert "Traceback" not in str(done.stderr)
        return done

    return run


@pytest.fixture(scope="session")
def refused(command):
    """Checks that dfrc gives status 2 and one line, and returns the line."""

    def run(*words, **keywords):
        env = {"UHD_LOG_CONSOLE_LEVEL": "error"} | keywords.pop("env", {})
        lines = command(*words, status=2, env=env, **keywords).stderr.splitlines()
        assert len(lines) == 1 and lines[0].startswith("dfrc: "), lines
        return lines[0]

    return run
