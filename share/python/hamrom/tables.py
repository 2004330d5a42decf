"""Tables whose columns have names: DataFrames, Series, dictionaries and structured arrays. They reach the program as CSV with a header,
so that the rules for files hold for them too. pandas is not imported, and need not be installed."""
import csv
import re
from pathlib import Path
from typing import Any, Mapping, Optional

import numpy as np

Columns = list[tuple[str, Any]]

PARAMETERS = re.compile(r'(train_|test_)?mu$')
LOADS = re.compile(r'(train_|test_)?input$')
RECORDS = re.compile(r'(test_)?snapshots_[qpv]$|initial_from$')
TIMES = re.compile(r'(test_)?snapshots_t$')


def is_pandas(value: Any) -> bool:
    return hasattr(value, 'to_numpy') and hasattr(value, 'index')


def is_numbered(labels: Any) -> bool:
    """Whether they are pandas' default: 0, 1, 2, ..."""
    return bool(np.asarray(labels).dtype.kind in 'iu' and np.array_equal(labels, np.arange(len(labels))))


def index_columns(option: str, value: Any) -> Columns:
    """An index with a name is a column like any other. One without is the time, unless it only numbers the rows."""
    index, kind = value.index, getattr(value.index.dtype, 'kind', 'O')
    if not (LOADS.match(option) or RECORDS.match(option)):
        return []
    if any(name is not None for name in index.names):
        return [(str(name or 't'), index.get_level_values(level)) for level, name in enumerate(index.names)]
    lone_load = bool(LOADS.match(option)) and value.ndim == 1 and kind in 'iu' and not is_numbered(index)
    # Beside columns that are numbers, the index of snapshots may as well be a coordinate.
    doubtful = bool(RECORDS.match(option)) and value.ndim == 2 and value.columns.dtype.kind == 'f'
    return [('t', index)] if kind in 'mM' or lone_load or (kind == 'f' and not doubtful) else []


def pandas_columns(option: str, value: Any) -> Columns:
    if value.ndim == 1 and PARAMETERS.match(option) and all(isinstance(label, str) for label in value.index):
        return list(value.items())
    index = index_columns(option, value)
    if value.ndim == 1:
        columns, named = [(value.name, value)], isinstance(value.name, str)
    else:
        columns, named = list(value.items()), not all(isinstance(label, (int, float)) for label in value.columns.tolist())
    if named or (index and value.ndim == 2 and not is_numbered(value.columns)):
        return index + [(str(name), column) for name, column in columns]
    stem = 'u' if LOADS.match(option) else 'q'
    return index + [(f'{stem}{k}', column) for k, (_, column) in enumerate(columns, 1)] if index else []


def stacked(option: str, rows: list[Columns]) -> Columns:
    """Parameter vectors that are given one by one."""
    names = [name for name, _ in rows[0]]
    for row in rows:
        if sorted(name for name, _ in row) != sorted(names):
            raise ValueError(f'{option} has one vector with the columns {names}, and one with {[name for name, _ in row]}')
    return [(name, np.hstack([dict(row)[name] for row in rows])) for name in names]


def named_columns(option: str, value: Any) -> Columns:
    """Empty if the option takes no table, or if the value has no names."""
    if not any(pattern.match(option) for pattern in (PARAMETERS, LOADS, RECORDS, TIMES)):
        return []
    if isinstance(value, Mapping):
        return [(str(name), column) for name, column in value.items()]
    if is_pandas(value):
        return pandas_columns(option, value)
    if isinstance(value, (np.ndarray, np.void)) and value.dtype.names:
        return [(name, value[name]) for name in value.dtype.names]
    if PARAMETERS.match(option) and isinstance(value, (list, tuple)) and value:
        rows = [named_columns(option, item) for item in value]
        return stacked(option, rows) if all(rows) else []
    return []


def numbers(option: str, name: str, column: Any) -> Optional[tuple[str, Any]]:
    """The header and the values; None for a column of words. Dates count in seconds from the first."""
    values = np.asarray(column, 'datetime64[ns]' if getattr(getattr(column, 'dtype', None), 'kind', '') == 'M' else None)
    if values.ndim > 1 or not values.size or np.iscomplexobj(values):
        raise TypeError(f"the column '{name}' of {option} is not a list of real numbers")
    if values.dtype.kind in 'mM':
        return 't [s]', (values - values[0] if values.dtype.kind == 'M' else values) / np.timedelta64(1, 's')
    if all(isinstance(item, (str, bytes)) for item in values.flat) and not any(map(is_number, values.flat)):
        return None
    if values.dtype.kind not in 'biuf' and not all(map(is_number, values.flat)):
        raise TypeError(f"the column '{name}' of {option} has entries that are not numbers")
    return name, values.astype(float)


def is_number(item: Any) -> bool:
    try:
        float(item)
    except (TypeError, ValueError):
        return False
    return True


def save_table(option: str, columns: Columns, stem: Path) -> str:
    """A single number stands for a column of it."""
    kept = [pair for pair in (numbers(option, *column) for column in columns) if pair]
    lengths = {values.size for _, values in kept if values.ndim}
    if not kept or len(lengths) > 1:
        raise ValueError(f'the columns of {option} differ in length' if kept else f'{option} has no column of numbers')
    with open(f'{stem}.csv', 'w', newline='', encoding='utf-8') as stream:
        csv.writer(stream, quoting=csv.QUOTE_ALL, lineterminator='\n').writerow(name for name, _ in kept)
        np.savetxt(stream, np.column_stack(np.broadcast_arrays(*(np.atleast_1d(values) for _, values in kept))), '%.16e', ',')
    return f'{stem}.csv'
