"""frf on three models of the SLICOT collection (Chahlaoui and Van Dooren), beside pyMOR's six second-order balanced truncations.

Its SOR-IRKA is left out, as too slow for a benchmark even on the smallest model.

--data names a folder with building.mat, beam.mat and iss.mat, each in second-order form with the variables M, D, K, B, Cp and Cv."""
import importlib
import pathlib
import time
import warnings
from typing import Any, Iterator

import numpy as np
import peer
import runner
import scipy.io
import scipy.sparse

# The lowest angular frequency, and the numbers of oscillators.
CASES = {'building': (0.1, (5, 10)), 'beam': (0.01, (5, 10, 20)), 'iss': (0.01, (10, 20, 30))}
HIGHEST, POINTS = 1000., 2000
OPTIONS = {'M': 'mass', 'D': 'damping', 'K': 'stiffness', 'B': 'input', 'Cp': 'output', 'Cv': 'output_v'}


def response(matrices: list[Any], omega: Any) -> Any:
    M, D, K, B, Cp, Cv = matrices
    return np.array([(Cp + s * Cv) @ np.linalg.solve(K + s * D + s * s * M, B) for s in 1j * omega])


def error(got: Any, wanted: Any) -> float:
    return float(np.linalg.norm(got - wanted, 2, axis=(1, 2)).max() / np.linalg.norm(wanted, 2, axis=(1, 2)).max())


def ours(folder: pathlib.Path, path: pathlib.Path, omega: Any, r: int) -> tuple[Any, float]:
    """The ROM's response, and the seconds of the whole train command."""
    cycles, program = omega / (2 * np.pi), runner.BUILD / 'bin' / 'hamrom'
    model = [word for name, option in OPTIONS.items() for word in (f'-matrix_{option}', f'{path}:{name}')]
    start = time.perf_counter()
    runner.launch(program, 'train', *model, '-rom_type', 'frf', '-rom_dim', 2 * r, '-band', f'{cycles[0]},{cycles[-1]}', '-output', folder)
    seconds = time.perf_counter() - start
    np.savetxt(folder / 'cycles.csv', cycles)
    runner.launch(program, 'response', '-rom', folder / 'rom.h5', '-frequencies', folder / 'cycles.csv', '-output', folder)
    rows = np.loadtxt(folder / 'response.csv', delimiter=',', skiprows=1)
    return (rows[:, 3] + 1j * rows[:, 4]).reshape(len(omega), int(rows[-1, 1]), -1), seconds


def theirs(matrices: list[Any], omega: Any, r: int) -> Iterator[tuple[str, Any, float]]:
    """Each reductor's name, response and seconds. The model is made afresh, since it keeps its Gramians."""
    importlib.import_module('pymor.core.logger').set_log_levels({'pymor': 'CRITICAL'})
    models, convert = importlib.import_module('pymor.models.iosys'), importlib.import_module('pymor.algorithms.to_matrix').to_matrix
    for name in 'SOBTp', 'SOBTv', 'SOBTpv', 'SOBTvp', 'SOBTfv', 'SOBT':
        reductor = getattr(importlib.import_module('pymor.reductors.sobt'), f'{name}Reductor')
        try:
            with warnings.catch_warnings(action='ignore'):
                rom, seconds = peer.timed(lambda: reductor(models.SecondOrderModel.from_matrices(*matrices)).reduce(r))
        except (ValueError, np.linalg.LinAlgError):
            continue
        yield name, response([convert(A, format='dense') for A in (rom.M, rom.E, rom.K, rom.B, rom.Cp, rom.Cv)], omega), seconds


def run(folder: pathlib.Path) -> None:
    runner.heading('model', 'r', 'error', 'train, seconds', "pyMOR's best", 'its error', 'our error / its',
                   'its seconds', 'all six, seconds')
    for model, (lowest, sizes) in CASES.items():
        path = runner.find_data(f'{model}.mat')
        if not path:
            runner.line(model, *[''] * 8)
            continue
        stored = scipy.io.loadmat(path)
        matrices = [scipy.sparse.csr_matrix(stored[name]).toarray() for name in OPTIONS]
        omega = np.geomspace(lowest, HIGHEST, POINTS)
        exact = response(matrices, omega)
        for r in sizes:
            H, seconds = ours(folder, path, omega, r)
            cells: list[object] = [''] * 5
            if peer.available():
                found = [(error(other, exact), name, taken) for name, other, taken in theirs(matrices, omega, r)]
                least, name, taken = min(found)
                cells = [name, least, error(H, exact) / least, taken, sum(row[2] for row in found)]
            runner.line(model, r, error(H, exact), seconds, *cells)
