"""The command modes, against LAPACK, closed forms and CalculiX."""
import xml.etree.ElementTree

import h5py
import numpy as np
import pytest
import scipy.linalg
from calculix import Beam, needs_calculix
from harness import hamrom, refusal
from lumped import BLOCKS, DENSE, SLEPC, TURN, Structure, beam, chain, frequencies, read_modes, run

SOLVERS = [(DENSE, 3), (SLEPC, 1), (BLOCKS, 2)]


def modes(folder, K, M, count, options='', ranks=1):
    said = run('modes', folder, *Structure(K, M).options(folder), '-modes', count, options, ranks=ranks)
    return (*read_modes(folder), said)


def check_shapes(K, M, found, shapes):
    np.testing.assert_allclose(shapes.T @ M @ shapes, np.eye(len(found)), atol=1e-6)
    squares = (TURN * found)**2
    left = np.linalg.solve(K + squares[-1] * M, K @ shapes - M @ shapes * squares)
    assert abs(left).max() < 1e-6 * abs(shapes).max()


def test_every_solver_and_rank_count_gives_the_same_shapes_even_for_twins(tmp_path):
    K, M = (np.kron(np.eye(2), A) for A in chain(30))
    results = [modes(tmp_path, K, M, 8, *solver) for solver in SOLVERS + [(SLEPC + ' -solver_mumps false', 2)]]
    for found, shapes, _ in results:
        np.testing.assert_allclose(found, frequencies(K, M, 8), rtol=1e-10)
        check_shapes(K, M, found, shapes)
        np.testing.assert_allclose(shapes, results[0][1], atol=1e-6)


@pytest.mark.parametrize('count', [200, 201])
def test_the_most_modes_of_block_lanczos(tmp_path, count):
    K, M = chain(650)
    np.testing.assert_allclose(modes(tmp_path, K, M, count, BLOCKS)[0], frequencies(K, M, count), rtol=1e-9)


@pytest.mark.parametrize('options', [SLEPC, BLOCKS])
def test_the_inertia_finds_what_a_krylov_space_misses(tmp_path, options):
    """Twelve equal parts have more equal frequencies than a block has vectors."""
    K, M = (np.kron(np.eye(12), A) for A in chain(30))
    found, shapes, said = modes(tmp_path, K, M, 14, options + ' -info :mat')
    np.testing.assert_allclose(found, frequencies(K, M, 14), rtol=1e-10)
    check_shapes(K, M, found, shapes)
    assert said.count('eigenvalues lie below') > 1


@pytest.mark.parametrize('options, ranks', SOLVERS)
def test_a_free_beam_of_ten_digits_whose_rotations_have_no_mass(tmp_path, options, ranks):
    K, M = beam(23, held=False, rotary=False)
    scale = np.random.default_rng(1).uniform(1, 2, len(K))
    printed = np.vectorize(lambda x: float(f'{x:.9e}'))(K * np.outer(scale, scale))
    found, _, _ = modes(tmp_path, printed, M * np.outer(scale, scale), 7, options, ranks)
    assert found[:2].max() < 1e-2 * found[2]
    np.testing.assert_allclose(found[2:], frequencies(K, M, 7, 100)[2:], rtol=1e-5)


@pytest.mark.parametrize('options', [DENSE, SLEPC, BLOCKS])
def test_units_do_not_matter(tmp_path, options):
    """A micro-beam in SI units, and a slender one whose frequencies spread widely."""
    K, M = beam(60)
    length = np.tile([1, 1e-5], 60)
    found, _, _ = modes(tmp_path, 1e-3 * K * np.outer(length, length), 1e-17 * M * np.outer(length, length), 30, options)
    np.testing.assert_allclose(found, 1e7 * frequencies(K, M, 30, 1e4), rtol=1e-7)


@pytest.mark.parametrize('options', [DENSE, SLEPC])
def test_held_unknowns_give_no_modes(tmp_path, options):
    K, M = chain(40)
    wanted = frequencies(*(np.delete(np.delete(A, [3, 9, 20], 0), [3, 9, 20], 1) for A in (K, M)), 5)
    K[[3, 9]] = K[:, [3, 9]] = M[[3, 9]] = M[:, [3, 9]] = 0
    K[9, 9], M[9, 9], K[20, 20] = 1, 1, 1e30
    found, shapes, _ = modes(tmp_path, K, M, 5, options)
    np.testing.assert_allclose(found, wanted, rtol=1e-9)
    assert abs(shapes[[3, 9, 20]]).max() < 1e-9


@pytest.mark.parametrize('options', [DENSE, SLEPC, BLOCKS])
def test_more_modes_than_have_mass(tmp_path, options):
    """Three bodies, each of which moves with the mean of five unknowns."""
    K, _ = chain(60)
    means = np.kron(np.eye(3), np.r_[np.zeros(15), np.ones(5)])
    found, _, said = modes(tmp_path, K, means.T @ means, 10, options)
    np.testing.assert_allclose(found, frequencies(K, means.T @ means, 3), rtol=1e-9)
    assert 'only 3' in said


def test_fewer_unknowns_than_ranks(tmp_path):
    found, shapes, _ = modes(tmp_path, np.array([[4., -4], [-4, 4]]), np.eye(2), 5, ranks=3)
    np.testing.assert_allclose(found, [0, 8**0.5 / TURN], atol=1e-12)
    np.testing.assert_allclose(abs(shapes), 0.5**0.5)
    assert 'modes: 2\nfrequencies: 0 to 0.450158' in hamrom('info', tmp_path / 'out' / 'modes.h5').stdout


def test_a_grid_has_a_description_and_a_nonlinear_term_its_stiffness(tmp_path):
    said = run('modes', tmp_path, '-model_type wave2d -da_grid_x 18 -da_grid_y 15 -mu 1 -modes 6', ranks=3)
    found, shapes = read_modes(tmp_path)
    assert found[0] == 0 and np.ptp(shapes[:, 0]) < 1e-9 and 'linearised' in said
    np.testing.assert_allclose(found[[1, 3]], found[[2, 4]], rtol=1e-9)
    assert [np.ptp(shapes[:, 1].reshape(15, 18), axis=axis).max() < 1e-7 for axis in (0, 1)].count(True) == 1
    sources = [item.text for item in xml.etree.ElementTree.parse(tmp_path / 'out' / 'modes.xdmf').iter() if item.get('Format') == 'HDF']
    assert sources == ['modes.h5:/shapes'] * 6

    K, M = chain(20, held=False)
    found, _, _ = modes(tmp_path, K, M, 4, '-matrix_potential sine_gordon -matrix_potential_strength 30', 2)
    np.testing.assert_allclose(found, frequencies(K + 30 * np.eye(20), M, 4), rtol=1e-10)
    assert not (tmp_path / 'out' / 'modes.xdmf').exists()


def test_a_rom_has_the_modes_of_its_basis(tmp_path):
    K, M = chain(30)
    np.save(tmp_path / 'spring.npy', np.diag(np.eye(30)[-1]))
    run('train', tmp_path, *Structure(K, M).options(tmp_path), '-matrix_stiffness_mu', tmp_path / 'spring.npy',
        '-train_mu 50 -basis_type modal -rom_dim 10')
    said = run('modes', tmp_path, '-rom', tmp_path / 'out' / 'rom.h5', '-modes 9', ranks=2)
    found, shapes = read_modes(tmp_path)
    K[-1, -1] += 50
    np.testing.assert_allclose(found, frequencies(K, M, 5), rtol=1e-9)
    check_shapes(K, M, found, shapes)
    assert 'only 5' in said
    assert 'outside the training range' in run('modes', tmp_path, '-rom', tmp_path / 'out' / 'rom.h5', '-mu 60')
    assert read_modes(tmp_path)[0][0] > found[0] * 1.01


@needs_calculix
@pytest.mark.parametrize('element, clamped, options, ranks', [('C3D20', 'left', '', 1), ('C3D20R', '', BLOCKS, 2)])
def test_calculix_finds_the_same_frequencies(tmp_path, element, clamped, options, ranks):
    bar = Beam(tmp_path, (6, 2, 2), (0.3, 0.04, 0.04), element, clamped)
    export, rigid = bar.export(), 0 if clamped else 6
    run('modes', tmp_path, '-matrix_stiffness', export.stiffness, '-matrix_mass', export.mass, '-modes 14', options, ranks=ranks)
    found, shapes = read_modes(tmp_path)
    np.testing.assert_allclose(found[rigid:], bar.frequencies(14)[rigid:], rtol=1e-6)
    assert (found[:rigid] < 1e-4 * found[rigid]).all()
    check_shapes(export.K.toarray(), export.M.toarray(), found, shapes)
    with h5py.File(tmp_path / 'out' / 'modes.h5') as file:
        assert [f'{node:.0f}.{direction:.0f}' for node, direction in file['labels'][()].T] == export.labels


@pytest.mark.parametrize('change, options, cause', [
    (lambda K, M: (K - 50 * M, M), '', 'negative'),
    (lambda K, M: (scipy.linalg.block_diag(K, [[1, -1], [-1, 1]]), scipy.linalg.block_diag(M, np.zeros((2, 2)))), '', 'mechanism'),
    (lambda K, M: (K, M), '-modes 0', '-modes'),
])
def test_refusals(tmp_path, change, options, cause):
    assert cause in refusal('modes', *Structure(*change(*chain(20))).options(tmp_path), *options.split(), '-output', tmp_path / 'out')


def test_models_and_parameters_that_have_no_one_answer(tmp_path):
    assert "M q''" in refusal('modes', *'-model_type schroedinger -da_grid_x 16 -mu 1 -output'.split(), tmp_path)
    assert 'takes one' in refusal('modes', *'-model_type wave1d -da_grid_x 16 -mu 0.5,0.6 -output'.split(), tmp_path)
