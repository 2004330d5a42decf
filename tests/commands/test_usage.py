"""The command line: help, and what must simply work."""
import numpy as np
import plain
import pytest
from cases import LINE, LINE_STUDY, assert_agree, distance, states, study, trajectories, value
from harness import HAMROM, hamrom, launch, table


@pytest.mark.parametrize('words, ranks', [(['-help'], 1), (['study', '--help'], 2)])
def test_help(words, ranks):
    done = launch(HAMROM, *words, ranks=ranks)
    assert done.returncode == 0 and not done.stderr and done.stdout.count('usage:') == 1
    for option in ('model_type da_grid_x da_grid_y train_mu test_mu mu ts_dt ts_max_steps ts_max_time test_steps rom_type rom_dim center '
                   'gamma gamma_q gamma_p hyper_tol output matrix_hq matrix_hp_mu matrix_mass matrix_q0 matrix_h matrix_poisson '
                   'wave1d_width basis_type manifold_degree snapshots rom target_error memory_budget').split():
        assert done.stdout.count(f'\n  -{option} <') == 1
    assert '<-1>' not in done.stdout and '>: \n' not in done.stdout


def test_version():
    done = launch(HAMROM, '-version', ranks=2)
    assert done.returncode == 0 and done.stdout.startswith('hamrom ') and done.stdout.count('\n') == 1


@pytest.mark.parametrize('model', ['wave1d -da_grid_x 3', 'wave2d -da_grid_x 2 -da_grid_y 2', 'schroedinger -da_grid_x 4'])
def test_more_ranks_than_rows(tmp_path, model):
    job = f'-model_type {model} -train_mu 0.6,0.8 -test_mu 0.7 -ts_dt 0.1 -ts_max_steps 8 -rom_dim 2 -gamma 1'.split()
    job += ['-rom_type', 'lsl,qmcl,bq,podq']
    assert_agree(study(tmp_path / 'many', *job, ranks=5), study(tmp_path / 'one', *job))


def test_no_ridge_with_fewer_snapshots_than_features(tmp_path):
    rows = study(tmp_path, *LINE, *'-train_mu 0.5 -test_mu 0.52 -ts_dt 0.02 -ts_max_steps 7 -rom_type bq -rom_dim 10 -gamma 0'.split(),
                 ranks=2)
    training, test = (plain.midpoint(*plain.wave1d(32, mu), 0.02, 7) for mu in (0.5, 0.52))
    basis = plain.cotangent_lift(training, 10)[0][:32, :5]
    first, second = np.triu_indices(5)
    q, z, z_test = training[:, :32], training[:, :32] @ basis, test[:, :32] @ basis
    bend = np.linalg.pinv(z[:, first] * z[:, second]) @ (q - z @ basis.T)
    assert value(rows, 'bq', 'proj_q', 'train') < 1e-9
    expected = distance(z_test @ basis.T + (z_test[:, first] * z_test[:, second]) @ bend, test[:, :32])
    assert value(rows, 'bq', 'proj_q') == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize('end, step, steps', [(1, 0.1, 10), (0.3, 0.1, 3), (0.07, 0.01, 7)])
def test_a_final_time_gives_whole_steps(tmp_path, end, step, steps):
    hamrom('simulate', *'-model_type wave1d -da_grid_x 8 -mu 0.5'.split(), '-ts_max_time', end, '-ts_dt', step, '-output', tmp_path)
    assert trajectories(tmp_path / 'snapshots.h5')[0]['t'] == pytest.approx(step * np.arange(steps + 1), abs=1e-14)


@pytest.mark.parametrize('encoding, ranks', [('utf-8-sig', 2), ('utf-16', 1)])
def test_an_options_file_from_windows(tmp_path, encoding, ranks):
    lines = ['-model_type wave1d', '# µ is the wave speed', '', '-da_grid_x 9  # few', '-mu 0.9', '-ts_dt 0.01', '-ts_max_steps 3']
    (tmp_path / 'job.opts').write_bytes('\r\n'.join(lines).encode(encoding))
    hamrom('simulate', '-ts_dt', 7, '-options_file', tmp_path / 'job.opts', '-mu', 0.5, '-output', tmp_path, ranks=ranks)
    assert distance(states(*trajectories(tmp_path / 'snapshots.h5')), plain.midpoint(*plain.wave1d(9, 0.5), 0.01, 3)) < 1e-10


def test_hundreds_of_parameters(tmp_path):
    values = np.linspace(0.4, 0.7, 300)
    (tmp_path / 'job.opts').write_text('-train_mu ' + ','.join(map(repr, values.tolist())))
    study(tmp_path, *LINE_STUDY, '-options_file', tmp_path / 'job.opts', '-ts_max_steps', 2, '-rom_type', 'lsl')
    runs = [float(row['mu']) for row in table(tmp_path / 'runs.csv') if (row['rom'], row['set']) == ('lsl', 'train')]
    assert runs == pytest.approx(values, rel=1e-9)
