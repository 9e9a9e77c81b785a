"""The release archive and the wheel, as someone who has neither Rust nor the checkout gets them."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tarfile
import tomllib
import zipfile

import pytest


def run(*words, cwd, path=""):
    """Returns standard output. The command sees none of this process's environment."""
    done = subprocess.run(words, cwd=cwd, env={"PATH": str(path)}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def solves_a_city(folder, path):
    """With the `umlauf` in the folder `path`."""
    command = run("umlauf", "generate", "fleet", "--zones", "30", "--out", "city", cwd=folder, path=path)
    summary = json.loads(run(*shlex.split(command), "--json", cwd=folder, path=path))
    assert (summary["status"], summary["zones"]) == ("optimal", 30)
    assert "verified" in run("umlauf", "verify", "umlauf-out", cwd=folder, path=path)


@pytest.fixture(scope="module")
def version(root):
    return tomllib.loads((root / "Cargo.toml").read_text())["workspace"]["package"]["version"]


@pytest.fixture(scope="module")
def dist(root, binary, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    environment = os.environ | {"UMLAUF_PYTHON": sys.executable}
    subprocess.run([root / "scripts/package", binary, folder], env=environment, check=True)
    return folder


@pytest.fixture(scope="module")
def unpacked(dist, version, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unpacked")
    (archive,) = dist.glob(f"umlauf-{version}-*-linux-*.tar.gz")
    with tarfile.open(archive) as members:
        assert {(member.uid, member.mode & 0o022) for member in members} == {(0, 0)}
    subprocess.run(["tar", "-xf", archive], cwd=folder, check=True)
    (top,) = folder.iterdir()
    assert archive.name == f"{top.name}.tar.gz"
    return top


@pytest.fixture(scope="module")
def wheel(dist, version):
    (wheel,) = dist.glob(f"umlauf-{version}-py3-none-manylinux*.whl")
    return wheel


@pytest.fixture(scope="module")
def venv(root, wheel, tmp_path_factory):
    """The `bin` folder of a fresh environment that has the wheel, and what that asks for."""
    folder = tmp_path_factory.mktemp("venv")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python", "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, "--no-index", "--find-links", root / "target/wheels", wheel], check=True)
    return folder / "bin"


def test_the_checksums_cover_both_files(dist):
    listed = dict(reversed(line.split()) for line in (dist / "SHA256SUMS").read_text().splitlines())
    assert len(listed) == 2
    assert listed == {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in dist.glob("umlauf-*")}


def test_the_archive_solves_a_city_and_its_own_example(unpacked, tmp_path):
    solves_a_city(tmp_path, unpacked)
    example = unpacked / "examples/blocks"
    words = ["blocks", example / "trips.csv", "--depots", example / "depots.csv", "--layover", "5m", "--json"]
    assert json.loads(run("umlauf", *words, cwd=tmp_path, path=unpacked))["cost"] == 18855


def test_the_archive_has_the_manual_and_a_stripped_binary(unpacked):
    pages = re.findall(r"\]\(((?:docs/|LICENSE)[^)#]*)", (unpacked / "README.md").read_text())
    assert {"LICENSE-MIT", "LICENSE-APACHE", "docs/fleet.md"} <= set(pages)
    assert [page for page in pages if not (unpacked / page).is_file()] == []
    sections = subprocess.check_output(["readelf", "--sections", "--wide", unpacked / "umlauf"], text=True)
    assert ".text" in sections and ".symtab" not in sections


def test_bash_completes_from_the_archive(unpacked):
    script = """
        source completions/umlauf.bash
        COMP_WORDS=(umlauf fleet --trav) COMP_CWORD=2
        _umlauf umlauf --trav fleet
        echo "${COMPREPLY[@]}"
    """
    assert subprocess.check_output(["bash", "-c", script], cwd=unpacked, text=True) == "--travel-times\n"
    for name in ["_umlauf", "umlauf.fish", "_umlauf.ps1", "umlauf.elv"]:
        assert "travel-times" in (unpacked / "completions" / name).read_text()


def test_the_notices_have_what_is_linked_and_no_more(unpacked):
    notices = (unpacked / "notices/crates.txt").read_text()
    for source in ["highs-sys .*: HiGHS/LICENSE.txt", "highs-sys .*pdqsort", "zstd-sys .*: zstd/LICENSE", "ring .*ISC"]:
        assert re.search(f"^{source}", notices, re.MULTILINE), source
    assert re.search("Copyright .* HiGHS", notices)
    # These only build or test Umlauf.
    assert not re.search("^(bindgen|protox|rcgen) ", notices, re.MULTILINE)
    assert "GENERAL PUBLIC LICENSE" not in notices
    assert "Rust Standard Library" in (unpacked / "notices/rust-library.html").read_text()


def test_the_wheel_has_the_archives_binary_and_notices(wheel, unpacked, version):
    with zipfile.ZipFile(wheel) as files:
        assert files.read("umlauf/bin/umlauf") == (unpacked / "umlauf").read_bytes()
        assert files.read("umlauf/notices/crates.txt") == (unpacked / "notices/crates.txt").read_bytes()
        assert {"umlauf/py.typed", f"umlauf-{version}.dist-info/licenses/LICENSE-MIT"} <= set(files.namelist())


def test_the_wheels_tag_promises_no_older_glibc_than_the_binary_needs(wheel, unpacked):
    symbols = subprocess.check_output(["readelf", "--version-info", unpacked / "umlauf"], text=True)
    needed = max(int(minor) for minor in re.findall(r"GLIBC_2\.(\d+)", symbols))
    assert min(int(minor) for minor in re.findall(r"manylinux_2_(\d+)", wheel.name)) >= needed


def test_the_wheels_command_solves_a_city(venv, version, tmp_path):
    solves_a_city(tmp_path, venv)
    assert run(venv / "python", "-m", "umlauf", "--version", cwd=tmp_path) == f"umlauf {version}\n"
    assert subprocess.run([venv / "umlauf", "verify", tmp_path / "none"], capture_output=True).returncode == 2


def test_the_wheels_functions_need_neither_path_nor_pandas(venv, tmp_path):
    script = """if True:
        import importlib.util, umlauf
        assert importlib.util.find_spec("pandas") is None
        print(umlauf.fleet([[[0, 3], [0, 0]]] * 2, [[0, 10], [10, 0]], interval="15m").vehicles)
    """
    assert float(run(venv / "python", "-c", script, cwd=tmp_path)) == 6
