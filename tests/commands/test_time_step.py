"""Loads between the steps, loads that do not cover a run, and the error of the step, against exact solutions."""
import re

import h5py
import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
from harness import RANKS, hamrom
from springs import SIZE, Chain

MU, DAMPING = 0.5, 0.05


class Driven:
    """The chain with a force on its last mass, whose displacement is the output; and a ROM of its full size."""

    def __init__(self, folder):
        self.chain = Chain(folder)
        self.out = folder / 'out'
        self.model = [*self.chain.options[:6], '-rayleigh', f'{DAMPING},0', '-point_inputs', SIZE - 1, '-point_outputs', SIZE - 1]
        hamrom('train', *self.model, '-train_mu', MU, '-basis_type', 'modal', '-rom_dim', 2 * SIZE, '-output', folder)
        self.commands = {'simulate': self.model, 'predict': ['-rom', folder / 'rom.h5', '-probes', SIZE - 1]}

    def run(self, command, load, h, *options, copies=1, ranks=1):
        """The output of the last run, and its step_error. What was printed is left in `said`."""
        loads = ','.join([str(self.chain.table('load', load))] * copies)
        done = hamrom(command, *self.commands[command], '-mu', MU, '-input', loads, '-ts_dt', h, '-output', self.out, *options, ranks=ranks)
        self.said, self.warned = done.stdout, done.stderr
        with h5py.File(self.out / ('snapshots.h5' if command == 'simulate' else 'prediction.h5')) as file:
            run = file[f'trajectory_{copies - 1}']
            return run['y'][:, 0], run.attrs['step_error']

    def exact(self, load, times):
        """By the matrix exponential over each piece between two times or rows, with the load and its slope as states."""
        inverse = np.linalg.inv(self.chain.M)
        A = np.zeros((2 * SIZE + 2, 2 * SIZE + 2))
        A[:SIZE, SIZE:-2] = np.eye(SIZE)
        A[SIZE:-2, :-1] = np.c_[-inverse @ (self.chain.K0 + MU * self.chain.K1), -DAMPING * np.eye(SIZE), inverse[-1]]
        A[-2, -1] = 1
        knots = np.unique(np.round(np.r_[times, load[:, 0]], 10))
        u, state, outputs, flows = np.interp(knots, *load.T), np.zeros(len(A)), [0], {}
        for span, before, after in zip(np.round(np.diff(knots), 10), u, u[1:]):
            if span not in flows:
                flows[span] = scipy.linalg.expm(span * A)
            state = flows[span] @ np.r_[state[:-2], before, (after - before) / span]
            outputs.append(state[SIZE - 1])
        return np.interp(times, knots, outputs)

    def error(self, y, load, h):
        exact = self.exact(load, h * np.arange(len(y)))
        return np.linalg.norm(y - exact) / np.linalg.norm(exact)


@pytest.fixture(scope='module')
def driven(tmp_path_factory):
    return Driven(tmp_path_factory.mktemp('driven'))


def tone(frequency, end, spacing):
    t = spacing * np.arange(round(end / spacing) + 1)
    return np.c_[t, np.sin(frequency * t)]


@pytest.mark.parametrize('command, copies', [('simulate', 1), ('predict', 1), ('predict', 9)])
def test_a_step_takes_the_mean_of_its_load(driven, command, copies):
    """A spike inside one step, and jumps on a step and inside one, act as steps with those means do."""
    load = np.array([[0, 0], [.12, 0], [.13, 50], [.14, 0], [.7, 0], [.7, 2], [.93, 2], [.93, 0], [3, 0]])
    means = np.zeros(30)
    means[[1, 7, 8, 9]] = 5, 2, 2, 0.6
    ends = [0]
    for mean in means:
        ends.append(2 * mean - ends[-1])
    y, _ = driven.run(command, load, 0.1, copies=copies)
    assert y == pytest.approx(midpoint_motion(driven, np.array(ends), 0.1), abs=1e-10)


def midpoint_motion(driven, u, h):
    chain = Chain(driven.chain.folder / 'copy')
    chain.h = h
    return chain.motion(MU, u, (DAMPING, 0))[-1]


@pytest.mark.parametrize('command, copies, ranks', [*(('simulate', 1, ranks) for ranks in RANKS), ('predict', 1, 1), ('predict', 9, 2)])
def test_a_long_step_is_warned_of_and_the_named_one_does(driven, command, copies, ranks):
    load = tone(2, 80, 0.05)
    y, estimate = driven.run(command, load, 0.25, copies=copies, ranks=ranks)
    error = driven.error(y, load, 0.25)
    assert error > 0.1 and estimate == pytest.approx(error, rel=0.5)
    [named] = re.findall(r'warning: the time step 0.25 is too long .* -ts_dt (\S+) would do', driven.warned)
    y, _ = driven.run(command, load, named)
    assert driven.error(y, load, float(named)) < 0.02 and 'time step' not in driven.warned


@pytest.mark.parametrize('command', ['simulate', 'predict'])
def test_a_load_that_the_steps_average_away_is_warned_of(driven, command):
    driven.run(command, tone(2 * np.pi / 0.5, 20, 0.5 / 16), 0.5)
    assert 'time step 0.5 is too long' in driven.warned


@pytest.mark.parametrize('command, options', [('simulate', ()), ('predict', ()), ('predict', ('-output_every', 10))])
def test_a_forced_vibration_is_not_taken_to_drift(driven, command, options):
    """A free one of this frequency would lose a quarter of a radian."""
    load = tone(2, 150, 0.05)
    y, estimate = driven.run(command, load, 0.05, *options)
    assert estimate == pytest.approx(driven.error(y, load, 0.5 if options else 0.05), rel=0.5)
    assert 'time step' not in driven.warned and f'is about {estimate:.2g}' in driven.said


@pytest.mark.parametrize('h, warns', [(0.05, False), (0.25, True)])
def test_runs_in_lanes_are_watched_between_their_kept_states(driven, h, warns):
    load = np.r_[tone(2, 20, 0.05), [[20.05, 0], [100, 0]]]
    y, estimate = driven.run('predict', load, h, '-output_every', 20, copies=8)
    assert estimate == pytest.approx(driven.error(y, load, 20 * h), rel=0.5) and ('too long' in driven.warned) == warns


def errors_of_both_commands(folder, K, M, model, load, h, dim):
    """The step_error of simulate and of a ROM of full size, each with its q and its warnings."""
    for name, array in dict(K=K, M=M, load=load).items():
        np.save(folder / f'{name}.npy', array)
    model = ['-matrix_stiffness', 'K.npy', '-matrix_mass', 'M.npy', *model]
    hamrom('train', *model, '-basis_type', 'modal', '-rom_type', 'lsl', '-rom_dim', dim, cwd=folder)
    for words, name in (['simulate', *model], 'snapshots'), (['predict', '-rom', 'out/rom.h5'], 'prediction'):
        done = hamrom(*words, '-input', 'load.npy', '-ts_dt', h, cwd=folder)
        with h5py.File(folder / f'out/{name}.h5') as file:
            yield file['trajectory_0'].attrs['step_error'], file['trajectory_0/q'][()], done.stderr


def test_a_light_part_counts_as_much_as_it_moves(tmp_path):
    """A gram on a tonne rings at three steps a period, and has next to none of the energy."""
    K, M = np.array([[1e3 + 4, -4], [-4, 4]]), np.diag([1e3, 1e-3])
    load = np.array([[0, 0], [0.06, 1], [0.12, 0], [3, 0]])
    for error, _, warned in errors_of_both_commands(tmp_path, K, M, ['-point_inputs', 1], load, 0.03, 4):
        assert error > 0.3 and 'too long' in warned


@pytest.mark.parametrize('second, warns', [([0, 1e-9, 0], True), ([0, 0, 1], False)])
def test_an_output_is_judged_on_its_own_scale(tmp_path, second, warns):
    """The second mass rings too fast for the step, and hardly shows in q. Nothing but rounding moves the third."""
    K, M = np.diag([0.1, 400, 900]), np.eye(3)
    np.save(tmp_path / 'B.npy', [1, 1, 1e-12])
    np.save(tmp_path / 'C.npy', [[1e6, 0, 0], second])
    load = np.array([[0, 0], [0.1, 1], [0.2, 0], [6, 0]])
    model = ['-matrix_input', 'B.npy', '-matrix_output', 'C.npy', '-model_find_held', 'false']
    for error, _, warned in errors_of_both_commands(tmp_path, K, M, model, load, 0.05, 6):
        assert ('too long' in warned) == warns == (error > 0.05)


def test_a_nonlinear_run_that_enlarges_its_errors_is_repeated(tmp_path):
    """A pendulum that is pushed almost to the top: the time that it spends there depends on the last digits of its energy."""
    load = np.array([[0, 0], [1, 2.175], [2, 0], [20, 0]])
    exact = scipy.integrate.solve_ivp(lambda t, y: [y[1], np.interp(t, *load.T) - np.sin(y[0])], (0, 20), [0, 0], rtol=1e-10, atol=1e-12,
                                      t_eval=np.linspace(0, 20, 201), max_step=0.05).y[0]
    model = ['-point_inputs', 0, '-matrix_potential', 'sine_gordon']
    for error, q, _ in errors_of_both_commands(tmp_path, 1e-12 * np.eye(1), np.eye(1), model, load, 0.1, 2):
        assert error == pytest.approx(np.linalg.norm(q[:, 0] - exact) / np.linalg.norm(exact), rel=0.5)


def test_a_sudden_constant_load_is_warned_of_even_in_a_few_steps(tmp_path):
    chain = Chain(tmp_path)
    done = hamrom('simulate', *chain.options, *chain.pushed(), '-mu', MU, '-ts_dt', 20, '-ts_max_steps', 5, '-output', tmp_path)
    assert 'the time step 20 is too long' in done.stderr


def test_the_check_can_be_switched_off(driven):
    for command in driven.commands:
        assert np.isnan(driven.run(command, tone(3, 20, 0.05), 0.25, '-step_check', 'false')[1])
        assert 'time step' not in driven.said + driven.warned


@pytest.mark.parametrize('size', [200, 8000])
def test_a_free_wave_is_told_its_error_without_a_warning(tmp_path, size):
    """The sketch of q takes every unknown of the small grid, and one in 16 of the large."""
    runs = []
    for refinement in 1, 8:
        done = hamrom('simulate', '-model_type', 'wave1d', '-da_grid_x', size, '-mu', 0.5, '-ts_dt', 0.02 / refinement, '-ts_max_time', 2,
                      '-output_every', refinement, '-output', tmp_path)
        assert not done.stderr
        with h5py.File(tmp_path / 'snapshots.h5') as file:
            runs.append((file['trajectory_0/q'][()], file['trajectory_0'].attrs['step_error']))
    (coarse, estimate), (fine, _) = runs
    assert estimate == pytest.approx(np.linalg.norm(coarse - fine) / np.linalg.norm(fine), rel=0.4)


@pytest.mark.parametrize('command', ['simulate', 'predict'])
@pytest.mark.parametrize('load, words, warns', [
    (tone(1, 4, 0.1) + [100, 0], 'begins at t = 100', True),
    (tone(1, 4, 0.1) + [1, 1], 'begins at t = 1', True),
    (tone(1, 2, 0.1), 'ends at t = 2', True),
    (tone(3, 6, 0.1) - [2, 0], 'before the run starts', True),
    (np.c_[np.linspace(0, 1, 101), np.sin(np.linspace(0, np.pi / 2, 101))**2], 'ends at t = 1', False),
    (np.array([[0, 0], [1, 1]]), 'ends at t = 1', False),
    (np.array([[1, 0], [2, 1], [3, 0]]), 'begins at t = 1', False)])
def test_a_load_that_does_not_cover_its_run_is_mentioned(driven, command, load, words, warns):
    driven.run(command, load, 0.02, '-ts_max_time', 4)
    assert (words in driven.warned, words in driven.said) == (warns, not warns)
