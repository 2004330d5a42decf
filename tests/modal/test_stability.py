"""What modes calls unstable, what it puts down to rounding, and what it says of its assumptions."""
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from calculix import Beam, needs_calculix
from harness import refusal
from lumped import DENSE, SLEPC, Structure, beam, chain, frequencies, read_modes, run


def printed(A, digits):
    return np.vectorize(lambda x: float(f'{x:.{digits - 1}e}'))((A + A.T) / 2)


def modes(folder, structure, options='', ranks=1):
    return run('modes', folder, *structure.options(folder), options, ranks=ranks)


def refused(folder, structure, words='modes'):
    return refusal(*words.split(), *structure.options(folder), '-output', folder / 'out')


def with_hourglass(K, M, count, digits):
    """The same structure in more unknowns than it has motions, and the matrix that takes those to its own."""
    W = np.linalg.qr(np.random.default_rng(2).normal(size=(len(K) + count, len(K))))[0].T
    return Structure(printed(W.T @ K @ W, digits), printed(W.T @ M @ W, digits)), W


@pytest.mark.parametrize('solver, ranks', [(DENSE, 1), (SLEPC, 3)])
def test_hourglass_modes_change_no_frequency(tmp_path, solver, ranks):
    K, M = chain(20)
    structure, W = with_hourglass(K, M, 5, 14)
    said = modes(tmp_path, structure, f'-modes 4 {solver}', ranks)
    found, shapes = read_modes(tmp_path)
    np.testing.assert_allclose(found, frequencies(K, M, 4), rtol=1e-9)
    assert abs(scipy.linalg.null_space(W).T @ (np.diag(structure.mass)[:, None] * shapes)).max() < 1e-8
    assert '5 hourglass motions' in said and 'warning' not in said


def test_hourglass_modes_are_named_where_they_cannot_be_solved(tmp_path):
    K, M = chain(20)
    structure, _ = with_hourglass(K, M, 5, 14)
    ports = '-point_inputs 3 -point_outputs 3'
    for words in f'response {ports} -frequencies 1', f'train {ports} -basis_type modal -rom_dim 4':
        message = refused(tmp_path, structure, words)
        assert 'hourglass' in message and 'unstable' not in message
    nearly_free = K - (1 - 1e-7) * (2 * np.pi * frequencies(K, M, 1)[0])**2 * M
    assert 'hourglass modes' in refused(tmp_path, with_hourglass(nearly_free, M, 5, 14)[0])
    assert 'unstable' in refused(tmp_path, with_hourglass(K - 50 * M, M, 5, 14)[0])


@needs_calculix
def test_a_bar_of_one_reduced_brick_across(tmp_path):
    """CalculiX's own list has arbitrary values for the hourglass modes among the true ones."""
    export = Beam(tmp_path, (4, 1, 1), (0.3, 0.06, 0.04), 'C3D20R').export()
    K, M = export.K.toarray(), export.M.toarray()
    W = scipy.linalg.orth(K / K.max() + M / M.max(), 1e-10)
    assert 'hourglass' in run('modes', tmp_path, '-matrix_stiffness', export.stiffness, '-matrix_mass', export.mass, '-modes 6')
    np.testing.assert_allclose(read_modes(tmp_path)[0], frequencies(W.T @ K @ W, W.T @ M @ W, 6), rtol=1e-7)


@pytest.mark.parametrize('digits', [7, 10, 14])
def test_rigid_motions_alone_are_not_unstable(tmp_path, digits):
    """Eight free parts, so that rounding makes some of the eigenvalues negative."""
    parts = [chain(5, held=False, seed=seed) for seed in range(8)]
    K, M = (scipy.linalg.block_diag(*matrices) for matrices in zip(*parts))
    assert scipy.linalg.eigvalsh(printed(K, digits))[0] < 0
    assert 'warning' not in modes(tmp_path, Structure(printed(K, digits), M), '-modes 8')


@pytest.mark.parametrize('count', [1, 30])
def test_a_slender_beam_just_past_buckling_is_unstable(tmp_path, count):
    K, M = beam(47)
    square = (2 * np.pi * frequencies(K, M, 1)[0])**2
    assert 'is unstable' in modes(tmp_path, Structure(K - 1.1 * square * M, M), f'-modes {count}')


def test_an_unstable_structure_is_called_so_beside_constraints(tmp_path):
    K, M = chain(20)
    tie = np.eye(20)[[3]] - np.eye(20)[[4]]
    for stiffness, mass in [(K - 50 * M + 1e13 * tie.T @ tie, M),
                            (np.block([[K - 50 * M, tie.T], [tie, 0]]), scipy.linalg.block_diag(M, 0)),
                            (scipy.linalg.block_diag(K, -70), scipy.linalg.block_diag(M, 2))]:
        message = refused(tmp_path, Structure(stiffness, mass))
        assert 'is unstable' in message
    assert '-model_uncoupled hold' in message


@pytest.mark.parametrize('digits, warns', [(9, True), (12, False)])
def test_a_frequency_that_the_digits_leave_uncertain(tmp_path, digits, warns):
    K, M = beam(47)
    scale = np.random.default_rng(1).uniform(1, 2, len(K))
    said = modes(tmp_path, Structure(printed(K * np.outer(scale, scale), digits), M * np.outer(scale, scale)), '-modes 1')
    assert ('uncertain' in said) == warns == (abs(read_modes(tmp_path)[0][0] / frequencies(K, M, 1)[0] - 1) > 1e-4)


def test_what_is_left_out_is_said_of_a_model_and_of_its_rom(tmp_path):
    K, M = (np.kron(np.eye(2), A) for A in chain(6))
    said = modes(tmp_path, Structure(K, M))
    assert not any(words in said for words in ('warning', 'left out', 'no mass'))
    said = modes(tmp_path, Structure(K, None), '-rayleigh 1,0 -point_load 2=1')
    assert all(words in said for words in ('undamped', 'unit mass', 'does not prestress')) and 'warning' not in said
    assert 'other frequencies' in modes(tmp_path, Structure(K, M), '-point_load 2=1 -matrix_potential quartic')
    rotor = Structure(K, M, np.kron([[0.1, 1], [-1, 0.1]], M[:6, :6]))
    assert 'gyroscopic' in modes(tmp_path, rotor, ranks=2)
    run('train', tmp_path, *rotor.options(tmp_path), '-basis_type modal -rom_dim 8')
    said = run('modes', tmp_path, '-rom', tmp_path / 'out' / 'rom.h5')
    assert all(words in said for words in ('gyroscopic', 'undamped', "ROM's own"))


@pytest.mark.parametrize('ranks, options', [(1, ''), (2, ''), (2, '-solver_redundant_below 0')])
def test_mumps_starts_from_the_users_working_space_and_gets_more(tmp_path, ranks, options):
    sizes = 9, 10, 11
    x, y, z = (scipy.sparse.diags([-1., 2, -1], [-1, 0, 1], (n, n)) for n in sizes)
    lattice = Structure(scipy.sparse.kronsum(scipy.sparse.kronsum(x, y), z), None)
    said = modes(tmp_path, lattice, f'-modes 1 -mat_mumps_icntl_14 -90 -info :pc {options}', ranks)
    np.testing.assert_allclose((2 * np.pi * read_modes(tmp_path)[0])**2, sum(2 - 2 * np.cos(np.pi / (n + 1)) for n in sizes))
    assert 'ICNTL(14) = -90, and gets 100' in said
