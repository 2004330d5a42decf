"""The bases modal and krylov, against the same subspaces built in NumPy."""
import h5py
import numpy as np
import pytest
import scipy.linalg
from calculix import Beam, needs_calculix
from harness import errors, refusal
from lumped import BLOCKS, SLEPC, Structure, beam, chain, frequencies, listed, pointwise, read_modes, read_response, run, with_ports

CYCLES = [0.05, 0.4, 1.1, 3]


def subspace(kind, K, M, start, count):
    """The first block, and then modes or Krylov vectors."""
    if kind == 'modal':
        return np.linalg.qr(np.c_[start, scipy.linalg.eigh(K, M)[1]][:, :count])[0]
    V = np.linalg.qr(start)[0]
    while V.shape[1] < count:
        V = np.linalg.qr(np.c_[V, np.linalg.solve(K, M @ V[:, -start.shape[1]:])])[0]
    return V[:, :count]


def rom_response(folder, options=''):
    run('response', folder, '-rom', folder / 'out' / 'rom.h5', '-frequencies', listed(CYCLES), options)
    return read_response(folder)[1]


@pytest.mark.parametrize('kind, options, ranks', [('modal', '', 1), ('modal', SLEPC, 3), ('modal', BLOCKS, 1), ('krylov', '', 2)])
def test_the_subspace_holds_loads_and_initial_state_and_nothing_is_simulated(tmp_path, kind, options, ranks):
    structure = with_ports(*chain(40))
    K, M = structure.stiffness, structure.mass
    load, q0 = np.random.default_rng(5).normal(size=(2, 40))
    np.save(tmp_path / 'load.npy', load)
    np.save(tmp_path / 'q0.npy', q0)
    said = run('train', tmp_path, *structure.options(tmp_path), '-matrix_load', tmp_path / 'load.npy', '-matrix_q0', tmp_path / 'q0.npy',
               '-rayleigh 0.1,0 -rom_dim 20 -ts_monitor -basis_type', kind, options, ranks=ranks)
    V = subspace(kind, K, M, np.c_[np.linalg.solve(K, np.c_[structure.input, load]), q0], 10)
    projected = Structure(V.T @ K @ V, V.T @ M @ V, None, V.T @ structure.input, structure.output @ V, structure.output_v @ V)
    assert pointwise(rom_response(tmp_path), projected.response(CYCLES, 0.1 * projected.mass)) < 1e-6
    assert ' TS ' not in said


@pytest.mark.parametrize('kind', ['modal', 'krylov'])
def test_a_free_beam_between_its_training_parameters(tmp_path, kind):
    """The parameter stiffens a third of the beam, whose rotations have no mass."""
    K, M = beam(30, held=False, rotary=False)
    part = np.zeros_like(K)
    part[:22, :22] = 27 * beam(10, held=False)[0] * np.outer(*[np.tile([1, 1 / 3], 11)] * 2)
    np.save(tmp_path / 'part.npy', part)
    structure = Structure(K, M, input=np.eye(62)[:, [10]], output=np.eye(62)[[0, 34]])
    found = []
    for training in '0,1,3', '0':
        run('train', tmp_path, *structure.options(tmp_path), '-matrix_stiffness_mu', tmp_path / 'part.npy', '-train_mu', training,
            '-rayleigh 0.1,0 -rom_dim 24 -modes_dense_below 0 -basis_type', kind, ranks=2)
        wanted = Structure(K + 2 * part, M, 0.1 * M, structure.input, structure.output).response(CYCLES)
        found.append(pointwise(rom_response(tmp_path, '-mu 2'), wanted))
    assert found[0] < 5e-3 and found[0] < found[1] / 10


@needs_calculix
@pytest.mark.parametrize('kind, limit', [('modal', 3.2e-4), ('krylov', 4.3e-4)])
def test_a_steel_cantilever_under_a_sudden_load(tmp_path, kind, limit):
    bar = Beam(tmp_path, (16, 2, 2), (0.6, 0.04, 0.02))
    stiffness, mass = bar.write_matrices()[:2]
    run('study', tmp_path, '-matrix_stiffness', stiffness, '-matrix_mass', mass, '-point_load', f'{bar.label(1, 1, 1, 3)}=1000',
        '-ts_dt 1e-4 -ts_max_steps 1000 -rom_dim 24 -report false -basis_type', kind)
    assert errors(tmp_path / 'out' / 'errors.csv')['lsl', 24, 0, 0, 'train', 'state_q'] < limit


def test_a_static_response_that_is_a_mode_is_taken_once(tmp_path):
    K, M = chain(12)
    mode = scipy.linalg.eigh(K, M)[1][:, :1]
    words = Structure(K, M, input=M @ mode, output=mode.T).options(tmp_path)
    run('train', tmp_path, *words, '-basis_type modal -rom_dim 8')
    with h5py.File(tmp_path / 'out' / 'rom.h5') as file:
        assert np.linalg.norm(scipy.linalg.subspace_angles(file['frame'][()].T, scipy.linalg.eigh(K, M)[1][:, :4])) < 1e-7
    assert 'try modal' in refusal('train', *Structure(K, M).options(tmp_path), *'-basis_type krylov -rom_dim 4 -output'.split(), tmp_path)


def test_rigid_modes_that_rounding_left_barely_positive(tmp_path):
    """They pass for a definite stiffness, and would swamp the other modes and Krylov vectors."""
    K, M = (scipy.linalg.block_diag(*parts) for parts in zip(*(chain(20, held=False, seed=seed) for seed in range(3))))
    turn = np.linalg.qr(np.random.default_rng(2).normal(size=(60, 60)))[0]
    structure = with_ports(turn.T @ (K + 6e-8 * M) @ turn, turn.T @ M @ turn, inputs=1)
    run('modes', tmp_path, *structure.options(tmp_path), '-modes 15', SLEPC)
    np.testing.assert_allclose(read_modes(tmp_path)[0][3:], frequencies(K + 6e-8 * M, M, 15, 10)[3:], rtol=1e-10)
    run('train', tmp_path, *structure.options(tmp_path), '-rayleigh 0.1,0 -rom_dim 80 -basis_type krylov')
    assert pointwise(rom_response(tmp_path), structure.response(CYCLES, 0.1 * structure.mass)) < 1e-5


@pytest.mark.parametrize('kind, many', [('modal', 2), ('krylov', 3)])
def test_reduced_coordinates_for_several_parameters_do_not_depend_on_the_ranks(tmp_path, kind, many):
    n, found = 600, []
    np.save(tmp_path / 'K.npy', n * n * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)))
    np.save(tmp_path / 'load.npy', [[0., 0.], [0.1, 1.]])
    for ranks in 1, many:
        run('train', tmp_path, '-matrix_stiffness_mu', tmp_path / 'K.npy', '-point_inputs 100 -train_mu 0.5,1,2 -rom_dim 16 -basis_type',
            kind, ranks=ranks)
        run('predict', tmp_path, '-rom', tmp_path / 'out' / 'rom.h5', '-input', tmp_path / 'load.npy', '-mu 1 -ts_dt 2e-3')
        with h5py.File(tmp_path / 'out' / 'prediction.h5') as file:
            found.append(file['trajectory_0/reduced'][()])
    assert np.abs(found[1] - found[0]).max() < 1e-9 * np.abs(found[0]).max()
