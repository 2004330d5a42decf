"""What is given twice must agree, and no figure of quality gains from the way the data is listed."""
import h5py
import numpy as np
import pytest
import rod
from cases import saved
from harness import hamrom, refusal

Q, V = (tuple(part) for part in zip(*(rod.newmark(mu, 60) for mu in rod.MU)))
ROM = ['-rom_type', 'lsl', '-rom_dim', 8]
JOB = ['-train_mu', rod.listed(rod.MU), '-ts_dt', rod.H, *ROM]
SHUFFLE = np.r_[0:rod.N:2, 1:rod.N:2]


def warnings(folder, *words, **options):
    return hamrom(*words, cwd=folder, **options).stderr


@pytest.mark.parametrize('q, v, words, expected', [
    (Q, V, ['-ts_dt', 1000 * rod.H], 'q changes 0.001 times as fast'),
    (Q, None, ['-ts_dt', rod.H / 1000], 'does not satisfy'),
    (tuple(q[:, SHUFFLE] for q in Q), tuple(v[:, SHUFFLE] for v in V), [], 'does not satisfy'),
    (Q, tuple(v @ rod.MASS for v in V), [], 'does not satisfy'),
    (Q, V, ['-train_mu', rod.listed(3 * rod.MU)], 'does not satisfy'),
    (tuple(2 * q for q in Q), tuple(2 * v for v in V), [], "does not start from the model's initial state"),
], ids=['milliseconds', 'seconds', 'order', 'momenta', 'parameters', 'start'])
def test_snapshots_that_do_not_fit_the_model(tmp_path, q, v, words, expected):
    files = saved(tmp_path, snapshots_q=q, **({'snapshots_v': v} if v else {}))
    said = warnings(tmp_path, 'train', *rod.free(tmp_path), *JOB, *files, *words, ranks=1 + (not words))
    assert expected in said and 'snapshots_q0.npy' in said


def test_the_check_is_silent_on_good_data_and_on_request(tmp_path):
    job = ['train', *rod.free(tmp_path), *JOB, *saved(tmp_path, snapshots_q=Q, snapshots_v=V)]
    assert 'snapshots_q' not in warnings(tmp_path, *job)
    assert 'snapshots_q' not in warnings(tmp_path, *job, '-ts_dt', 1, '-snapshots_check', 'false')


def test_a_load_that_is_not_the_runs(tmp_path):
    q, v = rod.newmark([1, 2], 40, rod.LOADS[0])
    job = ['train', *rod.driven(tmp_path), *JOB, '-train_mu', '1,2', *saved(tmp_path, snapshots_q=q, snapshots_v=v), '-train_input']
    assert 'the load' in warnings(tmp_path, *job, rod.loads(tmp_path, rod.LOADS[1:]))


def test_runs_with_no_common_start_leave_nothing_to_test_from(tmp_path):
    job = [*rod.free(tmp_path, None), *JOB, *saved(tmp_path, snapshots_q=(Q[0], 2 * Q[1], Q[2]), snapshots_v=(V[0], 2 * V[1], V[2]))]
    assert 'no initial state' in warnings(tmp_path, 'train', *job)
    assert 'would stay at zero' in refusal('study', *job, '-test_mu', '1,1', cwd=tmp_path)


def test_snapshots_and_roms_of_other_models(tmp_path):
    span = ['-ts_dt', rod.H, '-ts_max_steps', 20]
    for name, factor in ('a', 1), ('b', 1.001):
        (tmp_path / name).mkdir()
        hamrom('simulate', *rod.free(tmp_path / name, parts=(rod.PARTS[0], factor * rod.PARTS[1])), *span, '-mu', f'1,{factor**500}',
               '-output', tmp_path / name, ranks=1 + (name == 'b'))
    said = warnings(tmp_path, 'train', '-snapshots', 'a/snapshots.h5,b/snapshots.h5', *ROM, ranks=3)
    assert 'b/snapshots.h5 comes from another model' in said and 'a/snapshots.h5' not in said
    with_output = [*rod.free(tmp_path), '-point_outputs', 3, '-output', 'c']
    assert 'another model' not in warnings(tmp_path, 'train', '-snapshots', 'a/snapshots.h5', *ROM, *with_output)
    predict = ['predict', '-rom', 'out/rom.h5', '-mu', '1,1.2']
    assert 'model' not in warnings(tmp_path, *predict, *rod.free(tmp_path))
    assert 'another model' in warnings(tmp_path, *predict, *rod.free(tmp_path, mass=2 * rod.MASS))
    assert 'cannot be made' in warnings(tmp_path, *predict, *rod.free(tmp_path), '-matrix_mass', 'gone.npy')


def test_a_run_listed_twice_is_left_out_twice(tmp_path):
    def left_out_error(mu):
        said = warnings(tmp_path, 'train', *rod.free(tmp_path), *JOB, '-ts_max_steps', 40, '-rom_dim', 4, '-train_mu', rod.listed(mu))
        with h5py.File(tmp_path / 'out' / 'rom.h5') as file:
            return file.attrs['left_out_error'], said
    once, twice = left_out_error(rod.MU[:2]), left_out_error(rod.MU[[0, 1, 0, 1]])
    assert 'repeat' not in once[1] and '2 of the 4 training runs repeat' in twice[1]
    assert twice[0] == pytest.approx(once[0], rel=1e-6)


def test_a_test_run_that_is_a_training_run(tmp_path):
    job = ['study', *rod.free(tmp_path), *JOB, '-report', 'false', *saved(tmp_path, snapshots_q=Q, snapshots_v=V)]
    assert '1 of the 2 test runs are training runs too (mu = 1.5 1)' in warnings(tmp_path, *job, '-test_mu', '1.5,1,1,1')
    assert 'training runs too' not in warnings(tmp_path, *job, '-test_mu', '1.5,1', '-test_steps', 90)
    assert 'training runs too' in warnings(tmp_path, *job, '-test_mu', '1.5,1', *saved(tmp_path, test_snapshots_q=Q[1].astype(np.float32)))
