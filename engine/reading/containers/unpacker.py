"""A script that opens binary files: ``unpacker.py KIND MEMORY_BYTES MOST_CELLS < file > pickle``.

It runs in a process of its own (see `isolation`), and imports nothing of ours, to start quickly.
"""

import contextlib
import io
import pickle
import sys
from typing import Any

TOO_LARGE = 3  # an exit code
MOST_CELLS = int(sys.argv[3]) if __name__ == "__main__" else 0


def sheets(content: bytes) -> list[tuple[str, bool, list[list[Any]]]]:
    """Each sheet's name, whether it is visible, and its rows from row 1."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook, found = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
    for about in workbook.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            _check(last_row * last_column * 10)  # a cell costs far more here than in text
            rows = sheet.to_python(skip_empty_area=False) if sheet.end else []
            found.append((about.name, about.visible == SheetVisibleEnum.Visible, rows))
    return found


def parquet(content: bytes) -> list[tuple[str, Any]]:
    """Each column's name, and its cells as an array of numbers or a list."""
    import numpy as np
    from arro3.core import DataType
    from arro3.io import read_parquet

    batches: list[Any] = []
    columns: list[tuple[str, Any]] = []
    rows = 0
    for batch in read_parquet(io.BytesIO(content)):
        rows += batch.num_rows
        _check(rows * batch.num_columns)
        batches.append(batch)
    for place, field in enumerate(batches[0].schema if batches else ()):
        parts = [batch.column(place) for batch in batches]
        plain = DataType.is_integer(field.type) or DataType.is_float64(field.type)
        if plain and not any(part.null_count for part in parts):
            columns.append((field.name, np.concatenate([part.to_numpy() for part in parts])))
            continue
        if DataType.is_float32(field.type):  # widening would turn 1.1 into 1.100000024
            parts = [part.cast(DataType.string()) for part in parts]
        columns.append((field.name, [cell for part in parts for cell in part.to_pylist()]))
    return columns


def matlab(content: bytes) -> dict[str, Any]:
    """Arrays by name. The fields of a lone struct stand in its place.

    Where two structs share a field, each field is named in full: "summer.lines".
    """
    import numpy as np
    from scipy.io import loadmat

    file: Any = io.BytesIO(content)
    variables: dict[str, Any] = {}
    inside: dict[tuple[str, str], Any] = {}
    for key, value in loadmat(file).items():
        if key.startswith("__") or type(value).__name__ == "MatlabOpaque":
            continue
        if fields := getattr(getattr(value, "dtype", None), "names", None):
            inside |= {(key, field): value.flat[0][field] for field in fields if value.size == 1}
            variables |= {field: v for (owner, field), v in inside.items() if owner == key}
        else:
            variables[key] = value
    if len(shared := {field for _, field in inside}) < len(inside):
        variables = {key: value for key, value in variables.items() if key not in shared}
        variables |= {f"{owner}.{field}": value for (owner, field), value in inside.items()}
    _check(sum(int(np.prod(value.shape, dtype=float)) for value in variables.values()))
    return {
        k: v.toarray() if hasattr(v, "toarray") else np.asarray(v) for k, v in variables.items()
    }


def structs(content: bytes) -> dict[str, dict[str, Any]]:
    """The fields of each struct in a .mat file, by its MATLAB name; other variables under ""."""
    import numpy as np
    from scipy.io import loadmat

    file: Any = io.BytesIO(content)
    found: dict[str, dict[str, Any]] = {"": {}}

    def gather(owner: str, key: str, value: Any) -> None:
        _check(int(np.prod(np.shape(value), dtype=float)))
        value = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
        found[owner][key] = value
        if "bus" in found.get(owner, ()) and owner:  # a case's own `order` holds copies of it
            return
        path = f"{owner}.{key}".lstrip(".")
        for k, item in enumerate(value.flat if value.dtype.names or value.dtype == object else ()):
            record = item if value.dtype.names else next(np.asarray(item).flat, None)
            if fields := getattr(getattr(record, "dtype", None), "names", None):
                label = path if value.size == 1 else f"{path}({k + 1})"
                found[label] = {}
                for field in sorted(fields, key=lambda field: field != "bus"):
                    gather(label, field, record[field])  # type: ignore[index]

    for key, value in loadmat(file).items():
        if not key.startswith("__") and type(value).__name__ != "MatlabOpaque":
            gather("", key, value)
    return found


def _check(cells: int) -> None:
    if cells > MOST_CELLS:
        raise MemoryError


if __name__ == "__main__":
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has this cap
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (int(sys.argv[2]), int(sys.argv[2])))
    try:
        unpack = {"sheets": sheets, "parquet": parquet, "matlab": matlab, "structs": structs}[
            sys.argv[1]
        ]
        pickle.dump(unpack(sys.stdin.buffer.read()), sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
    except MemoryError:
        sys.exit(TOO_LARGE)
