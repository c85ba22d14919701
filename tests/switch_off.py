"""Switches off each mechanism of sync and of its echo test in turn, and checks that a test fails.

    python3 tests/switch_off.py [NAME...]

It works on a copy of the sources in build/switch-off, and takes some seconds for each mechanism.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "switch-off"
TESTS = "acquisition|detection|loops|presence|stages|tracking"
NEVER = "1000000000"

# A constant, and the value at which it has no effect.
CONSTANTS = {
    "sync/acquire.c": {"LEAST_WINDOW_GAIN": NEVER},
    "sync/acquire_boundary.c": {
        "FULL_STRENGTH": "0",
        "STEADY_SNR": NEVER,
        "BOUNDARY_ODDS": "0",
        "LEAST_BOUNDARY_LEAD": "0",
    },
    "sync/acquire_carrier.c": {"ALIAS_PREFERENCE": "1"},
    "front/silence.c": {"BUSY_DC_AVERAGE": "32", "DC_STEP": NEVER},
    "sync/estimator.c": {"TIMING_FLOOR": "0", "CARRIER_FLOOR": "0", "MOST_TIMING_ERROR": NEVER},
    "sync/framer.c": {
        "STRONG_SOURCE": "0",
        "STEADY_SOURCE": NEVER,
        "PADDING_SHARE": "-1",
        "SILENCE_THRESHOLD": "-1000",
    },
    "sync/lock.c": {"PULL_IN_FRAMES": "0"},
    "sync/profile.c": {
        "ECHO_GATE": "-1000",
        "JUMP_SHARE": NEVER,
        "NOISE_ALLOWANCE": "0",
        "CLEAR_OF_NOISE": "0",
        "MARGIN_PATH_SHARE": "0.01",
        "PATH_OVER_NOISE": "0",
        "STRONG_PATH_SHARE": NEVER,
    },
    "sync/schedule.c": {"MARK_TOLERANCE": "-1"},
    "sync/search.c": {"LEAST_SILENT_CHIPS": "0", "LEAST_WINDOW_SHARE": "0"},
    "sync/slip_detector.c": {
        "SLIP_THRESHOLD": NEVER,
        "LEAST_SLIP_GAIN": "0",
        "BEAT_THRESHOLD": "0",
        "LOUD_FRAME": "1e30",
    },
    "sync/track.c": {
        "START_DRIFT": "0",
        "MOST_START_SLIP": NEVER,
        "OUTLIER_THRESHOLD": NEVER,
        "STEP_OUTLIERS": NEVER,
        "LEAST_SCATTER": "0",
        "RATE_ALLOWANCE": NEVER,
    },
    "sync/tracker.c": {"SOURCE_GATE": "-" + NEVER, "WINDOW_HYSTERESIS": "0"},
    "detect/echo_test.c": {"FADE_FRAMES": "0", "FOREIGN_FRAME": "-1e300"},
    "detect/sequential.c": {
        "HOLD_SHARE": NEVER,
        "LEAST_HOLD_THRESHOLD": "0",
        "SUSPICION_THRESHOLD": NEVER,
        "PEAK_WEIGHT": "0",
        "MOST_AGAINST": NEVER,
        "MOST_FOR": NEVER,
    },
    "detect/statistics.c": {
        "PHASE_NOISE_ALLOWANCE": "0",
        "TONE_SHARE": NEVER,
        "SMOOTH_SHARE": NEVER,
        "LEAST_REPEATS": NEVER,
        "LONE_PULSE": NEVER,
        "STEADY_TURN": NEVER,
        "SIDEWAYS": "-1",
    },
    "compat/echo_presence.c": {"OPENING_FRAMES": "0"},
}

# Mechanisms without a constant: a name, the file, a piece of its code, and what takes its place.
STEPS = [
    ("parabola", "sync/acquire_carrier.c", "curvature > 0 ?", "false ?"),
    ("beacon", "sync/acquire_boundary.c", "link->spec.beacon ?", "false ?"),
    ("trend", "sync/acquire_boundary.c", "if (count < 2)", "if (true)"),
    ("end-frames", "sync/acquire_boundary.c", "frames.last - frames.first > 2", "false"),
    ("onset", "sync/acquire.c", "find_onset(a, start, frames.last, source)", "frames.first"),
    ("tag-pattern", "sync/estimator.c", "dfrc_take_out_pattern(f, sender, ramp)", ""),
    ("echo-floor", "detect/fitter.h", "more = 3", "more = -1000"),
    ("margin-misfit", "sync/estimator.c", "(outside - late * match) / 2", "0"),
    ("second-chunk", "sync/lock.c", "(lock->link->spec.beacon ? 0 : 1)", "0"),
    ("back-off", "sync/lock.c", "outcome == NOT_OURS ? lock->candidate_chunks : 1", "1"),
    ("skip-ahead", "sync/lock.c", "t->next + lock->interval", "t->next"),
    ("search-at-gap", "sync/lock.c", "lock->lock_frame--;", ""),
    ("disturbed", "sync/lock.c", "!lock->tracker.disturbed", "true"),
    ("echo-pace", "sync/lock.c", "dfrc_echo_test_add(&lock->echoes, &fit, frame)", "true"),
    ("dc-loop", "sync/tracker.c", "dfrc_update_dc(tracker->estimator.sampler, track, frame);", ""),
    ("window-loop", "sync/tracker.c", "dfrc_profile_settled(&tracker->profile)", "false"),
    ("window-wait", "sync/tracker.c", "dfrc_profile_settled(&tracker->profile)", "true"),
    ("ruined-frame", "detect/sequential.c", "max_real(statistic, -test->threshold)", "statistic"),
    ("shortfall", "detect/statistics.c", "fabs(all - least)", "max_real(all - least, 0)"),
    ("leakage", "detect/statistics.c", "f->min_echo *", "0 *"),
]


def mechanisms():
    for file, constants in CONSTANTS.items():
        for name, value in constants.items():
            yield name, file, rf"\b{name} = [^,;}}\s]+", f"{name} = {value}"
    for name, file, code, replacement in STEPS:
        yield name, file, re.escape(code), replacement


def build():
    targets = [f"test_{name}" for name in TESTS.split("|")]
    command = ["cmake", "--build", WORK / "build", "-j", "2", "--target", *targets]
    subprocess.run(command, check=True, capture_output=True)


def failed_tests():
    command = ["ctest", "--test-dir", WORK / "build", "-j", "2", "--timeout", "60", "-R", TESTS]
    done = subprocess.run([*command, "--output-on-failure"], capture_output=True, text=True)
    named = set(re.findall(r"\[  FAILED  \] ([a-z]\w+)", done.stdout))
    return sorted(named) or ["a crash or a hang"] * (done.returncode != 0)


def main(wanted):
    shutil.rmtree(WORK, ignore_errors=True)
    shutil.copytree(ROOT, WORK, ignore=shutil.ignore_patterns("build", ".git"))
    options = ["-G", "Ninja", "-DDFRC_GNURADIO=OFF", "-DDFRC_TESTS=ON"]
    subprocess.run(
        ["cmake", "-S", WORK, "-B", WORK / "build", *options], check=True, capture_output=True
    )
    build()
    assert not failed_tests(), "the tests fail with every mechanism on"
    unnoticed = []
    for name, file, pattern, replacement in mechanisms():
        if wanted and name not in wanted:
            continue
        path = WORK / "lib" / "core" / file
        original = path.read_text()
        changed, count = re.subn(pattern, replacement, original)
        assert count == 1, f"{name} stands {count} times in {file}"
        path.write_text(changed)
        build()
        failed = failed_tests()
        path.write_text(original)
        print(f"{name}: {', '.join(failed) or 'NO TEST FAILS'}", flush=True)
        unnoticed += [name] * (not failed)
    return bool(unnoticed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
