"""-ts_type verlet against a plain leapfrog in NumPy, its stability limit, and the ROMs that its snapshots train."""
import re

import h5py
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from finite_volumes import Equation
from harness import RANKS, errors, hamrom, refusal
from springs import PLACES, SIZE, Chain

VERLET = '-ts_type', 'verlet'
MU = 0.5


def leapfrog(gradient, q, h, steps, mass=1, damping=0, impulse=lambda t: 0):
    """From rest, a row a state. `impulse` is the integral of the applied force."""
    states = [(q, 0 * q)]
    for t in h * np.arange(steps):
        q, v = states[-1]
        v = v + (impulse(t + h / 2) - impulse(t) - h / 2 * (gradient(q) + damping * v)) / mass
        q = q + h * v
        states.append((q, (mass * v + impulse(t + h) - impulse(t + h / 2) - h / 2 * gradient(q)) / (mass + h / 2 * damping)))
    return np.array(states).transpose(1, 0, 2)


def simulate(folder, *options, ranks=1, run=0):
    """The run's datasets and attributes."""
    hamrom('simulate', *VERLET, *options, '-output', folder, ranks=ranks)
    with h5py.File(folder / 'snapshots.h5') as file:
        group = file[f'trajectory_{run}']
        return {**{name: values[()] for name, values in group.items()}, **group.attrs}


def distance(got, expected):
    return np.linalg.norm(got - expected) / np.linalg.norm(expected)


def named_step(message):
    return float(re.search(r'largest stable step (?:is|has fallen to) ([-+.\de]*\d)', message)[1])


class Lumped(Chain):
    """The chain with a diagonal mass, and without a step."""

    def __init__(self, folder, **units):
        super().__init__(folder, **units)
        self.masses, self.K = np.diag(self.M), self.K0 + MU * self.K1
        self.consistent = self.options[:6]
        self.options = [*self.options[:4], '-matrix_mass', self.matrix('lumped', np.diag(self.masses))]

    def limit(self, mu=MU, curvature=0):
        stiffness = self.K0 + mu * self.K1 + np.diag(curvature + 0 * PLACES)
        return 2 / np.sqrt(scipy.linalg.eigvalsh(stiffness, np.diag(self.masses))[-1])


def second_difference(points, spacing):
    return scipy.sparse.csr_matrix(2 * np.eye(points) - np.roll(np.eye(points), 1, 0) - np.roll(np.eye(points), -1, 0)) / spacing**2


# A rank's part of the first grid has several tiles; the second is too small to be split, so it takes the matrix on several ranks.
@pytest.mark.parametrize('nx, ny, ranks', [*((44, 51, ranks) for ranks in RANKS), (2, 2, 2)])
def test_wave2d_takes_the_steps_of_a_plain_leapfrog(tmp_path, nx, ny, ranks):
    K = scipy.sparse.kronsum(second_difference(nx, 20 / nx), second_difference(ny, 20 / ny))
    run = simulate(tmp_path, '-model_type', 'wave2d', '-da_grid_x', nx, '-da_grid_y', ny, '-mu', MU, '-ts_dt', 0.1, '-ts_max_steps', 35,
                   '-output_every', 7, ranks=ranks)
    q, v = leapfrog(lambda q: K @ q + MU * q**3, run['q'][0], 0.1, 35)
    assert distance(run['q'], q[::7]) < 1e-13 and distance(run['p'], v[::7]) < 1e-13


@pytest.mark.parametrize('axes, ranks', [([(-1, 1, 40, 'free')], 3), ([(-1, 1, 12, 'fixed'), (0, 1, 7, 'periodic')], 2),
                                         *(([(-1, 1, 9, 'periodic'), (0, 1, 8, 'fixed'), (0, 2, 16, 'free')], ranks) for ranks in (1, 2))])
def test_a_grid_from_formulas_with_every_coefficient(tmp_path, axes, ranks):
    """The solid grid has neither inputs nor damping, so that its sweep is that of a free motion."""
    driven, last = len(axes) < 3, 'xyz'[len(axes) - 1]
    equation = Equation(axes, k=lambda *x: 1 + MU * x[0]**2, rho=lambda *x: 2 + x[-1], d=lambda *x: driven * x[0]**2)
    np.savetxt(tmp_path / 'u.csv', [[0, 0], [1, 2]], delimiter=',')
    options = [*equation.options, '-parameters', 'a', '-mu', MU, '-grid_stiffness', '1+a*x^2', '-grid_density', f'2+{last}',
               '-grid_potential', '(1+x)*(1-cos(q))', '-grid_q0', f'exp(x*{last})', '-ts_max_steps', 24, '-output_every', 8,
               *(['-grid_damping', 'x^2', '-grid_input', 'a*x', '-input', tmp_path / 'u.csv', '-step_check', 'false'] if driven else [])]
    run = simulate(tmp_path, *options, '-ts_dt', 0.02, ranks=ranks)
    x, mass = equation.points[0], equation.at_points(equation.rho)
    q, v = leapfrog(lambda q: (1 + x) * np.sin(q) - equation.divergence(q), np.exp(x * equation.points[-1]), 0.02, 24, mass,
                    equation.at_points(equation.d), lambda t: driven * MU * x * t**2)
    assert distance(run['q'], q[::8]) < 1e-13 and distance(run['p'], mass * v[::8]) < 1e-12


@pytest.mark.parametrize('ranks', RANKS)
def test_a_driven_damped_chain_follows_central_differences_and_balances_its_energy(tmp_path, ranks):
    chain, h, steps = Lumped(tmp_path), 0.05, 120
    dashpots, last = 0.3 * PLACES, np.eye(SIZE)[-1]
    # A ramp, which ends within a half step.
    load = chain.table('load', [[0, 0], [1.01, 2.02], [1.01, 0], [9, 0]])
    run = simulate(tmp_path, *chain.options, *chain.plucked(), '-mu', MU, '-matrix_potential', 'quartic', '-rayleigh', '0.1,0',
                   '-matrix_damping', chain.table('D', dashpots), '-point_load', '5=0.3', '-point_inputs', SIZE - 1, '-input', load,
                   '-ts_dt', h, '-ts_max_steps', steps, '-output_every', 4, '-step_check', 'false', ranks=ranks)
    q, v = leapfrog(lambda q: chain.K @ q + q**3 - 0.3 * np.eye(SIZE)[5], run['q'][0], h, steps, chain.masses,
                    dashpots + 0.1 * chain.masses, lambda t: last * min(t, 1.01)**2)
    assert distance(run['q'], q[::4]) < 1e-13 and distance(run['p'], chain.masses * v[::4]) < 1e-13
    loss = h * np.sum((dashpots + 0.1 * chain.masses) * (v[1:]**2 + v[:-1]**2) / 2)
    work = np.sum(np.diff(np.minimum(h * np.arange(steps + 1), 1.01)**2) * np.diff(q[:, -1])) / h
    assert run['loss'][-1] == pytest.approx(loss, rel=0.01) and run['work'][-1] == pytest.approx(work, rel=0.01)
    assert np.ptp(run['energy'] - run['work'] + run['loss']) < 2e-3 * run['loss'][-1]


def test_damping_and_loads_keep_the_second_order(tmp_path):
    chain = Lumped(tmp_path)
    model = [*chain.options, '-mu', MU, '-rayleigh', '0.5,0', '-point_inputs', SIZE - 1, '-input', chain.table('load', [[0, 0], [2, 1]])]
    hamrom('simulate', *model, '-ts_dt', 1e-3, '-output_every', 2000, '-output', tmp_path)
    with h5py.File(tmp_path / 'snapshots.h5') as file:
        exact = {name: file['trajectory_0'][name][-1] for name in ('q', 'p', 'work', 'loss')}
    coarse, fine = (simulate(tmp_path, *model, '-ts_dt', h) for h in (0.05, 0.025))
    for name, values in exact.items():
        assert distance(coarse[name][-1], values) / distance(fine[name][-1], values) == pytest.approx(4, abs=0.2), name


def test_a_constrained_unknown_stays_at_zero_and_does_not_shorten_the_step(tmp_path):
    chain = Lumped(tmp_path)
    free, h = np.arange(SIZE) != 7, 0.98 * chain.limit()
    run = simulate(tmp_path, '-matrix_stiffness', chain.matrix('K', chain.K + np.diag(1e30 * ~free)), *chain.options[4:], *chain.pushed(),
                   '-ts_dt', h, '-ts_max_steps', 30, '-step_check', 'false')
    q, _ = leapfrog(lambda q: free * (chain.K @ q - np.eye(SIZE)[-1]), np.zeros(SIZE), h, 30, chain.masses)
    assert distance(run['q'], q) < 1e-13 and not run['q'][:, 7].any()


@pytest.mark.parametrize('ranks, units', [(1, {}), (2, {'length': 1e-3, 'mass': 1e-4, 'time': 1e-7}), (3, {})])
def test_the_named_step_is_the_largest_that_is_stable_for_all_runs(tmp_path, ranks, units):
    chain = Lumped(tmp_path, **units)
    limit = chain.limit(2)
    options = [*chain.options, *chain.plucked(), '-mu', '0.5,2,1', '-ts_max_steps', 300, '-output_every', 100]
    message = refusal('simulate', *VERLET, *options, '-ts_dt', 2 * limit, '-output', tmp_path / 'out', ranks=ranks)
    assert 0.999 * limit < named_step(message) < limit and 'for mu = 2:' in message
    run = simulate(tmp_path, *options, '-ts_dt', named_step(message), ranks=ranks, run=1)
    assert np.abs(run['q']).max() < 1.01 * np.abs(run['q'][0]).max()


def test_the_limit_has_the_curvature_of_the_potential(tmp_path):
    chain = Lumped(tmp_path)
    limit = chain.limit(curvature=3 * 20 * np.sin(np.pi * PLACES / 2)**6)
    message = refusal('simulate', *VERLET, *chain.options, *chain.plucked(), '-mu', MU, '-matrix_potential', 'quartic',
                      '-matrix_potential_strength', 20, '-ts_dt', 1.001 * limit, '-ts_max_steps', 5, '-output', tmp_path / 'out')
    assert 0.999 * limit < named_step(message) < limit < 0.9 * chain.limit()


def test_a_uniform_grid_takes_the_step_that_moves_a_wave_by_one_cell(tmp_path):
    options = '-model_type', 'wave1d', '-da_grid_x', 99, '-mu', 0.5, '-ts_max_steps', 20
    q = simulate(tmp_path, *options, '-ts_dt', 0.02)['q']
    assert q[2:, 1:-1] == pytest.approx(q[1:-1, 2:] + q[1:-1, :-2] - q[:-2, 1:-1], abs=1e-13)
    assert named_step(refusal('simulate', *VERLET, *options, '-ts_dt', 0.02001, '-output', tmp_path)) == 0.02


@pytest.mark.parametrize('potential, every, ranks',
                         [('sine_gordon', 400, 1), ('sine_gordon', 1, 3), ('quartic', 400, 2), ('quartic', 1, 1)])
def test_an_instability_that_comes_later_ends_the_run(tmp_path, potential, every, ranks):
    """Both forces are soft at the start. The first is bounded, so nothing overflows; the second blows up."""
    chain = Lumped(tmp_path)
    start = ['-matrix_q0', chain.table('q0', 2 + 0 * PLACES)] if potential == 'sine_gordon' else ['-point_load', f'{SIZE - 1}=50']
    message = refusal('simulate', *VERLET, *chain.options, *start, '-mu', MU, '-matrix_potential', potential, '-matrix_potential_strength',
                      20, '-ts_dt', 0.98 * chain.limit(), '-ts_max_steps', 400, '-output_every', every, '-output', tmp_path / 'out',
                      ranks=ranks)
    assert 'becomes unstable' in message and not (tmp_path / 'out' / 'snapshots.h5').exists()
    if potential == 'sine_gordon':
        assert named_step(message) == pytest.approx(chain.limit(curvature=20), rel=0.02)


def test_a_mass_or_a_damping_that_does_not_suit_is_refused_by_name(tmp_path):
    chain = Lumped(tmp_path)
    holed = chain.matrix('holed', np.diag(chain.masses * (np.arange(SIZE) != 3)))
    for options, words in ((chain.consistent, r'diagonal mass, but the mass matrix in \S*M.mtx couples unknown 0'),
                           ([*chain.options[:5], holed], r'holed.mtx has none at unknown 3'),
                           ([*chain.options, '-rayleigh', '0,0.01'], r"diagonal damping, but -rayleigh's multiple of the stiffness"),
                           ([*chain.options, '-matrix_damping', chain.matrix('D', chain.K0)], r'the damping matrix in \S*D.mtx couples')):
        assert re.search(words, refusal('simulate', *VERLET, *options, *chain.plucked(), '-mu', MU, '-ts_dt', 0.01, '-ts_max_steps', 2,
                                        '-output', tmp_path / 'out'))


def test_the_run_communicates_once_a_step_and_never_reduces(tmp_path):
    def counts(steps):
        log = hamrom('simulate', *VERLET, '-model_type', 'wave2d', '-da_grid_x', 20, '-mu', MU, '-rayleigh', '0.1,0', '-ts_dt', 0.05,
                     '-ts_max_steps', steps, '-output_every', steps, '-step_check', 'false', '-log_view', '-output', tmp_path,
                     ranks=2).stdout
        return np.array([float(re.search(rf'{name}:\s+(\S+)', log)[1]) for name in ('MPI Msg Count', 'MPI Reductions')])
    assert list(counts(300) - counts(100)) == [200, 0]


@pytest.mark.parametrize('fraction, steps, observed', [(0.2, 2000, False), (0.9, 300, False), (0.9, 300, True)])
def test_the_error_of_the_step_is_that_of_this_method(tmp_path, fraction, steps, observed):
    """A model with outputs confirms a large estimate by another run, which cannot take twice this step."""
    chain = Lumped(tmp_path)
    squares, modes = scipy.linalg.eigh(chain.K, np.diag(chain.masses))
    h = fraction * chain.limit()
    run = simulate(tmp_path, *chain.options, '-matrix_q0', chain.table('q0', modes[:, 3]), '-mu', MU, '-ts_dt', h, '-ts_max_steps', steps,
                   *(['-point_outputs', SIZE - 1] if observed else []))
    error = distance(run['q'], np.outer(np.cos(np.sqrt(squares[3]) * run['t']), modes[:, 3]))
    assert run['step_error'] == pytest.approx(error, rel=0.15) and (error > 0.05) == (fraction > 0.5)


WAVE = ('-model_type wave2d\n-da_grid_x 24\n-train_mu 0.1,0.4,0.7,1\n-test_mu 0.55\n-ts_type verlet\n-ts_dt 0.025\n-ts_max_steps 80\n'
        '-snapshots_dt 0.1\n-rom_type lsl\n-rom_dim 24\n-hyper_tol 1e-6\n-report false\n')


@pytest.fixture(scope='module')
def wave(tmp_path_factory):
    """The options of every command, and a file of the training runs."""
    folder = tmp_path_factory.mktemp('wave')
    (folder / 'wave.opts').write_text(WAVE)
    options = '-options_file', folder / 'wave.opts'
    assert not hamrom('simulate', *options, '-output', folder).stderr
    return options, folder / 'snapshots.h5'


def state_error(folder):
    [value] = [value for key, value in errors(folder / 'errors.csv').items() if key[-2:] == ('test', 'state')]
    return value


def test_a_study_runs_its_roms_at_their_own_step(wave, tmp_path):
    """The ROM's steps are shorter than the full model's, as long as the snapshots are apart, and longer; the last also from a file."""
    options, snapshots = wave
    found = []
    for more, ranks in (([0.0125], 1), ([0.1], 2), ([0.2], 1), ([0.2, '-snapshots', snapshots], 3)):
        warned = hamrom('study', *options, '-rom_ts_dt', *more, '-output', tmp_path, ranks=ranks).stderr
        assert 'a shorter -rom_ts_dt' in warned if more[0] >= 0.1 else not warned
        found.append(state_error(tmp_path))
    assert found[0] < 0.1 * found[1] and found[2] / found[1] == pytest.approx(4, rel=0.15) and found[3] == pytest.approx(found[2], rel=1e-6)
    assert 'must divide' in refusal('study', *options, '-rom_ts_dt', 0.03, '-output', tmp_path)


def test_one_options_file_serves_train_and_predict(wave, tmp_path):
    options, snapshots = wave
    options = [*options, '-rom_ts_dt', 0.05]
    assert not hamrom('train', *options, '-snapshots', snapshots, '-rom_dim', 12, '-output', tmp_path).stderr
    truth = simulate(tmp_path, *options[:2], '-mu', 0.55)
    for given, every in ((options, 2), (options[:2], 4), (['-mu', 0.55], 2)):
        assert not hamrom('predict', *given, '-rom', tmp_path / 'rom.h5', '-output', tmp_path).stderr
        with h5py.File(tmp_path / 'prediction.h5') as file:
            run = file['trajectory_0']
            assert run['t'][::every] == pytest.approx(truth['t'])
            error = distance(np.c_[run['q'][::every], run['p'][::every]], np.c_[truth['q'], truth['p']])
            assert error < 0.05 and 0.5 < run['indicator'][-1] / error < 2
    (tmp_path / 'step.opts').write_text('-rom_ts_dt 0.05\n')
    assert "-ts_dt is not the ROM's step" in hamrom('predict', '-options_file', tmp_path / 'step.opts', '-ts_dt', 0.01, '-mu', 0.55, '-rom',
                                                    tmp_path / 'rom.h5', '-output', tmp_path).stderr


def test_explicit_snapshots_pass_the_check_of_the_equations_unless_they_are_wrong(tmp_path):
    chain = Lumped(tmp_path)
    h = 0.95 * chain.limit()
    run = simulate(tmp_path, *chain.options, *chain.plucked(), '-mu', MU, '-ts_dt', h, '-ts_max_steps', 200)
    for name in 'qp':
        np.save(tmp_path / f'{name}.npy', run[name])
    train = ['train', *chain.options, *VERLET, '-train_mu', MU, '-snapshots_q', tmp_path / 'q.npy', '-snapshots_p', tmp_path / 'p.npy',
             '-rom_type', 'lsl', '-rom_dim', 10, '-output', tmp_path]
    assert 'does not satisfy' not in hamrom(*train, '-ts_dt', h).stderr
    assert 'does not satisfy' in hamrom(*train, '-ts_dt', 2 * h).stderr
    assert "another code's snapshots" in refusal(*train, '-ts_dt', h, '-rom_ts_dt', 2 * h)


def test_a_restart_takes_only_the_runs_of_its_own_method(tmp_path):
    """Runs that stay in a few directions make the training fail once they are finished."""
    chain = Lumped(tmp_path)
    options = [*chain.options, *chain.plucked(), '-train_mu', f'{MU},1', '-ts_dt', 0.001, '-ts_max_steps', 30]
    for method, kept in (('midpoint', 2), ('verlet', 4), ('verlet', 4)):
        refusal('train', *options, '-ts_type', method, '-rom_type', 'lsl', '-rom_dim', 70, '-output', tmp_path / 'out')
        assert len(list((tmp_path / 'out' / 'restart').glob('*.h5'))) == kept
