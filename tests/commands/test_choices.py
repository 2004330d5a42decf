"""What the program chooses by itself: streaming, gamma, and the ROM for a target."""
import re

import h5py
import numpy as np
import plain
import pytest
from cases import LINE, PLANE, PLANE_STUDY, assert_agree, distance, saved, states, study, trajectories, value
from harness import errors, hamrom, refusal, table

OPEN = LINE + '-train_mu 0.45,0.5,0.55,0.6'.split()


def test_the_memory_budget_decides_on_streaming(tmp_path):
    job = ['study', *PLANE_STUDY, *'-da_grid_x 48 -da_grid_y 48 -ts_dt 0.01 -ts_max_steps 100 -rom_type lsl -report false'.split()]
    needed = float(re.search(r'held in memory; about ([\d.]+) MB', hamrom(*job, '-output', tmp_path / 'held').stdout)[1])
    tight = ['-memory_budget', '24.8MB', '-output', tmp_path]  # the main arrays take 27.6 MB with the snapshots, and 16.4 MB without
    for ranks in 1, 3:
        done = hamrom(*job, *tight, '-restart', 'false', ranks=ranks)
        assert 'memory: streaming' in done.stdout and done.stderr.count('cannot be kept') == 1
    assert value(errors(tmp_path / 'errors.csv'), 'lsl') == pytest.approx(value(errors(tmp_path / 'held' / 'errors.csv'), 'lsl'), rel=1e-2)
    refused = float(re.search(r'needs about ([\d.]+) MB', refusal(*job, *tight, '-streaming', 'false'))[1])
    assert refused == pytest.approx(needed, abs=1), 'what a process holds at the start varies a little'
    done = hamrom(*job, '-memory_budget', '30MB', '-output', tmp_path)
    assert 'held in memory' in done.stdout and 'cannot be kept' in done.stderr, 'streaming would not keep this budget either'


def test_streaming_is_chosen_where_it_keeps_the_budget(tmp_path):
    job = ['study', *PLANE_STUDY, *'-da_grid_x 72 -da_grid_y 72 -ts_dt 0.005 -ts_max_steps 200 -rom_type lsl -report false'.split(),
           '-output', tmp_path]
    needed = float(re.search(r'needs about ([\d.]+) MB', refusal(*job, '-memory_budget', '1kB', '-streaming', 'false'))[1])
    done = hamrom(*job, '-memory_budget', f'{needed - 2}MB')
    assert 'memory: streaming' in done.stdout and 'cannot be kept' not in done.stderr


@pytest.mark.parametrize('command', ['study', 'simulate'])
def test_a_grid_beyond_any_memory_is_refused(tmp_path, command):
    assert re.search(r'needs about [\d.]+ [GT]B', refusal(command, *PLANE_STUDY, '-da_grid_x', 30000, '-da_grid_y', 30000, cwd=tmp_path))


def test_automatic_gamma_ignores_the_test_set(tmp_path):
    job = [*OPEN, '-rom_type', 'qmcl,bq', '-rom_dim', 8]
    near = study(tmp_path / 'near', *job, '-test_mu', 0.52)
    far = study(tmp_path / 'far', *job, '-test_mu', '0.9,0.3', '-gamma', 'auto', ranks=2)
    assert_agree(far, {key: number for key, number in near.items() if key[4] == 'train'})
    tried = [row for row in table(tmp_path / 'near' / 'gamma_search.csv') if row['rom'] == 'bq' and row['left_out_error'] != 'nan']
    errors_at = {(float(row['gamma_q']), float(row['gamma_p'])): float(row['left_out_error']) for row in tried}
    chosen, = {key[2:4] for key in near if key[0] == 'bq'}
    assert errors_at[chosen] <= 1.002 * min(errors_at.values())
    again = study(tmp_path / 'again', *job, '-test_mu', 0.52, '-gamma_q', chosen[0], '-gamma_p', chosen[1])
    assert value(again, 'bq') == pytest.approx(value(near, 'bq'), rel=1e-8)


def test_automatic_gamma_with_one_trajectory(tmp_path):
    rows = study(tmp_path, *LINE, '-train_mu', 0.5, '-rom_dim', 6, ranks=2)
    assert np.isfinite(list(rows.values())).all() and len(table(tmp_path / 'gamma_search.csv')) > 10
    assert value(rows, 'qmcl', which='train') < 1.1 * value(rows, 'lsl', which='train')


def test_a_target_that_is_reached(tmp_path):
    rows = study(tmp_path, *PLANE, '-train_mu', '0.2,0.4,0.6,0.8', '-test_mu', 0.5, '-target_error', 0.05, ranks=2)
    with h5py.File(tmp_path / 'rom.h5') as file:
        kind = file.attrs['rom_type'].decode()
        assert file.attrs['left_out_error'] <= 0.05 and {key[:2] for key in rows} == {(kind, file.attrs['dim'])}
    hamrom('predict', '-rom', tmp_path / 'rom.h5', '-mu', 0.5, '-output', tmp_path)
    error = distance(states(*trajectories(tmp_path / 'prediction.h5')), plain.midpoint(*plain.wave2d(20, 14, 0.5), 0.1, 20))
    assert error == pytest.approx(value(rows, kind), rel=1e-6) and error < 0.05


@pytest.mark.parametrize('command, ranks', [('train', 2), ('study', 1)])
def test_a_target_that_is_missed(tmp_path, command, ranks):
    message = refusal(command, *OPEN, '-rom_dim', '4,6', '-target_error', 1e-6, '-report', 'false', '-output', tmp_path, ranks=ranks)
    assert '-target_error' in message and 'rom.h5' in message
    with h5py.File(tmp_path / 'rom.h5') as file:
        assert file.attrs['dim'] == 6 and 1e-6 < file.attrs['left_out_error'] < 1


def test_automatic_gamma_falls_back_on_a_flat_manifold(tmp_path):
    """In a stiff system p dwarfs q and takes the basis, so that a fitted manifold of q is sharply bent."""
    files = saved(tmp_path, matrix_hq=np.diag(np.logspace(0, 7, 14)), matrix_q0=np.sin(np.arange(1, 15)))
    rows = study(tmp_path, *files, *'-model_type matrix -ts_dt 1e-3 -ts_max_steps 200 -rom_type lsl,qmcl -rom_dim 8'.split())
    assert value(rows, 'qmcl', which='train') < 1.1 * value(rows, 'lsl', which='train')
