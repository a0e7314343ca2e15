from pathlib import Path

import pytest

from cbmstudy.tables import TableSettings, read_table


@pytest.fixture
def read():
    """Save text or bytes as records.csv, and read it."""

    def save_and_read(content, wanted=(), /, **settings):
        Path("records.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table("records.csv", wanted, TableSettings(**settings))

    return save_and_read


@pytest.fixture
def column(read):
    """Read cells as the column `header`, beside a column of names."""

    def build(cells, header="x", delimiter=";", **settings):
        rows = "".join(f'u{number}{delimiter}"{cell}"\n' for number, cell in enumerate(cells))
        return read(f"name{delimiter}{header}\n{rows}", header_row=1, **settings)

    return build
