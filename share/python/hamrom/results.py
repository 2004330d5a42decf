"""The program's results as arrays."""
from dataclasses import dataclass, fields
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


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


def read_runs(path: Path) -> list[Run]:
    with h5py.File(path) as file:
        groups = (file[f'trajectory_{k}'] for k in range(int(file.attrs['trajectories'])))
        return [Run(*(group[field.name][()] if field.name in group else np.empty(0) for field in fields(Run))) for group in groups]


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
    return Response(frequency[::each], H)
