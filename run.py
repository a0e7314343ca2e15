"""Runs a command in the project's environment, and sets that up first if it is missing or out of date.

It does what ./run does, where there is no sh. On Windows:  py run.py cbmstudy
"""

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")


def find_uv() -> "str | None":  # quoted, as an older Python must get as far as the message in main()
    return shutil.which("uv") or shutil.which("uv", path=PROGRAMS)


def install() -> None:
    python = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
    print(f"Installing cbmstudy into {VENV}. This takes a minute or two, once.", file=sys.stderr)
    has_uv = find_uv()
    if not (has_uv and python.exists()):  # an attempt that failed may have left a Python without pip
        subprocess.run([sys.executable, "-m", "venv", *(["--without-pip"] if has_uv else []), VENV], check=True)
    if not has_uv:
        subprocess.run([python, "-m", "pip", "install", "--quiet", "uv"], check=True)
    uv = find_uv() or "uv"
    options = ["--quiet", "--compile-bytecode", "--python", str(python), "-c", "constraints.txt"]
    subprocess.run([uv, "pip", "install", *options, "-e", ".[dev]"], cwd=ROOT, check=True)
    subprocess.run([python, "-m", "compileall", "-q", "cbmstudy", "plugins"], cwd=ROOT, check=True)


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this file is what an older Python meets first)
        sys.exit("cbmstudy needs Python 3.11 or later. Install it, and run this again.")
    requirements = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    wanted, record = hashlib.sha256(requirements + bytes(ROOT)).hexdigest(), VENV / "installed.sha256"
    if not record.exists() or record.read_text() != wanted:
        try:
            install()
        except subprocess.CalledProcessError:
            sys.exit("The installation failed, for the reason above. Mend that, and run this again.")
        record.write_text(wanted)

    name, *arguments = sys.argv[1:] or ["cbmstudy", "--help"]
    path = os.pathsep.join([str(PROGRAMS), os.environ.get("PATH", "")])
    if (program := shutil.which(name, path=path)) is None:
        sys.exit(f"{name}: no such command. Try: cbmstudy --help")
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C reaches the command too, which needs time to end tidily
    environment = {"PYTHONUTF8": "1", **os.environ, "VIRTUAL_ENV": str(VENV), "PATH": path}
    return subprocess.call([program, *arguments], env=environment)


if __name__ == "__main__":
    sys.exit(main())
