#!/usr/bin/env python3
"""Sets the project up in .venv if need be, then runs something there. It needs only Python.

python3 dev.py test [ARGS]      the tests, with any arguments for pytest
python3 dev.py TOOL [ARGS]      coldhub, python, ruff, mypy, lint-imports or mkdocs
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
TOOLS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


def set_up() -> None:
    stamp, wanted = ENVIRONMENT / "installed.toml", (ROOT / "pyproject.toml").read_bytes()
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print("Installing into .venv; this happens once.", file=sys.stderr)
    venv.create(ENVIRONMENT, with_pip=True)
    install = [
        str(TOOLS / "python"),
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
    ]
    subprocess.run([*install, "--editable", f"{ROOT}[dev]"], check=True, stdout=sys.stderr)
    stamp.write_bytes(wanted)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("coldchain-hub needs Python 3.11 or newer.")
    if not arguments:
        sys.exit(__doc__)
    set_up()
    if arguments[0] == "test":
        os.chdir(ROOT)
        # The tests start many processes. Each would compile the source again without cached
        # bytecode, and start BLAS threads for which the two workers leave no core.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        arguments = ["pytest", "--numprocesses=2", "--dist=worksteal", *arguments[1:]]
    os.environ["PATH"] = f"{TOOLS}{os.pathsep}{os.environ.get('PATH', '')}"
    command = [str(TOOLS / arguments[0]), *arguments[1:]]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    os.execv(command[0], command)  # so that Ctrl-C reaches the tool alone


if __name__ == "__main__":
    main(sys.argv[1:])
