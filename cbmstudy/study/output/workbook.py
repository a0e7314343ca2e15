"""Several tables as one Excel workbook."""

import io
import math
from collections.abc import Mapping

import pandas as pd

_WIDEST = 60


def workbook(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """A sheet for each table. Text stays text, even where it looks like a formula."""
    from openpyxl import Workbook  # late, as few studies need it
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for column, (header, values) in enumerate(table.items(), start=1):
            for row, value in enumerate([header, *values.tolist()], start=1):
                cell = sheet.cell(row, column)
                if isinstance(value, str):
                    cell.value, cell.data_type = ILLEGAL_CHARACTERS_RE.sub("?", value), "s"
                elif not pd.isna(value) and value not in (math.inf, -math.inf):
                    cell.value = value
                    if isinstance(value, float):
                        cell.number_format = "#,##0" if abs(value) >= 1000 else "0.###" if value % 1 else "0"
            top = sheet.cell(1, column)
            top.font = Font(bold=True)
            widths = [len(text) for text in [str(header), *values.tolist()] if isinstance(text, str)]
            sheet.column_dimensions[top.column_letter].width = min(max(12, *widths) + 2, _WIDEST)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
