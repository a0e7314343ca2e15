"""`python -m benchmarks [NAME ...]`; by default, the simulator's."""

import sys
from importlib import import_module
from pathlib import Path

from benchmarks import __path__ as folders

if __name__ == "__main__":
    known = sorted(file.stem for file in Path(folders[0]).glob("[a-z]*.py") if "def main(" in file.read_text())
    for name in sys.argv[1:] or ["simulator"]:
        if name not in known:
            sys.exit(f"{name} is not a benchmark. Choose from: {', '.join(known)}.")
    names, sys.argv[1:] = sys.argv[1:] or ["simulator"], []
    for name in names:
        import_module(f"benchmarks.{name}").main()
