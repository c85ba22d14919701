"""The installed module as a stranger meets it, and the tag's firmware on its own processor."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


def run(*words, env=None):
    done = subprocess.run(
        list(map(str, words)), capture_output=True, text=True, timeout=900, env=env
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def bare_environment(**more):
    """Without the paths that ./run sets."""
    return {"PATH": "/usr/bin:/bin", "HOME": os.getcwd()} | {
        key: str(value) for key, value in more.items()
    }


@pytest.fixture
def prefix(root, tmp_path):
    """A copy of the installation, moved to a path with a space and an accent."""
    return Path(shutil.copytree(root / "build" / "stage", tmp_path / "a prefix é", symlinks=True))


def test_the_command_and_the_virtual_usrp_work_from_any_prefix_with_no_paths_set(prefix):
    assert run(prefix / "bin" / "dfrc", "--version", env=bare_environment()) == "dfrc 1.1.0\n"
    assert (
        run(
            prefix / "bin" / "dfrc",
            "loopback",
            "--radio",
            "type=dfrc_virtual",
            env=bare_environment(),
        ).count("whole")
        == 2
    )


@pytest.mark.parametrize(
    "language, program, expected",
    [("c", "decode", "source 3, tag 12\n"), ("cpp", "send_text", "Hello from C++\n")],
)
def test_the_examples_build_with_cmake_against_the_installed_copy(
    prefix, language, program, expected
):
    run(
        "cmake",
        "-S",
        prefix / "share/gnuradio/examples/dfrc" / language,
        "-B",
        "b",
        "-G",
        "Ninja",
        f"-DCMAKE_PREFIX_PATH={prefix}",
        env=bare_environment(),
    )
    run("cmake", "--build", "b", env=bare_environment())
    # Newer GNU Radios log to standard output that they have no preferences yet.
    quiet = bare_environment() | {"GR_CONF_LOG_LOG_LEVEL": "warn"}
    assert run(f"b/{program}", env=quiet) == expected


def test_the_c_example_builds_with_pkg_config_and_the_python_one_runs(root):
    run(
        "cc",
        root / "examples/c/decode.c",
        *run("pkg-config", "--cflags", "--libs", "dfrc").split(),
        "-o",
        "decode",
    )
    assert run("./decode") == "source 3, tag 12\n" and "-lgnuradio-dfrc" in run(
        "pkg-config", "--libs", "gnuradio-dfrc"
    )
    shares = [
        float(share)
        for share in re.findall(
            r"([\d.]+)%", run(sys.executable, root / "examples/python/compare_decoders.py")
        )
    ]
    assert len(shares) == 3 and shares == sorted(shares, reverse=True)


def test_the_c_reader_example_prints_both_senders_packets(root, command):
    flags = run("pkg-config", "--cflags", "--libs", "dfrc").split()
    run("cc", root / "examples/c/reader.c", *flags, "-o", "reader")
    command("loopback", "--record", "heard")
    assert sorted(run("sh", "-c", "./reader beacon < heard.sigmf-data").splitlines()) == [
        "source: Hello from the radar, carried in its pulse codes.",
        "tag: Hello from the tag, riding on the echoes.",
    ]


def test_libdfrc_builds_alone_installs_and_uninstalls(root, tmp_path):
    run(
        "cmake",
        "-S",
        root,
        "-B",
        "b",
        "-G",
        "Ninja",
        "-DDFRC_GNURADIO=OFF",
        "-DCMAKE_BUILD_TYPE=Debug",
        f"-DCMAKE_INSTALL_PREFIX={tmp_path / 'to'}",
    )
    run("cmake", "--build", "b", "-j", 2, "--target", "install")
    assert "gnuradio" not in run("ldd", next(Path("to").rglob("libdfrc.so")))
    run("cmake", "--build", "b", "--target", "uninstall")
    assert not [path for path in Path("to").rglob("*") if not path.is_dir() or "dfrc" in path.name]


def test_the_debian_package_holds_every_part(root):
    run(
        "cpack",
        "--config",
        root / "build/release/CPackConfig.cmake",
        "-D",
        "CPACK_PACKAGING_INSTALL_PREFIX=/usr",
        "-B",
        os.getcwd(),
    )
    package = next(Path().glob("gr-dfrc_1.1.0_*.deb"))
    listed = run("dpkg-deb", "--contents", package)
    for part in (
        "bin/dfrc",
        "libdfrc.so.1",
        "libdfrc_virtual_usrp.so",
        "dfrc_link.block.yml",
        "man1/dfrc.1",
        "completions/dfrc",
        "dfrcConfig.cmake",
        "dfrc.pc",
    ):
        assert part in listed
    assert all(
        name in run("dpkg-deb", "--field", package, "Depends")
        for name in ("gnuradio", "libfec0", "python3-yaml")
    )


def test_completion_offers_commands_flags_and_values(root):
    def offered(line):
        script = (
            f'. "$0"; COMP_WORDS=({line}); COMP_CWORD={len(line.split()) - 1}; _dfrc; echo'
            ' "${COMPREPLY[@]}"'
        )
        return run("bash", "-c", script, root / "apps" / "dfrc.bash").split()

    assert (offered("dfrc lo"), offered("dfrc ber --rh"), offered("dfrc rx --decoder tr")) == (
        ["loopback"],
        ["--rho"],
        ["tracking"],
    )


def test_the_tag_builds_for_cortex_m0_without_heap_floats_or_libc_in_the_documented_size(root):
    sources = [*(root / "lib/core/tag").glob("*.c"), root / "examples/tag/tag.c"]
    run(
        "arm-none-eabi-gcc",
        "-mcpu=cortex-m0",
        "-mthumb",
        "-Os",
        "-std=c11",
        "-ffreestanding",
        "-nostdlib",
        "-Wall",
        "-Wextra",
        "-Werror",
        f"-I{root / 'include'}",
        f"-I{root / 'lib/core'}",
        "-r",
        *sources,
        "-o",
        "tag.o",
    )
    needed = set(
        run("arm-none-eabi-nm", "--undefined-only", "--format=just-symbols", "tag.o").split()
    )
    assert {name for name in needed if not name.startswith("board_")} <= {
        "__aeabi_uidiv",
        "__aeabi_uidivmod",
    }
    code, data, zeroed = map(int, run("arm-none-eabi-size", "tag.o").split()[6:9])
    stated = re.search(
        r"([\d,]+) bytes of flash and (\d+) bytes of RAM", (root / "docs/tag.md").read_text()
    )
    assert (code + data, data + zeroed) == pytest.approx(
        (int(stated[1].replace(",", "")), int(stated[2])), rel=0.1
    )
