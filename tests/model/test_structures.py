"""Damped, driven and imperfect models through `simulate`, against a dense stepper in NumPy and against CalculiX."""
import h5py
import numpy as np
import pytest
import scipy.linalg
from calculix import Beam, needs_calculix
from harness import hamrom, refusal

N, H, STEPS = 12, 0.05, 12
RANDOM = np.random.default_rng(13)
K = 40 * (2.5 * np.eye(N) - np.eye(N, k=1) - np.eye(N, k=-1) - 0.2 * np.eye(N, k=3) - 0.2 * np.eye(N, k=-3))
M = (4 * np.eye(N) + np.eye(N, k=1) + np.eye(N, k=-1)) / 3
Q0, V0, LOAD = RANDOM.normal(size=(3, N))
TABLE = np.array([[0, 0, 1], [0.17, 3, -1], [0.4, -2, 0.5]])


def newmark(K, M, q, v, D=0, force=lambda t: 0, gradient=None, h=H, steps=STEPS):
    """The midpoint rule on both halves at once, which the library does not do. force(t) is the mean over the step from t.
    Returns q and v, a row a state."""
    n = len(q)
    one, D = np.eye(n), D + np.zeros((n, n))
    left = np.block([[one, -h / 2 * one], [h / 2 * K, M + h / 2 * D]])
    right = np.block([[one, h / 2 * one], [-h / 2 * K, M - h / 2 * D]])
    factors, states = scipy.linalg.lu_factor(left), [np.r_[q, v]]
    for k in range(steps):
        new = old = states[-1]
        for _ in range(40 if gradient else 1):
            push = force(k * h) - (gradient((old + new)[:n] / 2) if gradient else 0)
            new = scipy.linalg.lu_solve(factors, right @ old + np.r_[np.zeros(n), h * push + np.zeros(n)])
        states.append(new)
    return np.hsplit(np.array(states), 2)


def signal(t):
    """The table's exact mean over the step from t. Its rows lie on fifths of a step, so the midpoint rule on those is exact."""
    middles = np.add.outer(t, H * (np.arange(5) + 0.5) / 5)
    return np.array([np.interp(middles, TABLE[:, 0], column).mean(axis=-1) for column in TABLE[:, 1:].T])


def arguments(folder, arrays, h=H, steps=STEPS):
    words = ['simulate', '-ts_dt', repr(h), '-ts_max_steps', steps, '-output', folder / 'out']
    for name, array in arrays.items():
        np.save(folder / f'{name}.npy', array)
        words += [f'-{name}' if name == 'input' else f"-matrix_{name.replace('B', 'input')}", folder / f'{name}.npy']
    return words


def simulate(folder, options='', ranks=1, h=H, steps=STEPS, **arrays):
    """The first trajectory's datasets, and under 'said' all that was printed."""
    done = hamrom(*arguments(folder, arrays, h, steps), *options.split(), ranks=ranks)
    with h5py.File(folder / 'out' / 'snapshots.h5') as file:
        return {'said': done.stdout + done.stderr, **{name: data[()] for name, data in file['trajectory_0'].items()}}


def distance(got, wanted):
    return abs(got - wanted).max() / abs(wanted).max()


def imbalance(run):
    return abs(run['energy'] - run['energy'][0] - run['work'] + run['loss']).max() / abs(run['energy']).max()


@pytest.mark.parametrize('ranks, quartic', [(1, 0), (3, 0), (2, 1)])
def test_parameters_in_mass_damping_and_stiffness(tmp_path, ranks, quartic):
    random = np.random.default_rng(1)
    skew, B, (Cp, Cv) = random.normal(size=(N, N)), random.normal(size=(N, 2)), random.normal(size=(2, 3, N))
    K1, M1, D1, D0 = np.diag(np.arange(N) + 2.), np.diag(np.arange(N) % 2 / 2), 0.01 * K, skew - skew.T + np.outer(LOAD, LOAD)
    run = simulate(tmp_path, '-mu 0.7 -rayleigh 0.3,0.002 -point_outputs_v 4' + quartic * ' -matrix_potential quartic', ranks,
                   stiffness=K, stiffness_mu=K1, mass=M, mass_mu=M1, damping=D0, damping_mu=D1, B=B, output=Cp, output_v=Cv,
                   load=LOAD, q0=Q0, p0=(M + 0.7 * M1) @ V0, input=TABLE)
    stiffness, mass = K + 0.7 * K1, M + 0.7 * M1
    D = D0 + 0.7 * D1 + 0.3 * mass + 0.002 * stiffness
    q, v = newmark(stiffness, mass, Q0, V0, D, lambda t: LOAD + B @ signal(t), (lambda q: q**3) if quartic else None)
    w = np.diff(q, axis=0) / H
    assert distance(run['q'], q) < 1e-11 and distance(run['p'], v @ mass) < 1e-11
    assert distance(run['y'], np.c_[q @ Cp.T + v @ Cv.T, v[:, 4]]) < 1e-11
    assert distance(run['loss'][1:], H * np.cumsum(np.sum(w @ D * w, axis=1))) < 1e-11
    assert quartic or imbalance(run) < 1e-13


@pytest.mark.parametrize('ranks, solver', [(1, ''), (3, ''), (2, '-pc_type jacobi')])
def test_damped_driven_wave2d(tmp_path, ranks, solver):
    nx, ny = 18, 7
    run = simulate(tmp_path, f'-model_type wave2d -da_grid_x {nx} -da_grid_y {ny} -mu 0.5 -rayleigh 0.4,0.03 -point_inputs 30,101 '
                   f'-point_outputs 47 {solver}', ranks, input=TABLE)
    x, y = (n**2 / 400 * (2 * np.eye(n) - np.roll(np.eye(n), 1, 0) - np.roll(np.eye(n), -1, 0)) for n in (nx, ny))
    laplacian, one = np.kron(np.eye(ny), x) + np.kron(y, np.eye(nx)), np.eye(nx * ny)
    D = 0.4 * one + 0.03 * laplacian
    q, _ = newmark(laplacian, one, run['q'][0], run['p'][0], D, lambda t: one[:, [30, 101]] @ signal(t), lambda q: 0.5 * q**3)
    w, cell = np.diff(q, axis=0) / H, 400 / (nx * ny)
    u = signal(run['t'][:-1]).T
    assert distance(run['q'], q) < 1e-11 and np.array_equal(run['y'][:, 0], run['q'][:, 47])
    assert distance(run['loss'][1:], cell * H * np.cumsum(np.sum(w @ D * w, axis=1))) < 1e-10
    assert distance(run['work'][1:], cell * H * np.cumsum(np.sum(w[:, [30, 101]] * u, axis=1))) < 1e-10


def test_damped_driven_wave1d(tmp_path):
    run = simulate(tmp_path, f'-model_type wave1d -da_grid_x {N} -mu 0.8 -rayleigh 0.5,0.01 -point_inputs 2,7', input=TABLE,
                   damping=np.arange(N) / N)
    laplacian, one = (0.8 * (N + 1))**2 * (2 * np.eye(N) - np.eye(N, k=1) - np.eye(N, k=-1)), np.eye(N)
    q, _ = newmark(laplacian, one, run['q'][0], run['p'][0], np.diag(0.5 + np.arange(N) / N) + 0.01 * laplacian,
                   lambda t: one[:, [2, 7]] @ signal(t))
    assert distance(run['q'], q) < 1e-12 and imbalance(run) < 1e-13


def ten_digits(A):
    return np.array([float(f'{x:.9e}') for x in ((A + A.T) / 2).ravel()]).reshape(A.shape)


ROTATION = np.linalg.qr(RANDOM.normal(size=(N, N)))[0]
LUMPED = np.diag(np.arange(N) % 3 * 1.5)
SINGULAR = ten_digits(ROTATION @ LUMPED @ ROTATION.T)


@pytest.mark.parametrize('mass, ranks', [(LUMPED, 1), (SINGULAR, 2)])
def test_singular_mass_with_a_momentum_in_a_free_structure(tmp_path, mass, ranks):
    free = ten_digits((K - np.diag(K.sum(axis=1))) / 7)
    run = simulate(tmp_path, '-rayleigh 0.2,0.001', ranks, stiffness=free, mass=mass, q0=Q0, p0=mass @ V0, load=LOAD)
    q, v = newmark(free, mass, Q0, V0, 0.2 * mass + 0.001 * free, lambda t: LOAD)
    assert distance(run['q'], q) < 1e-8 and imbalance(run) < 1e-12
    # Q0 is not in equilibrium where there is no mass.
    assert 'rank is 8 of 12' in run['said'] and run['said'].count('warning') == 1 and 'starts out of equilibrium' in run['said']


HELD = [0, 5, 6]
FREE = np.setdiff1d(np.arange(N), HELD)


def cleared(A, diagonal, columns=True):
    A = A.copy()
    A[HELD] = 0
    if columns:
        A[:, HELD] = 0
    A[HELD, HELD] = diagonal
    return A


PENALTY = np.diag(np.isin(np.arange(N), HELD) * 1.)


@pytest.mark.parametrize('stiffness, mass, ranks, words', [
    (cleared(K, 0), cleared(M, 0), 3, 'held by zeroed rows'),
    (cleared(K, 1), cleared(M, 1), 1, 'held by identity rows'),
    (cleared(K, 1), cleared(M, 0), 1, 'held by identity rows'),
    (cleared(K, 1, False), cleared(M, 1, False), 2, 'held by identity rows'),
    (cleared(K, 1, False), M, 1, 'held by identity rows'),
    (K + 1e36 * PENALTY, M, 1, 'held by penalties'),
    (K + 1e11 * PENALTY, M, 1, 'tied down by penalties'),
])
def test_constraints_left_in(tmp_path, stiffness, mass, ranks, words):
    run = simulate(tmp_path, '-rayleigh 0.1,0', ranks, stiffness=stiffness, mass=mass, load=LOAD - PENALTY @ LOAD)
    inner = np.ix_(FREE, FREE)
    q, _ = newmark(K[inner], M[inner], 0 * FREE, 0 * FREE, 0.1 * M[inner], lambda t: LOAD[FREE])
    limit = 1e-8 if 'tied' in words else 1e-12
    assert distance(run['q'][:, FREE], q) < limit and abs(run['q'][:, HELD]).max() < limit * abs(q).max()
    assert f'3 unknowns are {words}' in run['said']


def test_a_load_on_a_support_is_named_and_a_lone_oscillator_is_kept(tmp_path):
    run = simulate(tmp_path, stiffness=cleared(1e6 * K, 1), mass=M, load=LOAD)
    assert not run['q'][:, HELD].any() and 'not zero at unknown 0' in run['said']
    run = simulate(tmp_path, stiffness=cleared(K, 1), mass=cleared(M, 1), q0=Q0)
    assert distance(run['q'], newmark(cleared(K, 1), cleared(M, 1), Q0, 0 * Q0)[0]) < 1e-12 and 'held' not in run['said']


FLOATING = scipy.linalg.block_diag(K[:-2, :-2], [[3, -3], [-3, 3]])
NO_MASS_THERE = scipy.linalg.block_diag(M[:-2, :-2], np.zeros((2, 2)))


@pytest.mark.parametrize('arrays, options, ranks, words', [
    ({'mass': M - np.diag(2. * (np.arange(N) == 7))}, '', 2, ['mass.npy', 'negative at unknown 7']),
    ({'mass': M - 0.7 * np.eye(N)}, '', 1, ['mass.npy', '1 negative eigenvalue']),
    ({'mass': M, 'mass_mu': np.eye(N)}, '-mu -0.7', 1, ['mass_mu.npy', 'mu = (-0.7)']),
    ({'stiffness': FLOATING, 'mass': NO_MASS_THERE}, '', 3, ['mechanism without mass', 'unknown 10']),
    ({'stiffness': ten_digits(ROTATION @ FLOATING @ ROTATION.T), 'mass': ten_digits(ROTATION @ NO_MASS_THERE @ ROTATION.T)}, '', 1,
     ['mechanism without mass']),
    ({'mass': LUMPED, 'p0': V0}, '', 1, ['momentum', 'no mass']),
    ({'damping': np.eye(N) + 3 * np.eye(N, k=1)}, '', 1, ['damping.npy', 'feed energy in', 'symmetric part']),
    ({}, '-rayleigh 1,-1e-3', 1, ['-rayleigh', 'negative damping']),
    ({'B': np.ones((N + 1, 2))}, '', 1, ['-matrix_input', '13 x 2', 'a row for each']),
    ({'output': np.ones((N, 2))}, '', 1, ['-matrix_output', 'transpose']),
    ({'output': np.ones((2, N)), 'output_v': np.ones((3, N))}, '', 1, ['2 rows', '-matrix_output_v has 3']),
    ({'hp': M}, '-rayleigh 1,0', 1, ['damping needs a model of second order']),
    ({}, '-point_inputs 12', 1, ['-point_inputs', 'from 0 to 11']),
    ({}, '-ksp_type preonly -pc_type bjacobi', 2, ['preonly', 'residual']),
])
def test_refusals(tmp_path, arrays, options, ranks, words):
    message = refusal(*arguments(tmp_path, {'stiffness': K, 'q0': Q0, **arrays}), *options.split(), ranks=ranks)
    assert all(word in message for word in words), message


@pytest.mark.parametrize('stiffness, options, words', [
    (-K, '', 'wrong sign'),
    (K - 30 * np.eye(N), '', 'negative eigenvalue'),
    (K, '-pc_type jacobi -ksp_rtol 1e-3', 'relative residual'),
    (K, '-matrix_potential quartic -snes_type ksponly', 'relative residual'),
])
def test_doubtful_runs_draw_a_warning(tmp_path, stiffness, options, words):
    assert words in simulate(tmp_path, options, steps=40, stiffness=stiffness, q0=Q0)['said']


@needs_calculix
@pytest.mark.parametrize('element, ranks, limit', [('C3D20', 1, 1e-6), ('C3D20R', 2, 1e-3)])
def test_damped_transient_of_calculix(tmp_path, element, ranks, limit):
    """With the singular mass of C3D20R, CalculiX itself is 3e-4 from the exact steps of the matrices that it exports."""
    beam = Beam(tmp_path, (3, 2, 2), (0.4, 0.05, 0.03), element, rayleigh=(40, 2e-5))
    export, tip = beam.export(), beam.label(1, 1, 1, 3)
    t = 2e-4 * np.arange(21)
    u = np.sin(1500 * t)
    theirs = beam.transient({tip: 1000}, t, u)
    run = simulate(tmp_path, f'-matrix_stiffness {export.stiffness} -matrix_mass {export.mass} -rayleigh 40,2e-5 -point_inputs {tip} '
                   f'-point_outputs {tip}', ranks, 2e-4, 20, input=np.c_[t, 1000 * u])
    stiffness, mass, force = export.K.toarray(), export.M.toarray(), 1000. * (np.array(export.labels) == tip)
    D = 40 * mass + 2e-5 * stiffness
    q, _ = newmark(stiffness, mass, 0 * force, 0 * force, D, lambda t: force * np.sin(1500 * (t + np.array([0, 2e-4]))).mean(),
                   h=2e-4, steps=20)
    assert distance(run['q'], q) < 1e-9 and imbalance(run) < 1e-9
    assert distance(run['q'], np.transpose([theirs[label] for label in export.labels])) < limit
    assert distance(run['y'][:, 0], theirs[tip]) < limit
    rank = np.linalg.matrix_rank(mass, 1e-9 * mass.max())
    assert f'rank is {rank} of' in run['said'] if element == 'C3D20R' else 'singular' not in run['said']


@pytest.mark.parametrize('options', ['', '-model_view'])
def test_the_model_is_announced_once(tmp_path, options):
    said = simulate(tmp_path, options, stiffness=K[:1, :1], q0=Q0[:1])['said']
    assert said.count('model matrix: 1 unknown, 0 parameters, linear') == 1


@pytest.mark.parametrize('tangent', ['auto', 'never'])
def test_a_huge_first_residual_does_not_end_newtons_method_early(tmp_path, tangent):
    """The springs are nearly rigid where the start is large, and soft where it is small."""
    n, h, strength = 300, 1e-3, 1e19
    stiffness, x = 1e3 * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)), np.linspace(0, 1, n)
    run = simulate(tmp_path, f'-matrix_potential quartic -matrix_potential_strength {strength} -solver_tangent {tangent} -step_check false',
                   h=h, steps=4, stiffness=stiffness, mass=0.01 * np.eye(n), q0=0.01 * x * np.sin(9 * x))
    for q, p, wanted in zip(run['q'], run['p'], run['q'][1:]):
        velocity = (wanted - q) / h
        for _ in range(8):
            middle = q + h / 2 * velocity
            jacobian = 0.01 * np.eye(n) + h * h / 4 * (stiffness + np.diag(3 * strength * middle**2))
            velocity -= np.linalg.solve(jacobian, 0.01 * velocity - p + h / 2 * (stiffness @ middle + strength * middle**3))
        assert distance(q + h * velocity, wanted) < 1e-8
