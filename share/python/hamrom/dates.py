"""Dates become seconds. The tables of one run count from one date, so that a record and its load stay together."""
import warnings
from typing import Any, Mapping

import numpy as np

from .errors import HamromWarning
from .tables import Table, as_dates, is_dated, named_columns

# The options whose k-th tables make the k-th run. The loads come first.
RUNS = (('train_input', 'snapshots_q', 'snapshots_p', 'snapshots_v', 'snapshots_t'),
        ('test_input', 'test_snapshots_q', 'test_snapshots_p', 'test_snapshots_v', 'test_snapshots_t'),
        ('input', 'initial_from'))


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, (list, tuple)) else [value]


def date_columns(option: str, table: Any) -> list[Any]:
    return [column for _, column in named_columns(option, table) if is_dated(column) and np.size(column)]


def find_origin(tables: list[tuple[str, Any]]) -> np.datetime64:
    columns = [column for table in tables for column in date_columns(*table)]
    if len({getattr(column.dtype, 'tz', None) is None for column in columns}) > 1:
        raise ValueError(f'of the dates in {" and ".join(dict(tables))}, some have a time zone and some have none')
    return min(as_dates(column).flat[0] for column in columns)


def in_seconds(option: str, table: Any, origin: np.datetime64) -> Table:
    return Table([(name, as_dates(column) - origin if is_dated(column) else column) for name, column in named_columns(option, table)])


def warn_of_mixed_clocks(load: str, record: str, dated: Mapping[str, Any]) -> None:
    given, lacking = (load, record) if load in dated else (record, load)
    warnings.warn(f'{given} has dates, but {lacking} has none, so the first date is taken for t = 0; give both dates, or both seconds',
                  HamromWarning, stacklevel=6)


def count_from_origins(dated: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """Each run has its own origin, unless a table serves several runs."""
    paired = len({len(tables) for tables in dated.values()}) == 1
    runs: dict[int, list[tuple[str, int]]] = {}
    for option, tables in dated.items():
        for k, table in enumerate(tables):
            if date_columns(option, table):
                runs.setdefault(k if paired else 0, []).append((option, k))
    counted = {option: list(tables) for option, tables in dated.items()}
    for places in runs.values():
        origin = find_origin([(option, dated[option][k]) for option, k in places])
        for option, k in places:
            counted[option][k] = in_seconds(option, dated[option][k], origin)
    return counted


def without_dates(options: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(options)
    for load, *records in RUNS:
        given = {option: as_list(options[option]) for option in (load, *records) if options.get(option) is not None}
        dated = {option: tables for option, tables in given.items() if any(date_columns(option, table) for table in tables)}
        if load in given and records[0] in given and (load in dated) != any(option in dated for option in records):
            warn_of_mixed_clocks(load, records[0], dated)
        for option, tables in count_from_origins(dated).items():
            result[option] = tables if isinstance(options[option], (list, tuple)) else tables[0]
    return result
