"""Tables whose columns have names: DataFrames, Series, dictionaries and structured arrays. They reach the program as CSV with a header,
so that the rules for files hold for them too. pandas is not imported, and need not be installed."""
import csv
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Mapping

import numpy as np

Columns = list[tuple[str, Any]]

PARAMETERS = re.compile(r'(train_|test_)?mu$')
LOADS = re.compile(r'(train_|test_)?input$')
RECORDS = re.compile(r'(test_)?snapshots_[qpv]$|initial_from$')
TIMES = re.compile(r'(test_)?snapshots_t$')


@dataclass(frozen=True)
class Table:
    """Columns that have been taken out of a caller's table."""
    columns: Columns


def kind_of(column: Any) -> str:
    return str(getattr(getattr(column, 'dtype', None), 'kind', 'O'))


def is_dated(column: Any) -> bool:
    return kind_of(column) == 'M'


def as_dates(column: Any) -> Any:
    return np.asarray(column, 'datetime64[ns]')


def header(label: Any) -> str:
    """The last level of a MultiIndex goes into round brackets, where the program tells a unit from a remark."""
    if not isinstance(label, tuple):
        return str(label)
    levels = [str(level) for level in label if str(level).strip() and not str(level).startswith('Unnamed: ')]
    if len(levels) < 2:
        return ''.join(levels)
    name, last = ' '.join(levels[:-1]), levels[-1]
    if last[0] in '[(':
        return f'{name} {last}'
    return f'{name} [{last}]' if '(' in last else f'{name} ({last})'


def has_named_rows(option: str, value: Any) -> bool:
    """Of parameters. The names may be the runs' or the parameters'; the program knows which."""
    return bool(PARAMETERS.match(option) and len(value)) and all(
        isinstance(label[0] if isinstance(label, tuple) else label, str) for label in value.index)


def is_pandas(value: Any) -> bool:
    return hasattr(value, 'to_numpy') and hasattr(value, 'index')


def is_numbered(labels: Any) -> bool:
    """Whether they are pandas' default: 0, 1, 2, ..."""
    return bool(np.asarray(labels).dtype.kind in 'iu' and np.array_equal(labels, np.arange(len(labels))))


def index_columns(option: str, value: Any) -> Columns:
    """An index with a name is a column like any other. One without is the time, unless it only numbers the rows."""
    index, kind = value.index, kind_of(value.index)
    if has_named_rows(option, value) and not any(is_number(label) for label in index):
        return [(header(index.name or 'name'), [header(label) for label in index])]
    if not (LOADS.match(option) or RECORDS.match(option)):
        return []
    if any(name is not None for name in index.names):
        return [(header(name or 't'), index.get_level_values(level)) for level, name in enumerate(index.names)]
    lone_load = bool(LOADS.match(option)) and value.ndim == 1 and kind in 'iu' and not is_numbered(index)
    # Beside columns that are numbers, the index of snapshots may as well be a coordinate.
    doubtful = bool(RECORDS.match(option)) and value.ndim == 2 and value.columns.dtype.kind == 'f'
    return [('t', index)] if kind in 'mM' or lone_load or (kind == 'f' and not doubtful) else []


def pandas_columns(option: str, value: Any) -> Columns:
    if value.ndim == 1 and has_named_rows(option, value):
        return [(header(label), item) for label, item in value.items()]
    index = index_columns(option, value)
    if value.ndim == 1:
        columns, named = [(value.name, value)], isinstance(value.name, (str, tuple))
    else:
        columns, named = list(value.items()), not all(isinstance(label, (int, float)) for label in value.columns.tolist())
    if named or (index and value.ndim == 2 and not is_numbered(value.columns) and not PARAMETERS.match(option)):
        return index + [(header(name), column) for name, column in columns]
    stem = 'u' if LOADS.match(option) else 'mu' if PARAMETERS.match(option) else 'q'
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
    if isinstance(value, Table):
        return value.columns
    if TIMES.match(option) and kind_of(value) in 'mM':
        return [('t', value)]
    if isinstance(value, Mapping):
        return [(header(name), column) for name, column in value.items()]
    if is_pandas(value):
        return pandas_columns(option, value)
    if isinstance(value, (np.ndarray, np.void)) and value.dtype.names:
        return [(name, value[name]) for name in value.dtype.names]
    if PARAMETERS.match(option) and isinstance(value, (list, tuple)) and value:
        rows = [named_columns(option, item) for item in value]
        return stacked(option, rows) if all(rows) else []
    return []


def is_words(column: Any) -> bool:
    """Some cells may be missing, as the unit of a ratio is."""
    if kind_of(column) in 'biufcmM':
        return False
    filled = [item for item in np.ravel(np.asarray(column, object)) if not is_missing(item)]
    return bool(filled) and all(isinstance(item, (str, bytes)) and not is_number(item) for item in filled)


def is_missing(item: Any) -> bool:
    return item is None or (isinstance(item, float) and bool(np.isnan(item)))


def numbers(option: str, name: str, column: Any) -> tuple[str, Any]:
    """The header and the values. Dates that belong to no run count from the first."""
    values = as_dates(column) - as_dates(column).flat[0] if is_dated(column) else np.asarray(column)
    if values.ndim > 1 or np.iscomplexobj(values):
        raise TypeError(f"the column '{name}' of {option} is not a list of real numbers")
    if values.dtype.kind == 'm':
        return 't [s]', values / np.timedelta64(1, 's')
    if values.dtype.kind not in 'biuf' and not all(map(is_number, values.flat)):
        raise TypeError(f"the column '{name}' of {option} has entries that are not numbers")
    return name, values.astype(float)


def labels(columns: Columns) -> Columns:
    """The columns of words that may name parameters or their units, as quoted cells."""
    def text(item: Any) -> str:
        return '' if is_missing(item) else item.decode(errors='replace') if isinstance(item, bytes) else str(item)

    texts = [(name, [text(item) for item in column]) for name, column in columns if np.ndim(column) == 1 and is_words(column)]
    return [(name, np.array(['"' + cell.replace('"', '""') + '"' for cell in cells], object))
            for name, cells in texts if any(cell[:1].isalpha() for cell in cells)]


def is_number(item: Any) -> bool:
    try:
        float(item)
    except (TypeError, ValueError):
        return False
    return True


def save_table(option: str, columns: Columns, stem: Path) -> str:
    """A single number stands for a column of it."""
    if not any(np.size(column) for _, column in columns):
        raise ValueError(f'{option} is empty')
    kept = [numbers(option, name, column) for name, column in columns if not is_words(column)]
    # Words come last, where none can make a row look like a comment or a sum.
    words = labels(columns) if PARAMETERS.match(option) else []
    lengths = {values.size for _, values in kept + words if values.ndim}
    if not kept or len(lengths) > 1:
        raise ValueError(f'the columns of {option} differ in length' if kept else f'{option} has no column of numbers')
    cells = np.column_stack(np.broadcast_arrays(*(np.atleast_1d(values) for _, values in kept + words)))
    with open(f'{stem}.csv', 'w', newline='', encoding='utf-8') as stream:
        csv.writer(stream, quoting=csv.QUOTE_ALL, lineterminator='\n').writerow(name for name, _ in kept + words)
        np.savetxt(stream, cells, ['%.16e'] * len(kept) + ['%s'] * len(words), ',')
    return f'{stem}.csv'
