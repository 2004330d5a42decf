"""The program's results as arrays."""
import csv
from dataclasses import dataclass, fields
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Names:
    """What the entries of mu, u and y are called, in their order, and their units. A unit that is not known is ''."""
    parameters: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()
    parameter_units: tuple[str, ...] = ()
    input_units: tuple[str, ...] = ()
    output_units: tuple[str, ...] = ()
    time_unit: str = ''


@dataclass(frozen=True)
class Run:
    """One trajectory, with a row for each time of t. What the command did not write has no entries."""
    mu: Array
    t: Array
    u: Array
    y: Array
    q: Array
    p: Array
    probe_q: Array
    probe_p: Array
    reduced: Array
    energy: Array
    work: Array
    loss: Array
    indicator_t: Array
    indicator: Array
    names: Names = Names()


@dataclass(frozen=True)
class Modes:
    """Frequencies in cycles per unit of time, and a row of shapes for each."""
    frequencies: Array
    shapes: Array


@dataclass(frozen=True)
class Response:
    """H[k, i, j] is output i for input j at frequencies[k]."""
    frequencies: Array
    H: NDArray[np.complex128]
    names: Names = Names()


def read_text(group: h5py.Group, name: str) -> str:
    text = group.attrs.get(name, '')
    return text.decode(errors='replace') if isinstance(text, bytes) else str(text)


def read_names(file: h5py.File) -> Names:
    def lines(name: str) -> tuple[str, ...]:
        return tuple(read_text(file['model'], name).split('\n')[:-1])

    # The file has a parameter's header whole, and none for those that have no name.
    units, headers = lines('parameter_units'), lines('parameter_names')
    parameters = [header.removesuffix(f'[{unit}]').removesuffix(f'({unit})').rstrip() for header, unit in zip(headers, units)]
    parameters += [*headers[len(parameters):], *(f'mu{k + 1}' for k in range(len(headers), len(units)))]
    return Names(tuple(parameters), lines('input_names'), lines('output_names'), units, lines('input_units'), lines('output_units'),
                 read_text(file['model'], 'time_unit'))


def read_table_of_names(path: Path) -> Names:
    if not path.exists():
        return Names()
    with open(path, newline='', encoding='utf-8', errors='replace') as stream:
        rows = [row for row in csv.reader(stream) if len(row) == 3]

    def column(stem: str, place: int) -> tuple[str, ...]:
        return tuple(row[place] for row in rows if row[0].rstrip('0123456789') == stem)

    return Names(column('mu', 1), column('u', 1), column('y', 1), column('mu', 2), column('u', 2), column('y', 2), ''.join(column('t', 2)))


def read_runs(path: Path) -> list[Run]:
    datasets = [field.name for field in fields(Run) if field.name != 'names']
    with h5py.File(path) as file:
        names, groups = read_names(file), (file[f'trajectory_{k}'] for k in range(int(file.attrs['trajectories'])))
        return [Run(**{name: group[name][()] if name in group else np.empty(0) for name in datasets}, names=names) for group in groups]


def read_table(path: Path) -> Array:
    return np.loadtxt(path, delimiter=',', skiprows=1, ndmin=2)


def read_modes(folder: Path) -> Modes:
    with h5py.File(folder / 'modes.h5') as file:
        return Modes(read_table(folder / 'modes.csv')[:, 1], file['shapes'][()] if 'shapes' in file else np.empty(0))


def read_response(folder: Path) -> Response:
    frequency, outputs, inputs, real, imag = read_table(folder / 'response.csv').T
    ports = int(outputs.max()), int(inputs.max())
    each = ports[0] * ports[1]
    H = np.zeros((len(frequency) // each, *ports), complex)
    H[np.arange(len(frequency)) // each, outputs.astype(int) - 1, inputs.astype(int) - 1] = real + 1j * imag
    return Response(frequency[::each], H, read_table_of_names(folder / 'names.csv'))
