"""From keywords to the words of a command line, with a file for each array."""
import os
import re
from pathlib import Path
from typing import Any, Mapping

import numpy as np
import scipy.sparse

from .dates import without_dates
from .tables import named_columns, save_table

# Where a flat list of numbers is a file's contents; anywhere else it is a list on the command line.
VECTOR_FILES = re.compile(r'matrix_|(test_)?snapshots_|initial_|(train_|test_)?input$')
# Where a list of vectors is one table.
TABLES = re.compile(r'(train_|test_)?mu$|frequencies$')
# Where a list has formulas, whose own commas could not separate them.
FORMULAS = re.compile(r'grid_input$|matrix_.*_coefficients$')
# Where rows of numbers are still a list on the command line.
ROWS = re.compile(r'grid_(domain|outputs)$|interpolation_range$')
LONGEST_LIST = 1000


def save(value: Any, stem: Path) -> str:
    if np.iscomplexobj(value):
        raise TypeError(f'{stem.name} is complex, but hamrom takes real numbers')
    if scipy.sparse.issparse(value):
        scipy.sparse.save_npz(f'{stem}.npz', scipy.sparse.csr_matrix(value, dtype=float), compressed=False)
        return f'{stem}.npz'
    np.save(f'{stem}.npy', np.asarray(value, dtype=float))
    return f'{stem}.npy'


def is_file(name: str, value: Any) -> bool:
    """Whether an item of a list is a file by itself, and not a number or a row of a table."""
    if isinstance(value, (str, os.PathLike)) or scipy.sparse.issparse(value) or named_columns(name, value):
        return True
    return bool(np.ndim(value) > (not isinstance(value, np.ndarray)))


def ends(ranges: Any) -> str:
    """A flat list, or a pair for each parameter."""
    array = np.asarray(ranges, dtype=float)
    if array.ndim != 1 and array.shape[1:] != (2,):
        raise ValueError(f'train_range takes a pair (low, high) for each parameter, not an array of the shape {array.shape}')
    return ','.join(map(str, array.ravel().tolist()))


def word(name: str, value: Any, stem: Path) -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fspath(value)
    if FORMULAS.match(name) or ROWS.match(name):
        return (';' if FORMULAS.match(name) else ',').join(map(str, np.ravel(value).tolist()))
    if isinstance(value, (bool, np.bool_)):
        return 'true' if value else 'false'
    if scipy.sparse.issparse(value):
        return save(value, stem)
    if name == 'train_range':
        return ends(value)
    if columns := named_columns(name, value):
        return save_table(name, columns, stem)
    if isinstance(value, (list, tuple)) and not TABLES.match(name) and value and all(is_file(name, item) for item in value):
        return ','.join(word(name, item, Path(f'{stem}_{k}')) for k, item in enumerate(value))
    if isinstance(value, Mapping):
        return ','.join(f'{key}={word("", item, stem)}' for key, item in value.items())
    array = np.asarray(value)
    if array.ndim == 0:
        return str(array.item())
    if not array.size:
        raise ValueError(f'{name} is empty')
    if array.ndim == 3 and name.endswith('input'):
        return word(name, list(array), stem)
    if array.ndim > 1 or VECTOR_FILES.match(name) or (TABLES.match(name) and array.size > LONGEST_LIST):
        return save(array, stem)
    return ','.join(map(str, array.tolist()))


def words(options: Mapping[str, Any], folder: Path) -> list[str]:
    """An option whose value is None is left out. An options file comes first, so that keywords override it."""
    options = without_dates(options)
    names = sorted((name for name, value in options.items() if value is not None), key=lambda name: name != 'options_file')
    return [part for name in names for part in (f'-{name}', word(name, options[name], folder / name))]
