"""Tables with a header: delimited text, workbooks and Parquet."""

from pyscreen._messages import count
from pyscreen.io._bytes import require_room, unpacked
from pyscreen.io._formats.dialects import from_dialect
from pyscreen.io._formats.gct import is_gct, read_gct
from pyscreen.io._formats.geo import is_series_matrix, read_series_matrix
from pyscreen.io._readers import choose, library, one_table
from pyscreen.io._table import Request, Table, as_text, from_frame
from pyscreen.io._text import JOINT, read_lines, split_rows

__all__ = ["read_parquet", "read_text", "read_workbook"]


def read_text(path: str, request: Request) -> Table:
    one_table(path, request)
    lines = read_lines(path, request.encoding)
    if is_series_matrix(lines):
        return read_series_matrix(path, lines, request)
    if is_gct(lines):
        return read_gct(path, lines, request)
    rows, delimiter = split_rows(lines)
    return from_dialect(path, rows, request, delimiter)


def read_workbook(path: str, request: Request) -> Table:
    workbook = library("python_calamine", path).CalamineWorkbook
    with unpacked(path) as file, workbook.from_path(file) as book:
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        sheets = {name: sheet for name, sheet in sheets.items() if sheet.height > 1}
        with_data = [name for name, sheet in sheets.items() if sheet.width > 1] or list(sheets)
        sheet = sheets[choose(path, sheets if request.key else with_data, request, "sheet")]
        lines = [JOINT.join(map(as_text, row)) for row in sheet.to_python(skip_empty_area=False)]
    return from_dialect(path, [row for row in enumerate(lines, 1) if row[1].strip()], request)


def read_parquet(path: str, request: Request) -> Table:
    import pandas as pd
    from pyarrow import dataset

    one_table(path, request)
    with unpacked(path) as file:
        stored = dataset.dataset(file)
        cells = stored.count_rows() * len(stored.schema)
        require_room(path, 10 * cells, count(cells, "value"))
        return from_frame(path, pd.read_parquet(file))
