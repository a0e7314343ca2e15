"""Small synthetic files on which the models run when given no data. `generate.py` writes them."""

from pathlib import Path

FOLDER = Path(__file__).parent
EXAMPLE_NOTE = "The data are the shipped synthetic example. Pass model.data=FILE for your own."
