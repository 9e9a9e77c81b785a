"""Puts the binary and its notices into the wheel.

`scripts/package` has both ready, and names their folder in UMLAUF_STAGED. Under `pip install .` they are built here.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags


class Hook(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            raise RuntimeError("an editable install would have no binary; install without -e")
        if staged := os.environ.get("UMLAUF_STAGED"):
            binary, notices = Path(staged, "umlauf"), Path(staged, "notices")
        else:
            self.scratch = tempfile.TemporaryDirectory()
            binary, notices = self.compile(), Path(self.scratch.name)
            subprocess.run([sys.executable, "scripts/notices.py", notices], cwd=self.root, check=True)
        build_data["force_include"] |= {str(binary): f"umlauf/bin/{binary.name}", str(notices): "umlauf/notices"}
        # Only auditwheel can tell which other systems the binary runs on.
        platform = next(tag for tag in platform_tags() if not tag.startswith(("manylinux", "musllinux")))
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")

    def compile(self) -> Path:
        words = ["cargo", "build", "--release", "--locked", "--message-format=json-render-diagnostics"]
        messages = subprocess.run(words, cwd=self.root, check=True, stdout=subprocess.PIPE).stdout.splitlines()
        built = [Path(path) for message in messages if (path := json.loads(message).get("executable"))]
        return next(path for path in built if path.stem == "umlauf")
