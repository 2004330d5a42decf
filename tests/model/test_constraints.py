"""Constraints as other programs leave them in their matrices, against the dense answers of the constrained structure."""
import sys

import h5py
import numpy as np
import pytest
from harness import hamrom, refusal, table
from scipy.linalg import block_diag, eigh, null_space

N, H, STEPS = 16, 0.02, 25
RANDOM = np.random.default_rng(4)
STRAIN = np.eye(N + 1, N) - np.eye(N + 1, N, -1)
K = STRAIN.T @ np.diag(RANDOM.uniform(200, 300, N + 1)) @ STRAIN
M = np.diag(RANDOM.uniform(1, 2, N)) + (np.eye(N, k=1) + np.eye(N, k=-1)) / 8
ENDS = [0, 7, 15]
INNER = np.setdiff1d(np.arange(N), ENDS)


def options(folder, **arrays):
    for name, array in arrays.items():
        np.save(folder / f'{name}.npy', array)
    return [word for name in arrays for word in (f'-matrix_{name}', folder / f'{name}.npy')] + ['-output', folder / 'out']


def run(folder, words, ranks=1, **arrays):
    done = hamrom(*words.split(), *options(folder, **arrays), ranks=ranks)
    return done.stdout + done.stderr


def column(folder, name, heading):
    return np.array([float(row[heading]) for row in table(folder / 'out' / f'{name}.csv')])


def hertz(stiffness, mass, basis=None):
    if basis is not None:
        stiffness, mass = basis.T @ stiffness @ basis, basis.T @ mass @ basis
    return np.sqrt(eigh(stiffness, mass, eigvals_only=True)) / (2 * np.pi)


def cleared(A, diagonal=None, factor=1, columns=True):
    """Without a diagonal the rows keep theirs, times the factor."""
    B = A.copy()
    B[ENDS] = 0
    if columns:
        B[:, ENDS] = 0
    B[ENDS, ENDS] = factor * A[ENDS, ENDS] if diagonal is None else diagonal
    return B


LEFT_IN = {
    'MFEM, least mass': (cleared(K, 1), cleared(M, sys.float_info.min)),
    'MFEM, summed over ranks': (cleared(K, [1, 2, 3]), cleared(M, sys.float_info.min * np.array([1, 2, 3]))),
    'MFEM, zero policy': (cleared(K, 0), cleared(M, sys.float_info.min)),
    'MFEM, one and keep': (cleared(K, 1), cleared(M)),
    'deal.II, kept': (cleared(K, factor=0.5), cleared(M, factor=0.5)),
    'deal.II, moved': (cleared(K, 1.234e5), cleared(M, 1)),
    'deal.II, rows only': (cleared(K, columns=False), cleared(M, columns=False)),
    'Firedrake, shifted': (cleared(K, 1), cleared(M, 1 / 666)),
    'Firedrake, stiffness only': (cleared(K, 1), M),
    'Kratos, no mass': (cleared(K), cleared(M, 0)),
    'Kratos, negative': (cleared(K, factor=-1), cleared(M)),
    'Kratos, minus one': (cleared(K, -1), cleared(M, 1)),
}


@pytest.mark.parametrize('name, ranks', [(name, 1) for name in LEFT_IN] + [('deal.II, kept', 3), ('deal.II, moved', 2)])
def test_rows_left_in_give_no_modes(tmp_path, name, ranks):
    stiffness, mass = LEFT_IN[name]
    said = run(tmp_path, f'modes -modes {len(INNER)}', ranks, stiffness=stiffness, mass=mass)
    np.testing.assert_allclose(column(tmp_path, 'modes', 'frequency'), hertz(K, M, np.eye(N)[:, INNER]), rtol=1e-9)
    assert 'warning' not in said and 'the 3 held unknowns' in said


@pytest.mark.parametrize('name', ['MFEM, least mass', 'Kratos, negative'])
def test_rows_left_in_reach_neither_a_response_nor_a_rom(tmp_path, name):
    stiffness, mass = LEFT_IN[name]
    ports, inner = '-rayleigh 0.1,0 -point_inputs 1 -point_outputs 2', np.ix_(INNER, INNER)
    run(tmp_path, f'response {ports} -band 0.5,2', stiffness=stiffness, mass=mass)
    wanted = [np.linalg.inv(K[inner] + (0.1 * s + s * s) * M[inner])[1, 0] for s in 2j * np.pi * column(tmp_path, 'response', 'frequency')]
    np.testing.assert_allclose(column(tmp_path, 'response', 'real') + 1j * column(tmp_path, 'response', 'imag'), wanted, rtol=1e-8)
    run(tmp_path, f'train {ports} -basis_type modal -rom_dim {2 * len(INNER)}', stiffness=stiffness, mass=mass)
    run(tmp_path, f'modes -rom {tmp_path / "out" / "rom.h5"}')
    np.testing.assert_allclose(column(tmp_path, 'modes', 'frequency'), hertz(K[inner], M[inner])[:10], rtol=1e-9)


@pytest.mark.parametrize('stiffness, mass, arrays, warns', [
    ([30], [2], {}, True),
    ([30, 70], [2, 1], {}, True),
    ([30, 70], [2, 1], {'load': np.ones(N + 2)}, False),
    ([30, 30], [2, 2], {'q0': np.ones(N + 2)}, True),
])
def test_oscillators_of_their_own_keep_their_modes(tmp_path, stiffness, mass, arrays, warns):
    stiffness, mass = block_diag(K, np.diag(stiffness)), block_diag(M, np.diag(mass))
    said = run(tmp_path, 'modes -modes 12', stiffness=stiffness, mass=mass, **arrays)
    np.testing.assert_allclose(column(tmp_path, 'modes', 'frequency'), hertz(stiffness, mass)[:12], rtol=1e-9)
    assert ('-model_uncoupled' in said) == warns


def test_the_user_decides_on_uncoupled_unknowns(tmp_path):
    for choice, lone, kept in ('hold', [30], False), ('keep', [30, 30], True):
        stiffness, mass = block_diag(K, np.diag(lone)), block_diag(M, 2 * np.eye(len(lone)))
        assert 'warning' not in run(tmp_path, f'modes -model_uncoupled {choice}', stiffness=stiffness, mass=mass)
        np.testing.assert_allclose(column(tmp_path, 'modes', 'frequency'), (hertz(stiffness, mass) if kept else hertz(K, M))[:10])


def test_a_modal_model_keeps_its_modes(tmp_path):
    squares = np.array([1., 1, 4, 4, 9])
    assert 'warning' not in run(tmp_path, 'modes', stiffness=np.diag(squares), mass=np.eye(5))
    np.testing.assert_allclose(2 * np.pi * column(tmp_path, 'modes', 'frequency'), squares**0.5)


# A chain of ties, a lever, a support, and a tie that follows from the first two.
UNIT = np.eye(N)
TIES = np.array([UNIT[3] - UNIT[4], UNIT[4] - UNIT[12], 0.3 * UNIT[1] + 0.7 * UNIT[9] - UNIT[14], UNIT[6], UNIT[3] - UNIT[12]])
TIED = null_space(TIES)


def single(A, ties=TIES):
    return np.block([[A, ties.T], [ties, np.zeros((len(ties), len(ties)))]])


def double(A, ties=TIES, a=250):
    return np.block([[A, a * ties.T, a * ties.T], [np.vstack([a * ties] * 2), a * np.kron([[-1, 1], [1, -1]], np.eye(len(ties)))]])


def padded(A, like):
    return np.pad(A, (0, len(like) - N))


@pytest.mark.parametrize('form, solver, ranks', [(single, '', 1), (double, '-modes_dense_below 0', 3)])
def test_modes_with_multipliers(tmp_path, form, solver, ranks):
    stiffness = form(K)
    said = run(tmp_path, f'modes -modes 5 {solver}', ranks, stiffness=stiffness, mass=padded(M, stiffness))
    np.testing.assert_allclose(column(tmp_path, 'modes', 'frequency'), hertz(K, M, TIED)[:5], rtol=1e-9)
    with h5py.File(tmp_path / 'out' / 'modes.h5') as file:
        shapes = file['shapes'][()].T[:N]
    assert abs(TIES @ shapes).max() < 1e-8 and 'warning' not in said and 'singular' not in said
    np.testing.assert_allclose(shapes.T @ M @ shapes, np.eye(5), atol=1e-8)


@pytest.mark.parametrize('form, start, dim, ranks', [(single, 'v0', 24, 2), (double, 'p0', 26, 1)])
def test_runs_responses_and_roms_with_multipliers(tmp_path, form, start, dim, ranks):
    """Forces and sensors sit on both sides of the ties, and a parameter's term repeats the multipliers' rows."""
    extra, load, (q, v) = np.diag(np.arange(N) * 3.), RANDOM.normal(size=N), RANDOM.normal(size=(2, N)) @ TIED @ TIED.T
    stiffness = form(K)
    arrays = {name: padded(A, stiffness) for name, A in {'mass': M, 'load': load, 'q0': q, start: v if start == 'v0' else M @ v}.items()}
    arrays.update(stiffness=stiffness, stiffness_mu=form(extra))
    ports = '-rayleigh 0.3,0.002 -point_inputs 3,4,12 -point_outputs 14,9 -point_outputs_v 3,4'
    span = f'-ts_dt {H} -ts_max_steps {STEPS}'
    (tmp_path / 'u.csv').write_text('0,1,2,3\n1,1,2,3\n')
    k, m = TIED.T @ (K + 0.5 * extra) @ TIED, TIED.T @ M @ TIED
    d, B = 0.3 * m + 0.002 * k, TIED[[3, 4, 12]].T
    q, v, wanted = TIED.T @ q, TIED.T @ v, []
    for _ in range(STEPS + 1):
        wanted.append(np.r_[TIED[[14, 9]] @ q, TIED[[3, 4]] @ v, TIED @ q])
        w = np.linalg.solve(m + H / 2 * d + H * H / 4 * k, m @ v + H / 2 * (TIED.T @ load + B @ [1, 2, 3] - k @ q))
        q, v = q + H * w, 2 * w - v

    def check(name):
        with h5py.File(tmp_path / 'out' / name) as file:
            np.testing.assert_allclose(np.c_[file['trajectory_0/y'], file['trajectory_0/q'][:, :N]], wanted, atol=1e-8)

    said = run(tmp_path, f'simulate -mu 0.5 {ports} {span} -input {tmp_path / "u.csv"}', ranks, **arrays)
    check('snapshots.h5')
    assert 'unstable' not in said and 'breaks' not in said
    run(tmp_path, f'response -mu 0.5 {ports} -frequencies 0.9', **arrays)
    s = 2j * np.pi * 0.9
    np.testing.assert_allclose(column(tmp_path, 'response', 'real') + 1j * column(tmp_path, 'response', 'imag'),
                               (np.r_[TIED[[14, 9]], s * TIED[[3, 4]]] @ np.linalg.solve(k + s * d + s * s * m, B)).ravel(), rtol=1e-9)
    run(tmp_path, f'train -train_mu 0.5 {ports} -basis_type modal -rom_dim {dim}', **arrays)
    run(tmp_path, f'predict -rom {tmp_path / "out" / "rom.h5"} -mu 0.5 {span} -input {tmp_path / "u.csv"}')
    check('prediction.h5')


def test_a_start_that_breaks_a_tie_is_named(tmp_path):
    stiffness = single(K, TIES[:1])
    assert 'breaks' in run(tmp_path, 'modes', stiffness=stiffness, mass=padded(M, stiffness), q0=np.arange(N + 1.))


@pytest.mark.parametrize('masters, solved', [(1000, True), (1001, False)])
def test_the_widest_tie(tmp_path, masters, solved):
    """Equal oscillators whose mean is held keep their frequency."""
    n = masters + 1
    arrays = dict(stiffness=single(4 * np.eye(n), np.ones((1, n))), mass=np.r_[np.ones(n), 0], q0=np.r_[1., -1, np.zeros(n - 1)])
    words = f'simulate -ts_dt {H} -ts_max_steps 1 -point_outputs 1'
    if solved:
        run(tmp_path, words, **arrays)
        np.testing.assert_allclose(column(tmp_path, 'outputs', 'y1')[1], -(1 - H * H) / (1 + H * H), rtol=1e-10)
    else:
        assert 'more than 1000' in refusal(*words.split(), *options(tmp_path, **arrays))


ONE = single(K, TIES[:1])
PIEZO = ONE - block_diag(0 * K, 1e-3)


@pytest.mark.parametrize('arrays, words, cause', [
    ({'load': np.ones(N + 1)}, '', 'prescribes a displacement'),
    ({}, f'-point_outputs {N}', 'their forces'),
    ({}, '-matrix_potential quartic', 'linear models only'),
    ({'stiffness_mu': single(0 * K, TIES[1:2])}, '-mu 1', 'changes with the parameters'),
    ({}, '-model_find_held false', 'leaves it in'),
    ({'stiffness': PIEZO}, '', 'electric potential'),
])
def test_multipliers_that_are_refused_by_their_name(tmp_path, arrays, words, cause):
    message = refusal('modes', *words.split(), *options(tmp_path, **{'stiffness': ONE, 'mass': padded(M, ONE), **arrays}))
    assert cause in message and 'multiplier' in message and 'unstable' not in message


@pytest.mark.parametrize('penalty, solver, warns', [(1e9, '', False), (1e12, '-modes_dense_below 0', False), (3e13, '', True)])
def test_ties_by_penalties(tmp_path, penalty, solver, warns):
    said = run(tmp_path, f'modes -modes 4 {solver}', stiffness=K + penalty * np.outer(TIES[0], TIES[0]), mass=M)
    np.testing.assert_allclose(column(tmp_path, 'modes', 'frequency'), hertz(K, M, null_space(TIES[:1]))[:4], rtol=1e-4)
    assert ('warning' in said) == warns and ('tied to others by penalties' in said) == (penalty > 1e9)


@pytest.mark.parametrize('command, penalty', [('modes', 1e15), ('simulate -ts_dt 0.1 -ts_max_steps 2', 1e20)])
def test_a_penalty_that_took_the_digits_is_refused(tmp_path, command, penalty):
    stiffness = K + penalty * np.outer(TIES[0], TIES[0])
    assert 'penalties of up to' in refusal(*command.split(), *options(tmp_path, stiffness=stiffness, mass=M, q0=np.ones(N)))


@pytest.mark.parametrize('ratio, warns', [(0.49, False), (0.5, True)])
def test_modal_damping_in_per_cent(tmp_path, ratio, warns):
    assert ('for 0.5% give 0.005' in run(tmp_path, f'modes -modal_damping {ratio}', stiffness=K, mass=M)) == warns


def test_outputs_of_a_poisson_system_come_back_from_its_rom(tmp_path):
    one, shift = np.eye(N), np.eye(N, k=1) - np.eye(N, k=-1)
    arrays = dict(h=block_diag(K, one), poisson=np.block([[0 * one, one], [-one, shift]]), q0=np.sin(np.arange(N)))
    run(tmp_path, f'train -model_type matrix -point_outputs 1 -ts_dt {H} -ts_max_steps 60 -rom_type lsl -rom_dim 16', **arrays)
    run(tmp_path, f'predict -rom {tmp_path / "out" / "rom.h5"}')
    with h5py.File(tmp_path / 'out' / 'prediction.h5') as file:
        np.testing.assert_allclose(file['trajectory_0/y'][:, 0], file['trajectory_0/q'][:, 1], atol=1e-10)


def test_a_rom_with_a_massless_unknown_does_not_depend_on_the_unit_of_time(tmp_path):
    mass, results = np.where(np.arange(N) == 5, 0, np.diag(M)), []
    for unit in 1, 10:
        run(tmp_path, f'train -ts_dt {H / unit} -ts_max_steps 60 -scale_p {1 / unit} -rom_type lsl -rom_dim 4 -basis_type cotangent',
            stiffness=unit**2 * K, mass=mass, q0=np.linalg.solve(K, UNIT[3]))
        run(tmp_path, f'predict -rom {tmp_path / "out" / "rom.h5"}')
        with h5py.File(tmp_path / 'out' / 'prediction.h5') as file:
            results.append(file['trajectory_0/q'][()])
    np.testing.assert_allclose(*results, atol=1e-10)


@pytest.mark.parametrize('form, ranks', [(single, 1), (double, 2)])
def test_a_point_mass_on_rigid_arms(tmp_path, form, ranks):
    """Two joints without mass or stiffness lead to the mass, and the second is tied to nothing else."""
    unit = np.eye(N + 3)
    ties = np.array([unit[N] - unit[5] - 0.5 * unit[6], unit[N + 1] - 2 * unit[N], unit[N + 2] - unit[N + 1]])
    bare, loaded = block_diag(K, 0, 0, 0), block_diag(M, 0, 0, 5)
    stiffness = form(bare, ties)
    said = run(tmp_path, 'modes -modes 5', ranks, stiffness=stiffness, mass=np.pad(loaded, (0, len(stiffness) - N - 3)))
    np.testing.assert_allclose(column(tmp_path, 'modes', 'frequency'), hertz(bare, loaded, null_space(ties))[:5], rtol=1e-9)
    assert 'warning' not in said and 'held' not in said
