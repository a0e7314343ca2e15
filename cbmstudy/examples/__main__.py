"""`python -m cbmstudy.examples` copies the example files to the current folder."""

import shutil
from pathlib import Path

from cbmstudy.examples import FOLDER

for file in sorted(FOLDER.glob("*.csv")):
    if Path(file.name).exists():
        print(f"Kept {file.name}, which is here already.")
    else:
        shutil.copyfile(file, file.name)
        print(f"Wrote {file.name}")
