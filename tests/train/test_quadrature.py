"""Hyper-reduction beyond its first attempt and within a budget, and a search for gamma that the ranks share."""
import re

import numpy as np
import pytest
import scipy.sparse
from harness import errors, hamrom, refusal, table

SIZE = 720


@pytest.fixture(scope='module')
def rough(tmp_path_factory):
    """An uneven chain from a random start. Its forces have little in common, so every term is needed."""
    folder = tmp_path_factory.mktemp('rough')
    random = np.random.default_rng(1)
    scipy.sparse.save_npz(folder / 'K.npz', scipy.sparse.diags([-10, random.uniform(21, 60, SIZE), -10], [-1, 0, 1], (SIZE, SIZE)).tocsr())
    np.save(folder / 'q0.npy', random.uniform(-1, 1, SIZE))
    return (f'study -matrix_stiffness {folder}/K.npz -matrix_q0 {folder}/q0.npy -matrix_potential quartic -ts_dt 0.3 -ts_max_steps 100 '
            '-rom_type lsl -basis_type cotangent -report false -restart false -streaming false').split()


def test_more_points_than_the_first_attempt_has_room_for(rough, tmp_path):
    def state_error(*options, ranks=1):
        done = hamrom(*rough, '-rom_dim', 60, *options, '-output', tmp_path, ranks=ranks)
        assert 'less accurate' not in done.stderr and ('cannot be kept' in done.stderr) == ('-memory_budget' in options)
        return next(number for key, number in errors(tmp_path / 'errors.csv').items() if 'state' in key)
    exact = state_error()
    assert state_error('-hyper_tol', 1e-6) == pytest.approx(exact, rel=1e-8)
    assert state_error('-hyper_tol', 1e-6, '-memory_budget', '20MB') == pytest.approx(exact, rel=1e-8)


def test_a_budget_that_limits_the_points_is_named_once(rough, tmp_path):
    job = [*rough, '-rom_dim', '58,60', '-hyper_tol', 1e-4, '-output', tmp_path]
    needed = float(re.search(r'needs about ([\d.]+) MB', refusal(*job, '-memory_budget', '1kB'))[1])
    assert hamrom(*job, '-memory_budget', f'{needed + 1}MB').stderr.count('points that the memory allows') == 1


def test_the_search_for_gamma_is_the_same_on_any_ranks(tmp_path):
    def search(ranks):
        hamrom(*'train -model_type wave2d -da_grid_x 20 -da_grid_y 18 -train_mu 0.5,1,2,3 -ts_dt 0.1 -ts_max_steps 25 -rom_type bq '
               '-rom_dim 8 -hyper_tol 1e-4 -point_outputs 190 -basis_type cotangent -restart false'.split(),
               '-output', tmp_path, ranks=ranks)
        return np.array([[float(row[name]) for name in ('gamma_q', 'gamma_p', 'left_out_error')]
                         for row in table(tmp_path / 'gamma_search.csv')])
    alone = search(1)
    assert len(set(alone[:, 2])) > 10
    assert search(3) == pytest.approx(alone, rel=1e-6, nan_ok=True)
