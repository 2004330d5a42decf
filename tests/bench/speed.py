"""The speed of the full model, the offline stage and the ROMs."""
import importlib
import importlib.util
import pathlib
import subprocess
import sys

import numpy as np
import peer
from runner import BUILD, grid, heading, launch, line, study


def compare(work: str, against: str, ours: float, theirs: float, target: float) -> None:
    if np.isnan(theirs):
        line(work, f'{against}: not importable', ours, '', '', f'{target:g}')
    else:
        line(work, against, ours, theirs, theirs / ours, f'{target:g}')


def same(ours: list[float], theirs: list[float], tolerance: float) -> None:
    """A time counts only for the same result."""
    np.testing.assert_allclose(ours, theirs, rtol=tolerance)


def against_pymor(folder: pathlib.Path) -> None:
    ours = study(folder, '', '-model_type wave1d -da_grid_x 2048 -train_mu 0.5 -test_mu 0.5,0.5 -ts_dt 1e-3 -ts_max_steps 4000 '
                 '-rom_type lsl -rom_dim 40 -restart false -report false')
    full = basis = run = float('nan')
    if peer.available():
        wave = peer.Wave(2048, 0.5, 1e-3, 4000)
        full = wave.seconds
        error, basis, run = wave.reduce('cotangent', 40)
        same(ours.states(set='train'), [error], 1e-6)
    compare('`wave1d` 2048, 4000 steps: full model', 'pyMOR', ours.run_seconds('fom'), full, 8)
    compare('the same: basis, dim 40', 'pyMOR', ours.stage_seconds('basis'), basis, 40)
    compare('the same: `lsl` run, dim 40', 'pyMOR', ours.run_seconds('lsl'), run, 20)


def parametric(folder: pathlib.Path) -> None:
    ours = study(folder, 'wave1d_parametric', '-rom_type qmcl,bq -rom_dim 20 -report false')
    seconds = {'qmcl': float('nan'), 'bq': float('nan')}
    if importlib.util.find_spec('oracle'):
        oracle = importlib.import_module('oracle')
        q, p = (np.hstack(half) for half in zip(*(oracle.Wave1D(mu).solve(2.5e-4, 4000) for mu in np.linspace(5 / 12, 5 / 7, 6))))
        modes, model = oracle.left_vectors(np.hstack([q, p]), 10), oracle.Wave1D(0.51)
        truth = np.vstack(model.solve(2.5e-4, 4000))
        for kind in seconds:
            rom = oracle.Rom(kind, modes, q, p, 100, 100)
            states, seconds[kind] = peer.timed(lambda: rom.solve(model, 2.5e-4, 4000))
            error = float(np.linalg.norm(truth - np.vstack(rom.decode(states))) / np.linalg.norm(truth))
            same([float(row['state']) for row in ours.rows('runs', rom=kind, mu=0.51)], [error], 1e-5)
    for kind, target in (('qmcl', 3), ('bq', 8)):
        compare(f'1D parametric study: `{kind}` run, dim 20', 'the oracle', ours.run_seconds(kind), seconds[kind], 25)
        compare('the same', 'our full model', ours.run_seconds(kind), ours.run_seconds('fom'), target)


def whole_command(folder: pathlib.Path) -> None:
    ours, seconds = study(folder, 'wave2d', '-rom_dim 48,60'), float('nan')
    spec = importlib.util.find_spec('oracle')
    if spec and spec.origin:
        command = [sys.executable, str(pathlib.Path(spec.origin).with_name('study.py')), 'wave2d', '100', '--dt', '0.1', '--steps', '80',
                   '--train', '0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1', '--test', '1.25,1.5,2,3', '--dims', '48,60', '--gamma', '0.1']
        text, seconds = peer.timed(lambda: subprocess.check_output(command, text=True))
        same(ours.states(), [float(row.split(',')[-1]) for row in text.splitlines() if ',state,' in row], 1e-6)
    compare('2D study, dims 48 and 60, whole command', 'the oracle', ours.seconds, seconds, 15)


def hyper_reduced(folder: pathlib.Path) -> None:
    options = '-rom_type qmcl -rom_dim 48 -restart false -report false'
    runs = {size: study(folder, 'wave2d_hyper', f'{grid(size)} {options}') for size in (100, 400)}
    for size, target in ((100, 3), (400, 100)):
        compare(f'2D, hyper-reduced `qmcl` run, dim 48, {size}×{size}', 'our full model', runs[size].run_seconds('qmcl'),
                runs[size].run_seconds('fom'), target)
    compare('the same', 'itself at 100×100', runs[400].run_seconds('qmcl'), runs[100].run_seconds('qmcl'), 0.667)


def run(folder: pathlib.Path) -> None:
    heading('work', 'against', 'ours (s)', 'theirs (s)', 'ratio', 'target')
    for part in (against_pymor, parametric, whole_command, hyper_reduced):
        part(folder)


def kernels(_: pathlib.Path) -> None:
    print(launch(BUILD / 'tests' / 'bench' / 'kernels'), end='')


PARTS = [kernels]
