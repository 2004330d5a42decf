"""The command response, against dense complex solves."""
import numpy as np
import pytest
import scipy.sparse
from harness import refusal
from lumped import TURN, Structure, beam, chain, frequencies, listed, norms, pointwise, read_response, run, with_ports

KRYLOV = '-response_method projection -modes_dense_below 0'
CYCLES = [2.1, 0, 0.11, 0.7, 1.3]


def rotor(n):
    """Two dashpots and a gyroscopic term: no modes make this damping diagonal."""
    spin = 0.4 * (np.eye(n, k=1) - np.eye(n, k=-1))
    return with_ports(*chain(n), damping=np.diag(np.isin(np.arange(n), [n // 3, n - 1]) * 5.) + spin)


@pytest.mark.parametrize('options, ranks', [
    ('', 3), ('-solver_redundant_below 0', 2), ('-solver_mumps false', 1), ('-response_method projection', 2), (KRYLOV, 3)])
def test_every_method_with_any_damping(tmp_path, options, ranks):
    structure = rotor(150)
    run('response', tmp_path, *structure.options(tmp_path), '-rayleigh 0.01,1e-4 -frequencies', listed(CYCLES), options, ranks=ranks)
    cycles, H = read_response(tmp_path)
    np.testing.assert_allclose(cycles, CYCLES, rtol=1e-14)
    assert pointwise(H, structure.response(CYCLES, 0.01 * structure.mass + 1e-4 * structure.stiffness)) < 1e-8


@pytest.mark.parametrize('options', ['-response_method direct', '-response_method projection', KRYLOV])
def test_a_free_micro_beam_whose_rotations_have_no_mass(tmp_path, options):
    K, M = beam(30, held=False, rotary=False)
    structure = with_ports(1e-3 * K, 1e-15 * M)
    structure.output_v *= 1e-7
    np.savetxt(tmp_path / 'cycles.csv', np.geomspace(1e5, 5e7, 60), header='Hz', comments='')
    run('response', tmp_path, *structure.options(tmp_path), '-rayleigh 1e4,1e-10 -frequencies', tmp_path / 'cycles.csv', options)
    cycles, H = read_response(tmp_path)
    assert len(cycles) == 60 and pointwise(H, structure.response(cycles, 1e4 * structure.mass + 1e-10 * structure.stiffness)) < 1e-6


@pytest.mark.parametrize('structure, options', [(with_ports(*chain(40)), ''), (with_ports(*chain(40)), KRYLOV), (rotor(40), KRYLOV)])
def test_a_band_resolves_narrow_peaks(tmp_path, structure, options):
    run('response', tmp_path, *structure.options(tmp_path), '-rayleigh 1e-4,0 -band 0,2', options, ranks=2)
    cycles, H = read_response(tmp_path)
    damping = 1e-4 * structure.mass
    assert cycles[0] == 0 and cycles[-1] == pytest.approx(2) and (np.diff(cycles) > 0).all() and len(cycles) < 2000
    assert pointwise(H, structure.response(cycles, damping)) < 1e-7
    between = structure.response((cycles[1:] + cycles[:-1]) / 2, damping)
    assert pointwise((H[1:] + H[:-1]) / 2, between) < 0.1
    if structure.damping is None:
        peaks = frequencies(structure.stiffness, structure.mass, 40)
        assert all(abs(cycles - peak).min() < 1e-8 for peak in peaks[peaks < 2])


def test_too_few_vectors_leave_it_to_the_direct_solver(tmp_path):
    structure = with_ports(*chain(60))
    words = [*structure.options(tmp_path), *'-rayleigh 0.5,0 -band 1,5 -modes_dense_below 0 -response_max_vectors 6'.split()]
    assert 'each frequency takes a factorisation' in run('response', tmp_path, *words)
    cycles, H = read_response(tmp_path)
    assert pointwise(H, structure.response(cycles, 0.5 * structure.mass)) < 1e-10
    assert '-response_max_vectors' in refusal('response', *words, '-response_method', 'projection', '-output', tmp_path / 'out')


def test_a_large_model_needs_few_vectors(tmp_path):
    """A string of unit speed, pushed and watched at one point, has H = sin(k x) sin(k (1 - x)) / (k sin k) for each unit of length."""
    said = run('response', tmp_path, '-model_type wave1d -da_grid_x 2999 -mu 1 -rayleigh 0.1,0 -point_inputs 899 -point_outputs 899',
               '-band 0.1,5.2 -info :mat')
    cycles, H = read_response(tmp_path)
    k = np.sqrt((TURN * cycles)**2 - 0.1j * TURN * cycles)
    assert abs(3000 * H.ravel() - np.sin(0.3 * k) * np.sin(0.7 * k) / (k * np.sin(k))).max() < 1e-3 * 3000 * abs(H).max()
    assert max(int(line.split(': ')[1].split()[0]) for line in said.splitlines() if 'vectors leave' in line) < 40


@pytest.mark.parametrize('basis', ['modal', 'krylov'])
def test_a_rom_and_its_modal_damping(tmp_path, basis):
    structure = with_ports(*chain(12))
    wanted = structure.response(CYCLES, structure.modal_damping(0.02))
    run('train', tmp_path, *structure.options(tmp_path), '-modal_damping 0.02 -rom_dim 24 -basis_type', basis)
    for subject in (['-rom', tmp_path / 'out' / 'rom.h5'], [*structure.options(tmp_path), '-modal_damping 0.02']):
        run('response', tmp_path, *subject, '-frequencies', listed(CYCLES))
        assert pointwise(read_response(tmp_path)[1], wanted) < 1e-8


def test_a_free_structure_has_no_static_response(tmp_path):
    structure = with_ports(*chain(20, held=False))
    words = [*structure.options(tmp_path), '-rayleigh', '0,1e-3']
    assert 'frequency 0' in refusal('response', *words, '-frequencies', '1,0', '-output', tmp_path / 'out')
    run('response', tmp_path, *words, '-band 0,3')
    cycles, H = read_response(tmp_path)
    assert cycles[0] > 0 and norms(H).argmax() == 0
    assert pointwise(H[20:], structure.response(cycles[20:], 1e-3 * structure.stiffness)) < 1e-7


@pytest.mark.parametrize('options, cause', [
    ('-point_inputs 0 -point_outputs 0', '-band'), ('-band 2,1', 'lower one first'), ('-band 1', 'two frequencies'),
    ('-frequencies 1,-2', '-frequencies'), ('-frequencies nowhere.csv', 'neither a number nor a file'),
    ('-band 1,2 -point_outputs 0', 'needs inputs'), ('-band 1,2 -point_inputs 0', 'needs outputs'),
    (f'-frequencies {2 / TURN!r} -point_inputs 0 -point_outputs 0', 'resonance without damping')])
def test_refusals(tmp_path, options, cause):
    words = Structure(np.diag([4., 9]), np.eye(2)).options(tmp_path)
    assert cause in refusal('response', *words, *options.split(), '-output', tmp_path / 'out')


@pytest.mark.parametrize('detuning', [0, 1e-15])
def test_without_pivoting_a_zero_diagonal_is_no_resonance(tmp_path, detuning):
    """At omega = 1 every diagonal entry of K - M vanishes, and the matrix is far from singular."""
    structure = with_ports(np.eye(40) - 0.45 * (np.eye(40, k=1) + np.eye(40, k=-1)), np.eye(40))
    cycles = [(1 + detuning) / TURN, 0.1]
    run('response', tmp_path, *structure.options(tmp_path), '-solver_mumps false -response_method direct -frequencies', listed(cycles))
    assert pointwise(read_response(tmp_path)[1], structure.response(cycles)) < 1e-10


def test_without_pivoting_a_solve_that_fails_is_refused_once(tmp_path):
    words = with_ports(np.diag([4., 9]), np.eye(2)).options(tmp_path)
    assert 'resonance without damping' in refusal('response', *words, '-solver_mumps', 'false', '-frequencies', listed([0.1, 2 / TURN]),
                                                  '-output', tmp_path / 'out', ranks=2)


def test_a_factorisation_that_is_short_of_working_space_gets_more(tmp_path):
    """Near the middle of the spectrum, pivoting delays most of the analysis' pivots."""
    lines = [scipy.sparse.diags([-1., 2, -1], [-1, 0, 1], (n, n)) for n in (9, 11, 14)]
    K = scipy.sparse.kronsum(scipy.sparse.kronsum(*lines[:2]), lines[2]).toarray()
    structure = with_ports(K, np.eye(len(K)), 1, 1)
    cycles = [0.02, 6.0002**0.5 / TURN]
    run('response', tmp_path, *structure.options(tmp_path), '-response_method direct -mat_mumps_icntl_14 5 -frequencies', listed(cycles))
    assert pointwise(read_response(tmp_path)[1], structure.response(cycles)) < 1e-7
