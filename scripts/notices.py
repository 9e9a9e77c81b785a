"""Writes the licences of all that is linked into the binary, as the crates and the toolchain ship them.

scripts/notices.py FOLDER
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]

NOTICE = re.compile(r"(licen[cs]e|copying|copyright|notice|unlicense|third_party_notices)([-_.].*)?", re.IGNORECASE)
SOURCE_CODE = {".rs", ".py", ".c", ".h", ".toml", ".yml"}

# What a crate carries but does not compile into the binary.
UNLINKED = {"tests", "examples", "benches", "catch", "highspy-extras"}

# Zstandard offers the BSD licence or the GPL, and is used under the first.
DECLINED = {("zstd-sys", "zstd/COPYING")}

RULE = "=" * 100


def output(*words: str) -> str:
    return subprocess.run(words, cwd=ROOT, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def linked_crates() -> list[dict[str, Any]]:
    host = output("rustc", "--print", "host-tuple").strip()
    tree = output("cargo", "tree", "--locked", "--edges=normal,no-proc-macro", "--prefix=none", "--package=umlauf")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    metadata = json.loads(output("cargo", "metadata", "--locked", "--format-version=1", f"--filter-platform={host}"))
    crates = [crate for crate in metadata["packages"] if (crate["name"], f"v{crate['version']}") in linked]
    return sorted((crate for crate in crates if crate["source"]), key=lambda crate: (crate["name"], crate["version"]))


def notices_of(crate: dict[str, Any]) -> dict[str, str]:
    """Each licence text in the crate by its path, those of the C and C++ code that it carries too."""
    folder, texts = Path(crate["manifest_path"]).parent, {}
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder)
        is_notice = NOTICE.fullmatch(path.name) and path.suffix not in SOURCE_CODE and path.is_file()
        if is_notice and UNLINKED.isdisjoint(name.parts) and (crate["name"], name.as_posix()) not in DECLINED:
            texts[name.as_posix()] = path.read_text(encoding="utf-8", errors="replace").strip("\n")
    return texts


def main(folder: Path) -> None:
    overview = []
    owners: dict[str, list[str]] = {}
    for crate in linked_crates():
        title, texts = f"{crate['name']} {crate['version']}", notices_of(crate)
        if not texts and not crate["license"]:
            sys.exit(f"error: {title} states no licence")
        authors = f"; by {', '.join(crate['authors'])}" if crate["authors"] else ""
        overview.append(f"{title}: {crate['license'] or 'see its text'}{authors}")
        for name, text in texts.items():
            owners.setdefault(text, []).append(f"{title}: {name}")
    opening = (
        "The umlauf binary contains these Rust crates. highs-sys brings the HiGHS solver, zstd-sys brings\n"
        "Zstandard, and libsqlite3-sys brings SQLite, which is in the public domain. The texts that they ship\n"
        "follow the list, each one once. A crate that ships none is under the standard text of the licence\n"
        "named here, with the copyright of its authors. Rust's own library is in rust-library.html.\n"
    )
    sections = ["\n".join([RULE, *names, RULE, "", text]) for text, names in owners.items()]
    folder.mkdir(parents=True, exist_ok=True)
    whole = "\n\n".join(["\n".join([opening, *overview]), *sections])
    (folder / "crates.txt").write_text(whole + "\n", encoding="utf-8")
    library = Path(output("rustc", "--print", "sysroot").strip(), "share/doc/rust/COPYRIGHT-library.html")
    if not library.exists():
        sys.exit(f"error: {library} is missing; a toolchain from rustup has it")
    shutil.copyfile(library, folder / "rust-library.html")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: scripts/notices.py FOLDER")
    main(Path(sys.argv[1]))
