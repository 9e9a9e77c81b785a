"""`python -m umlauf`, and the `umlauf` command that pip installs."""

import os
import subprocess
import sys

from ._call import BINARY


def main() -> None:
    command = [str(BINARY), *sys.argv[1:]]
    if sys.platform == "win32":
        sys.exit(subprocess.call(command))
    os.execv(BINARY, command)


if __name__ == "__main__":
    main()
