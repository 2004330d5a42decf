"""simulate, train and predict, chained through their files."""
import h5py
import numpy as np
import plain
import pytest
from cases import LINE, LINE_STUDY, PLANE, PLANE_STUDY, assert_agree, distance, saved, states, study, trajectories, value
from harness import hamrom, refusal


@pytest.fixture(scope='module')
def plane(tmp_path_factory):
    """Training snapshots in two files, from different rank counts."""
    folder = tmp_path_factory.mktemp('plane')
    hamrom('simulate', *PLANE, '-mu', '0.2,0.6', '-output', folder / 'a', ranks=4)
    hamrom('simulate', *PLANE, '-mu', 1, '-output', folder / 'b')
    return [folder / name / 'snapshots.h5' for name in 'ab']


@pytest.fixture(scope='module')
def line(tmp_path_factory):
    return study(tmp_path_factory.mktemp('line'), *LINE_STUDY)


def test_snapshots_are_in_natural_order(plane):
    for trajectory, mu in zip(trajectories(plane[0]) + trajectories(plane[1]), (0.2, 0.6, 1), strict=True):
        assert trajectory['mu'].tolist() == [mu] and trajectory['t'] == pytest.approx(0.1 * np.arange(21))
        assert distance(states(trajectory), plain.midpoint(*plain.wave2d(20, 14, mu), 0.1, 20)) < 1e-9


@pytest.mark.parametrize('rom, options, ranks', [
    ('lsl', '', (1, 3)), ('qmcl', '-center mean', (3, 2)), ('bq', '-center initial -hyper_tol 1e-4', (2, 1)), ('podq', '', (2, 3)),
    ('qmcl', '-hyper_tol 1e-4 -streaming', (3, 4)), ('mcl', '-manifold_degree 3 -manifold_pure_powers', (1, 2))])
def test_the_chain_gives_what_study_gives(tmp_path, plane, rom, options, ranks):
    method = ['-rom_type', rom, '-rom_dim', 10, '-gamma', 0.1, *options.split()]
    rows = study(tmp_path, *PLANE_STUDY, *method)
    hamrom('train', '-snapshots', f'{plane[0]},{plane[1]}', *method, '-output', tmp_path, ranks=ranks[0])
    hamrom('predict', '-rom', tmp_path / 'rom.h5', '-mu', 0.8, '-output', tmp_path, ranks=ranks[1])
    found, = trajectories(tmp_path / 'prediction.h5')
    assert distance(states(found), plain.midpoint(*plain.wave2d(20, 14, 0.8), 0.1, 20)) == pytest.approx(value(rows, rom), rel=1e-6)
    assert abs(found['energy'] - found['energy'][0]).max() == pytest.approx(value(rows, rom, 'energy_drift'), rel=1e-5)


def test_one_options_file_serves_every_command(tmp_path, line):
    (tmp_path / 'job.opts').write_text(' '.join(LINE_STUDY) + ' -rom_type qmcl')
    for words in (['simulate'], ['train', '-snapshots', 'out/snapshots.h5'], ['predict', '-rom', 'out/rom.h5']):
        hamrom(*words, '-options_file', 'job.opts', cwd=tmp_path)
    found, = trajectories(tmp_path / 'out' / 'prediction.h5')
    assert distance(states(found), plain.midpoint(*plain.wave1d(32, 0.5), 0.01, 40)) == pytest.approx(value(line, 'qmcl'), rel=1e-6)
    assert_agree(study(tmp_path, '-snapshots', tmp_path / 'out' / 'snapshots.h5', '-test_mu', 0.5, '-rom_dim', 8, '-gamma', 1), line)


def test_snapshots_of_another_model_are_refused(tmp_path, plane):
    train = ['train', '-rom_dim', 4, '-gamma', 1, '-output', tmp_path, '-snapshots']
    hamrom('simulate', *PLANE, '-da_grid_x', 14, '-da_grid_y', 20, '-mu', 1, '-output', tmp_path)
    assert str(tmp_path / 'snapshots.h5') in refusal(*train, f'{plane[0]},{tmp_path}/snapshots.h5', ranks=2)
    assert str(plane[0]) in refusal(*train, plane[0], *PLANE, '-model_type', 'wave1d', '-da_grid_x', 280)
    assert 'time step' in refusal(*train, plane[0], '-ts_dt', 0.2)


def test_options_without_effect_are_named(tmp_path, plane):
    done = hamrom('train', '-snapshots', plane[0], *'-rom_type lsl -rom_dim 4 -da_grid_x 40 -da_grid_y 14'.split(), '-output', tmp_path)
    assert done.stderr == f'hamrom: warning: -da_grid_x is ignored: the model is wave2d as stored in {plane[0]}\n'
    done = hamrom('predict', '-rom', tmp_path / 'rom.h5', '-mu', 0.5, '-model_type', 'wave1d', '-output', tmp_path)
    assert '-model_type is ignored' in done.stderr
    done = hamrom('simulate', *LINE, '-mu', 0.5, '-wave1d_width', 0.5, '-matrix_mass', 'M.mtx', '-da_refine', 1, '-output', tmp_path)
    assert done.stderr.splitlines() == [f'hamrom: warning: -{key} is ignored: the model is wave1d' for key in ('da_refine', 'matrix_mass')]


def test_a_types_own_options_are_compared_with_the_stored_ones(tmp_path):
    hamrom('train', *LINE, *'-train_mu 0.5 -wave1d_width 0.5 -rom_type lsl -rom_dim 2 -output'.split(), tmp_path)
    predict = 'predict', '-rom', tmp_path / 'rom.h5', '-mu', 0.5, '-output', tmp_path, '-wave1d_width'
    assert 'ignored' not in hamrom(*predict, 0.5).stderr
    assert '-wave1d_width is ignored: the model is wave1d as stored' in hamrom(*predict, 0.7).stderr
    done = hamrom(*'simulate -model_type wave2d -da_grid_x 6 -mu 0.5 -ts_dt 0.1 -ts_max_steps 1 -wave1d_width 2 -output'.split(), tmp_path)
    assert '-wave1d_width is ignored: the model is wave2d' in done.stderr


def test_another_codes_snapshots_in_both_layouts(tmp_path, line):
    runs = [plain.midpoint(*plain.wave1d(32, mu), 0.01, 40) for mu in (0.45, 0.55, 0.65)]
    files = saved(tmp_path, snapshots_q=tuple(run[:, :32] for run in runs), snapshots_p=tuple(run[:, 32:].T for run in runs),
                  snapshots_t=5 + 0.01 * np.arange(41))
    job = [word for word in LINE_STUDY if word not in ('-ts_dt', '0.01', '-ts_max_steps', '40')]
    assert_agree(study(tmp_path, *job, *files, ranks=3), line)


def test_another_codes_snapshots_on_a_split_grid(tmp_path, plane):
    job = [*PLANE, '-train_mu', '0.2,0.6', '-rom_dim', 8, '-gamma', 1]
    files = [','.join(f'{plane[0]}:/trajectory_{k}/{name}' for k in (0, 1)) for name in 'qp']
    assert_agree(study(tmp_path, *job, '-snapshots_q', files[0], '-snapshots_p', files[1], ranks=4), study(tmp_path, *job))


def test_square_snapshots_need_their_layout(tmp_path):
    run = plain.midpoint(*plain.wave1d(32, 0.5), 0.01, 31)
    job = [*LINE, '-ts_max_steps', 31, '-train_mu', 0.5, '-rom_dim', 6, '-gamma', 1]
    expected = study(tmp_path, *job)
    for layout, turn in (('time_by_space', np.array), ('space_by_time', np.transpose)):
        files = saved(tmp_path, snapshots_q=turn(run[:, :32]), snapshots_p=turn(run[:, 32:]))
        assert_agree(study(tmp_path, *job, *files, '-snapshots_layout', layout), expected)
    assert '-snapshots_layout' in refusal('train', *job, *files, '-output', tmp_path, ranks=2)


def spoiled(row, column):
    array = np.ones((5, 32))
    array[row, column] = np.nan
    return array


@pytest.mark.parametrize('arrays, expected', [
    ({'snapshots_q': np.ones((5, 31))}, ['snapshots_q0.npy', '5 by 31', '32 unknowns']),
    ({'snapshots_p': np.ones((6, 32))}, ['snapshots_p0.npy', '5 snapshots']),
    ({'snapshots_p': spoiled(3, 30)}, ['snapshots_p0.npy', 'NaN', '4', '31']),
    ({'snapshots_t': [0, 0.01, 0.02, 0.035, 0.04]}, ['snapshots_t0.npy', 'uneven', 'step 3']),
    ({'snapshots_t': [0, 0.01, 0.02]}, ['snapshots_t0.npy', '3 times']),
])
def test_bad_snapshots_are_refused(tmp_path, arrays, expected):
    files = saved(tmp_path, **{'snapshots_q': np.eye(5, 32), 'snapshots_p': np.eye(5, 32), **arrays})
    message = refusal('train', *LINE, '-train_mu', 0.5, '-rom_dim', 2, *files, '-output', tmp_path, ranks=2)
    assert all(part in message for part in expected), message


def test_times_printed_with_few_digits_are_even(tmp_path):
    run = np.random.default_rng(0).normal(size=(1500, 32))
    np.savetxt(tmp_path / 't.txt', np.arange(1500) / 30, fmt='%g')
    hamrom('train', *'-model_type wave1d -da_grid_x 32 -train_mu 0.5 -rom_type lsl -rom_dim 2 -indicator false'.split(),
           *saved(tmp_path, snapshots_q=run, snapshots_p=run), '-snapshots_t', tmp_path / 't.txt', '-output', tmp_path)
    with h5py.File(tmp_path / 'rom.h5') as file:
        assert file.attrs['time_step'] == pytest.approx(1 / 30, rel=1e-5)
