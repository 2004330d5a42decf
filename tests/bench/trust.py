"""How well -gamma auto chooses, and how well the error indicator follows the true error."""
import importlib
import math
import pathlib
import shutil
import sys

import numpy as np
from numpy.typing import NDArray
from runner import ROOT, Study, heading, line, study

WARNING_LEVEL = 0.1
# A study, its dimension, the paper's gamma, and the exponents of the fine grid.
CASES = (('wave2d', 48, 0.1, range(-8, 3)), ('wave1d_parametric', 16, 100.0, range(-4, 7)), ('wave1d_narrow', 28, None, range(-2, 6)))


def least(errors: list[float]) -> float:
    return min((error for error in errors if not math.isnan(error)), default=math.nan)


def choices(folder: pathlib.Path) -> None:
    heading('study', 'ROM', 'γq', 'γp', 'test error', "over the paper's γ", "over the grid's best")
    for name, dim, published, exponents in CASES:
        common = f'-rom_type qmcl,bq -rom_dim {dim} -report false -indicator false' + ' -hyper_tol 1e-5' * (name == 'wave2d')
        auto = study(folder, name, f'{common} -gamma auto')
        fine = ','.join(f'{10 ** (exponent + half / 2):.6g}' for exponent in exponents for half in (0, 1))
        diagonal = study(folder, name, f'{common} -gamma {fine}')
        # bq's q follows the same path for every gamma_p, so one line across the best gamma_q completes its grid.
        best_q = min((float(row['value']), row['gamma_q']) for row in diagonal.rows('errors', rom='bq', set='test', metric='state')
                     if row['value'] != 'nan')[1]
        chosen_q = auto.rows('errors', rom='bq')[0]['gamma_q']
        wide = ','.join(f'1e{exponent}' for exponent in range(-6, 12))
        across = study(folder, name, f'{common} -rom_type bq -gamma_q {best_q},{chosen_q} -gamma_p {wide}')
        for rom in ('qmcl', 'bq'):
            row, error = auto.rows('errors', rom=rom)[0], auto.states(rom=rom, set='test')[0]
            paper = error / diagonal.states(rom=rom, set='test', gamma_q=f'{published:g}')[0] if published else ''
            best = least(diagonal.states(rom=rom, set='test') + across.states(rom=rom, set='test'))
            line(f'{name}, dim {dim}', rom, float(row['gamma_q']), float(row['gamma_p']) if rom == 'bq' else '', error, paper, error / best)


def runs(result: Study) -> list[tuple[float, float]]:
    return [(float(row['state']), float(row['indicator'])) for row in result.rows('runs', set='test') if row['rom'] != 'fom']


def tally(label: str, pairs: list[tuple[float, float]]) -> None:
    ratios = [indicator / error for error, indicator in pairs if not math.isnan(error)]
    bad = [indicator for error, indicator in pairs if not error <= 0.3]
    line(label, len(ratios), sum(0.2 <= ratio <= 5 for ratio in ratios), f'{min(ratios):.2g} to {max(ratios):.2g}', len(bad),
         sum(not indicator <= WARNING_LEVEL for indicator in bad))


def indicator(folder: pathlib.Path) -> None:
    heading('study', 'test runs', 'within a factor of 5', 'indicator / error', 'error above 0.3', 'of those, warned')
    results = {name: study(folder, name, f'-indicator -report false {options}')
               for name, options in (('wave2d_hyper', ''), ('wave1d_parametric', ''), ('wave1d_narrow', '-rom_dim 16,28,40'))}
    results['wave1d_narrow, γ = 0.01'] = study(folder, 'wave1d_narrow', '-indicator -report false -gamma 0.01')
    for name, result in results.items():
        tally(name, runs(result))
    tally('all', [pair for result in results.values() for pair in runs(result)])


def structure(folder: pathlib.Path) -> None:
    """A steel cantilever with forces at its tip and its middle. The test loads are slower, sharper, resonant and longer."""
    sys.path.append(str(ROOT / 'tests' / 'support'))
    beam, t = importlib.import_module('calculix').Beam(folder, (16, 2, 2), (0.6, 0.04, 0.02)), np.arange(3001) * 1e-4
    matrices, step, zero = beam.export(), 1 + 0 * t, 0 * t

    def pulse(width: float) -> NDArray[np.float64]:
        return np.asarray(np.sin(np.pi * np.minimum(t / width, 1))**2)

    def loads(name: str, *pairs: tuple[NDArray[np.float64], NDArray[np.float64]], longer: int = -1) -> str:
        for k, pair in enumerate(pairs):
            np.savetxt(folder / f'{name}{k}.csv', np.column_stack([t, *pair])[:None if k == longer else 501], delimiter=',')
        return f'-{name}_input ' + ','.join(str(folder / f'{name}{k}.csv') for k in range(len(pairs)))

    options = ' '.join([
        f'-matrix_stiffness {matrices.stiffness} -matrix_mass {matrices.mass} -matrix_dofs {matrices.dofs} -ts_dt 1e-4 -rom_type lsl',
        f'-point_inputs {beam.label(1, 0.5, 1, 3)},{beam.label(0.5, 1, 0.5, 2)} -rom_dim 8,16,24 -indicator -report false -restart false',
        loads('train', (pulse(2e-3), zero), (step, pulse(4e-3)), (np.sin(2e4 * t * t), -pulse(1e-2))),
        loads('test', (pulse(2e-2), zero), (pulse(3e-4), zero), (np.sin(280 * t), zero), (np.sin(1.2e4 * t), zero), (zero, pulse(1e-3)),
              (step, zero), longer=5)])
    pairs = []
    for damping in ('0,0', '5,2e-6'):
        result = study(folder, '', f'{options} -rayleigh {damping}')
        errors = {(row['dim'], row['run']): float(row['value']) for row in result.rows('run_errors', set='test', metric='state_q')}
        pairs += [(errors[row['dim'], row['run']], float(row['indicator'])) for row in result.rows('runs', set='test', rom='lsl')]
    tally('cantilever, error of q', pairs)


def run(folder: pathlib.Path) -> None:
    indicator(folder)
    if shutil.which('ccx'):
        structure(folder)


PARTS = [choices]
