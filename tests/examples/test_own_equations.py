"""A ROM type with equations of its own, registered from outside the library."""
import h5py
import numpy as np
import pytest
import scipy.linalg
from harness import errors, launch, succeed
from package import build_example

SMALL = '-options_file hopinf.opts -da_grid_x 48 -ts_dt 0.01 -ts_max_steps 60 -rom_type hopinf -rom_dim 12'.split()


@pytest.fixture(scope='module')
def folder(prefix, tmp_path_factory):
    return build_example(prefix, 'inference', tmp_path_factory.mktemp('inference'))


def states(path):
    with h5py.File(path) as file:
        return [(group['mu'][0], group['q'][()], group['p'][()]) for name, group in sorted(file.items()) if name.startswith('trajectory')]


def inferred(runs, mu, start, h, steps, r):
    basis = np.linalg.svd(np.vstack([part for _, q, p in runs for part in (q, p)]), full_matrices=False)[2][:r].T
    forces = np.vstack([speed**2 * (q[1:] + q[:-1]) / 2 for speed, q, _ in runs]) @ basis
    accelerations = np.vstack([np.diff(p, axis=0) / h for _, _, p in runs]) @ basis
    K = scipy.linalg.solve_continuous_lyapunov(forces.T @ forces, -accelerations.T @ forces - forces.T @ accelerations)
    A = np.block([[np.zeros((r, r)), np.eye(r)], [-mu**2 * K, np.zeros((r, r))]])
    step = np.linalg.solve(np.eye(2 * r) - h / 2 * A, np.eye(2 * r) + h / 2 * A)
    z = np.concatenate([part @ basis for part in start])
    return np.array([basis @ (np.linalg.matrix_power(step, k) @ z)[:r] for k in range(steps + 1)])


def test_it_trains_stores_and_predicts_as_numpy_does(program, folder, tmp_path):
    succeed(program, 'simulate', *SMALL, '-mu', '0.45,0.55,0.65,0.6', '-output', tmp_path, cwd=folder)
    succeed(program, 'train', *SMALL, '-output', tmp_path, cwd=folder, ranks=3)
    predict = ('predict', '-rom', tmp_path / 'rom.h5', '-mu', 0.6, '-output', tmp_path)
    succeed(program, *predict, '-dll_append', './libhopinf.so', cwd=folder, ranks=2)
    *training, (_, q, p) = states(tmp_path / 'snapshots.h5')
    assert states(tmp_path / 'prediction.h5')[0][1] == pytest.approx(inferred(training, 0.6, (q[0], p[0]), 0.01, 60, 6), abs=1e-9)

    forgotten = launch(program, *predict, cwd=folder)
    assert forgotten.returncode != 0 and 'needs the equations of the ROM type hopinf' in forgotten.stderr


def test_in_a_study_it_keeps_its_energy_and_comes_near_the_projection(program, folder, tmp_path):
    succeed(program, *'study -options_file hopinf.opts -rom_dim 20 -report false -output'.split(), tmp_path, cwd=folder)
    test = {(key[0], key[5]): value for key, value in errors(tmp_path / 'errors.csv').items() if key[4] == 'test'}
    assert test['hopinf', 'energy_drift'] < 1e-9
    assert test['hopinf', 'state'] < 2 * test['lsl', 'state']
    assert test['hopinf', 'energy_error'] < 0.1
