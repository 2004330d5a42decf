"""-train_range: the runs that training chooses, and its claim for the points that it has not seen."""
import re

import h5py
import numpy as np
import pytest
from harness import HAMROM, hamrom, launch, refusal, table
from springs import PLACES, SIZE, STEPS, Chain

BOX = np.array([(0.1, 30), (0, 3), (0.5, 1)])
TARGET = 1e-2
QUICK = '-rom_type', 'lsl', '-basis_type', 'energy'


class Structure(Chain):
    """The parameters multiply springs, masses in the middle, and a prop."""

    def __init__(self, folder):
        super().__init__(folder)
        self.added, self.prop, zero = np.diag(np.exp(-(8 * PLACES - 4)**2)), np.diag(np.arange(SIZE) == 25) * 1.0, 0 * self.M
        self.options += ['-matrix_stiffness_mu', self.terms('K', self.K1, zero, self.prop), '-matrix_mass_mu',
                         self.terms('M', zero, self.added, zero), '-point_inputs', SIZE - 1, '-rayleigh', '0.05,0.2', '-train_input',
                         self.load(0.3), '-step_check', 'false', '-train_range', ','.join(map(str, BOX.ravel())), '-target_error', TARGET]

    def terms(self, name, *matrices):
        return ','.join(str(self.matrix(f'{name}_{k}', matrix)) for k, matrix in enumerate(matrices))

    def true_motion(self, mu):
        at = Chain.__new__(Chain)
        vars(at).update(vars(self), K0=self.K0 + mu[2] * self.prop, M=self.M + mu[1] * self.added)
        return at.motion(mu[0], self.signal(0.3), (0.05, 0.2))

    def points(self):
        return np.array([row['mu'].split() for row in self.rows('sampling')], dtype=float)


def simulations(said):
    """By what -ts_monitor printed."""
    return len(re.findall(r'^0 TS dt', said, re.MULTILINE))


@pytest.fixture(scope='module')
def trained(tmp_path_factory):
    structure = Structure(tmp_path_factory.mktemp('range'))
    structure.rom = structure.train(*QUICK, '-restart', 'false', '-ts_monitor')
    return structure


def test_the_target_holds_at_unseen_points_from_few_runs(trained):
    unseen = np.random.default_rng(0).uniform(*BOX.T, (40, 3))
    unseen[:20, 0] = np.geomspace(*BOX[0], 22)[1:-1]
    hamrom('predict', '-rom', trained.folder / 'out' / 'rom.h5', '-mu', trained.table('unseen', unseen), '-input', trained.load(0.3),
           '-output_layout', 'groups', '-output', trained.folder / 'unseen')
    with h5py.File(trained.folder / 'unseen' / 'prediction.h5') as file:
        errors = [trained.error(file[f'trajectory_{k}/q'][:].T, trained.true_motion(mu)) for k, mu in enumerate(unseen)]
    assert TARGET / 10 < max(errors) < trained.rom['left_out_error'] <= TARGET
    assert 2 < len(trained.points()) <= 13


def test_each_run_is_made_once_and_has_a_row(trained):
    rows, points = trained.rows('sampling'), trained.points()
    assert simulations(trained.said) == len(rows) == len(np.unique(points, axis=0))
    assert np.all((BOX[:, 0] <= points) & (points <= BOX[:, 1]))
    assert rows[0]['error'] == 'nan' and float(rows[-1]['error']) < TARGET < float(rows[1]['error'])
    with h5py.File(trained.folder / 'out' / 'rom.h5') as file:
        assert np.array_equal(file['training_range'], BOX.T)


@pytest.mark.parametrize('ranks, more', [(2, ()), (3, ('-streaming', 'true', '-compress_tol', 1e-12))])
def test_ranks_and_streaming_change_nothing(trained, ranks, more, tmp_path):
    again = Structure(tmp_path)
    rom = again.train(*QUICK, '-ts_monitor', *more, ranks=ranks)
    assert np.array_equal(again.points(), trained.points()) and simulations(again.said) == len(again.points())
    errors = [[float(row['error']) for row in job.rows('sampling')[1:]] for job in (again, trained)]
    assert errors[0] == pytest.approx(errors[1], rel=1e-6) and rom['dim'] == trained.rom['dim']
    # A structure's indicator sees the weakest directions of the compression basis, which have only a few digits.
    assert rom['left_out_error'] == pytest.approx(trained.rom['left_out_error'], rel=1e-4)
    assert not (tmp_path / 'out' / 'restart').exists()


def test_a_job_that_reaches_its_limit_says_so_and_another_goes_on(trained, tmp_path):
    short = Structure(tmp_path)
    done = launch(HAMROM, 'train', *short.options, *QUICK, '-train_max_runs', 2, '-output', tmp_path / 'out')
    assert done.returncode and 'needs more than 2 full runs' in done.stderr and 'was not reached' in done.stderr
    with h5py.File(tmp_path / 'out' / 'rom.h5') as file:
        assert file.attrs['left_out_error'] > TARGET and len(short.points()) == 2
    rom = short.train(*QUICK, '-ts_monitor')
    assert np.array_equal(short.points(), trained.points()) and simulations(short.said) == len(short.points()) - 2
    assert rom['left_out_error'] == pytest.approx(trained.rom['left_out_error'], rel=1e-6)


@pytest.mark.parametrize('more, cause', [(('-rom_dim', 4), 'would do'), (('-rom_ts_dt', 0.1), 'a shorter -rom_ts_dt')])
def test_what_more_runs_cannot_mend_is_named(more, cause, tmp_path):
    structure = Structure(tmp_path)
    done = launch(HAMROM, 'train', *structure.options, *QUICK, *more, '-target_error', 1e-4, '-output', tmp_path / 'out')
    assert done.returncode and cause in done.stderr and 2 <= len(structure.points()) <= 13
    assert ' inf' not in done.stdout and 'more training runs' not in done.stderr


def test_a_run_counts_however_small_it_is(tmp_path):
    """The pulse is a million times as high at one end of the range as at the other, and lies elsewhere."""
    hamrom('study', '-model_type', 'grid', '-grid_domain', '0,1', '-da_grid_x', 100, '-grid_boundary', 'fixed', '-parameters', 'c',
           '-grid_q0', '1e6^(5*c)*exp(-100*(x-0.4-c)^2)', '-ts_dt', 0.01, '-ts_max_steps', 10, '-train_range', '0,0.2', '-rom_type', 'lsl',
           '-rom_dim', 24, '-target_error', TARGET, '-test_mu', '0.01,0.05,0.11,0.19', '-report', 'false', '-output', tmp_path)
    assert max(float(row['state']) for row in table(tmp_path / 'runs.csv')) < TARGET


def test_an_error_of_the_time_step_counts_but_calls_for_no_further_runs(tmp_path):
    """Verlet's steps and the ROM's differ by about 2%, which no residual shows. The motion vanishes at the upper end of the range."""
    hamrom('study', '-model_type', 'grid', '-grid_domain', '0,1', '-da_grid_x', 60, '-grid_boundary', 'fixed', '-parameters', 'a',
           '-grid_q0', 'a*exp(-60*(x-0.4)^2)', '-grid_stiffness', '1-a*x', '-ts_dt', 0.01, '-ts_max_steps', 30, '-ts_type', 'verlet',
           '-train_range', '-1,0', '-rom_type', 'lsl', '-target_error', 0.05, '-rom_dim', 24, '-test_mu', '-0.8,-0.4', '-report', 'false',
           '-output', tmp_path)
    assert 2 <= len(table(tmp_path / 'sampling.csv')) <= 4
    # The ROM is as good as its guide, but its indicator must allow for the error that they share.
    ratios = [float(row['indicator']) / float(row['state']) for row in table(tmp_path / 'runs.csv') if row['rom'] == 'lsl']
    assert 0.2 < np.median(ratios) < 5


def test_groups_take_a_point_each(tmp_path):
    structure = Structure(tmp_path)
    rom = structure.train(*QUICK, '-groups', 2, ranks=2)
    points = structure.points()
    assert structure.said.count('simulating 2 trajectories in 2 groups') == (len(points) - 1) / 2
    assert len(np.unique(points, axis=0)) == len(points) and rom['left_out_error'] <= TARGET


def test_a_study_crosses_points_with_loads_and_draws_them(tmp_path):
    """The basis needs no snapshots, and the second parameter is fixed."""
    structure = Structure(tmp_path)
    structure.study('-train_range', '1,2,1,1,0,1', '-train_mu', '1.5,1,0.5,1.2,1,0.1', '-basis_type', 'krylov', '-report', 'true',
                    '-train_input', f'{structure.load(0.3)},{structure.load(0.1)}')
    points, runs = structure.points(), len(structure.rows('runs', rom='fom'))
    assert [row['load'] for row in structure.rows('sampling')] == ['0', '1'] * (runs // 2) and runs > 4
    assert np.array_equal(points[::2], points[1::2]) and set(points[:, 1]) == {1}
    assert points[:4:2].tolist() == [[1.5, 1, 0.5], [1.2, 1, 0.1]]
    figures = tmp_path / 'out' / 'figures'
    assert {(float(row['x']), float(row['y'])) for row in table(figures / 'sampling_points.csv')} >= {(1.5, 0.5), (1.2, 0.1)}
    assert [float(row['value']) for row in table(figures / 'sampling_error.csv') if row['quantity'] == 'error'] == pytest.approx(
        [float(row['error']) for row in structure.rows('sampling')[4:]], rel=1e-4)
    last = [float(row['q']) for row in structure.rows('profiles', rom='fom', run='0', t=f'{STEPS * structure.h:g}')]
    assert last == pytest.approx(structure.true_motion(points[0])[:, -1], rel=1e-4, abs=1e-8)


def test_a_nonlinear_wave_keeps_the_settings_that_are_given(tmp_path):
    hamrom('study', '-model_type', 'wave2d', '-da_grid_x', 12, '-da_grid_y', 12, '-ts_dt', 0.1, '-ts_max_steps', 20, '-rom_type', 'qmcl',
           '-train_range', '0.1,2', '-target_error', 0.02, '-gamma', 0.1, '-hyper_tol', 1e-4, '-test_mu', '0.15,0.4,0.8,1.3,1.8',
           '-report', 'false', '-output', tmp_path)
    errors = [float(row['value']) for row in table(tmp_path / 'run_errors.csv') if (row['set'], row['metric']) == ('test', 'state')]
    assert len(errors) == 5 and 0.002 < max(errors) < 0.02
    with h5py.File(tmp_path / 'rom.h5') as file:
        assert (file.attrs['gamma_q'], file.attrs['hyper_tol']) == (0.1, 1e-4)


def test_bad_ranges_are_refused(tmp_path):
    chain = Chain(tmp_path)
    job = 'train', *chain.options, *chain.plucked(), '-output', tmp_path / 'out'
    aimed = *job, '-target_error', 0.1, '-train_range'
    assert 'makes 2 values, not 3' in refusal(*aimed, '1,2,3', ranks=2)
    assert 'makes 2 values, not 4' in refusal(*aimed, '1,2,1,2')
    assert 'goes from 2 to 1' in refusal(*aimed, '2,1')
    assert 'needs -target_error' in refusal(*job, '-train_range', '1,2', '-rom_dim', 4)
    assert 'opinf does not have' in refusal(*aimed, '1,2', '-rom_type', 'opinf')
    assert 'the first runs are 2 already' in refusal(*aimed, '1,2', '-train_mu', '1,2', '-train_max_runs', 1)
    bare = 'train', '-target_error', 0.1, '-train_range', '1,2', '-ts_dt', 0.1, '-output', tmp_path / 'out'
    assert 'has no parameters' in refusal(*bare, '-matrix_stiffness', tmp_path / 'K0.mtx', *chain.plucked(), '-ts_max_steps', 9)
    np.save(tmp_path / 'q.npy', chain.motion(1))
    assert re.search('-train_range needs .*equations', refusal(*bare, '-snapshots_q', tmp_path / 'q.npy', '-train_mu', 1))
