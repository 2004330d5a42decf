"""The energy basis, and the bases that need no snapshots, against NumPy and CalculiX."""
import h5py
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from calculix import Beam, needs_calculix
from harness import hamrom, refusal, table
from springs import SIZE, STEPS, Chain


def energy_modes(chain, mus, count):
    K = chain.K0 + np.mean(mus) * chain.K1
    lowest = scipy.linalg.eigvalsh(K, chain.M)[0]
    R = scipy.linalg.cholesky(K + max(1 / (STEPS * chain.h)**2 - lowest, 0) * chain.M)
    U, sigma, _ = np.linalg.svd(R @ np.hstack([chain.motion(mu) for mu in mus]))
    return scipy.linalg.solve_triangular(R, U[:, :count]), sigma


@pytest.mark.parametrize('held, streaming, ranks', [(True, 'false', 1), (True, 'true', 2), (False, 'false', 3), (False, 'true', 1)])
def test_against_numpy(held, streaming, ranks, tmp_path):
    chain = Chain(tmp_path, held=held)
    got = chain.study(*chain.pushed(), '-train_mu', '0.5,1.5', '-test_mu', 0.8, '-rom_type', 'lsl', '-rom_dim', '8,20', '-basis_type',
                      'energy',
                      '-streaming', streaming, ranks=ranks)
    modes, sigma = energy_modes(chain, (0.5, 1.5), 10)
    for dim in 8, 20:
        want = chain.error(chain.motion(0.8, basis=modes[:, :dim // 2]), chain.motion(0.8))
        assert got['lsl', dim, 'test', 'state_q'] == pytest.approx(want, rel=1e-6)
    assert [float(row['sigma']) for row in chain.rows('singular_values')[:10]] == pytest.approx(sigma[:10], rel=1e-6)


@pytest.mark.parametrize('model', ['periodic grid', 'free chain'])
def test_a_singular_stiffness_gives_the_same_basis_on_any_ranks(model, tmp_path):
    """The snapshots span a small part of the space, and their weakest directions are rounding."""
    options = '-model_type wave2d -da_grid_x 20 -da_grid_y 18 -train_mu 0.5,1,2,3 -ts_dt 0.1'.split()
    if model == 'free chain':
        strain = scipy.sparse.diags([-1, 1], [0, 1], (299, 300))
        scipy.sparse.save_npz(tmp_path / 'K.npz', (strain.T @ strain).tocsr())
        np.save(tmp_path / 'q0.npy', np.exp(-np.linspace(-10, 20, 300)**2))
        options = ['-matrix_stiffness', tmp_path / 'K.npz', '-matrix_q0', tmp_path / 'q0.npy', '-ts_dt', 0.5]

    def weights(ranks):
        hamrom('study', *options, *'-ts_max_steps 25 -rom_type lsl -rom_dim 4 -basis_type energy -restart false -report false'.split(),
               '-output', tmp_path, ranks=ranks)
        return [float(row['sigma']) for row in table(tmp_path / 'singular_values.csv')[:4]]
    assert weights(3) == pytest.approx(weights(1), rel=1e-11)


def test_every_type_has_it(tmp_path):
    """On a flat manifold each type is lsl; a curved one is fitted to what the basis leaves."""
    chain = Chain(tmp_path)
    options = [*chain.pushed(), '-train_mu', 1, '-rom_type', 'lsl,qmcl,bq,podq,mcl', '-rom_dim', 8, '-basis_type', 'energy']
    flat, curved = (chain.study(*options, '-gamma', gamma) for gamma in (1e30, 1e-2))
    root, Q = scipy.linalg.cholesky(chain.M), chain.motion(1)
    V = np.linalg.qr(root @ energy_modes(chain, (1,), 4)[0])[0]
    a = V.T @ root @ Q
    rest, W = root @ Q - V @ a, np.array([a[i] * a[j] for i in range(4) for j in range(i, 4)])
    left = rest - rest @ W.T @ np.linalg.solve(W @ W.T + 1e-2 * np.eye(len(W)), W)
    assert curved['podq', 8, 'train', 'proj_q'] < curved['qmcl', 8, 'train', 'proj_q'] < curved['lsl', 8, 'train', 'proj_q']
    for kind in 'qmcl', 'bq', 'mcl':
        assert curved[kind, 8, 'train', 'proj_q'] == pytest.approx(np.linalg.norm(left) / np.linalg.norm(root @ Q), rel=1e-6)
    for kind in 'qmcl', 'bq', 'podq', 'mcl':
        assert flat[kind, 8, 'train', 'state_q'] == pytest.approx(flat['lsl', 8, 'train', 'state_q'], rel=1e-6)


def test_dimension_from_a_fraction_of_the_strain_energy(tmp_path):
    chain = Chain(tmp_path)
    squares = np.cumsum(energy_modes(chain, (1,), 1)[1]**2)
    rom = chain.train(*chain.pushed(), '-train_mu', 1, '-rom_type', 'lsl', '-basis_type', 'energy', '-basis_energy', 0.995)
    assert rom['dim'] == 2 * (np.searchsorted(squares, 0.995 * squares[-1]) + 1)


def test_default_depends_on_the_model(tmp_path):
    chain = Chain(tmp_path)
    options = [*chain.pushed(), '-train_mu', 1, '-rom_type', 'lsl', '-rom_dim', 8]
    assert chain.train(*options)['basis_type'] == 'cotangent' and 'state error on left-out' in chain.said
    assert chain.train(*options, '-rayleigh', '0.01,0')['basis_type'] == 'energy' and 'state_q error on left-out' in chain.said


def test_left_out_parameters_are_kept_from_a_modal_basis(tmp_path):
    chain = Chain(tmp_path)
    options = [*chain.pushed(), '-basis_type', 'modal', '-rom_dim', 8, '-error_metric', 'state_q']
    alone = [chain.study(*options, '-train_mu', kept, '-test_mu', out)['lsl', 8, 'test', 'state_q'] for kept, out in ((0.2, 3), (3, 0.2))]
    assert chain.train(*options, '-train_mu', '0.2,3', ranks=2)['left_out_error'] == pytest.approx(np.mean(alone), rel=1e-6)


def test_without_any_snapshots(tmp_path):
    chain = Chain(tmp_path)
    model = [*chain.options[:6], '-point_inputs', SIZE - 1, '-train_mu', 1, '-basis_type', 'krylov', '-rom_dim', 24, '-output', tmp_path]
    hamrom('train', *model)
    hamrom('predict', '-rom', tmp_path / 'rom.h5', '-mu', 1, '-input', chain.load(0.3), *chain.options[6:], '-output', tmp_path)
    with h5py.File(tmp_path / 'prediction.h5') as file:
        assert chain.error(file['trajectory_0/q'][:].T, chain.motion(1, chain.signal(0.3))) < 1e-2
    assert 'qmcl does: give -ts_dt' in refusal('train', *model, '-rom_type', 'qmcl')
    assert 'or -band' in refusal('study', *model)


@pytest.fixture(scope='module')
def cantilever(tmp_path_factory):
    beam = Beam(tmp_path_factory.mktemp('cantilever'), (16, 2, 2), (0.6, 0.04, 0.02))
    stiffness, mass, _ = beam.write_matrices()
    return ['-matrix_stiffness', stiffness, '-matrix_mass', mass, '-point_load', f'{beam.label(1, 1, 1, 3)}=100', '-ts_dt', 1e-4,
            '-ts_max_steps', 500, '-rom_type', 'lsl', '-rom_dim', 24]


@needs_calculix
def test_cantilever(cantilever, tmp_path):
    done = hamrom('study', *cantilever, '-test_steps', 1000, '-basis_type', 'energy', '-report', 'false', '-output', tmp_path)
    assert [float(row['value']) <= 1.2e-3 for row in table(tmp_path / 'errors.csv') if row['metric'] == 'state_q'] == [True, True]
    assert 'warning' not in done.stdout + done.stderr


@needs_calculix
def test_cantilever_with_the_default_basis_is_told_what_to_try(cantilever, tmp_path):
    done = hamrom('train', *cantilever, '-output', tmp_path)
    assert 'far above its projection error' in done.stderr and '-basis_type energy or auto' in done.stderr


@needs_calculix
def test_against_the_transient_of_calculix(tmp_path):
    beam = Beam(tmp_path, (6, 1, 1), (0.6, 0.04, 0.02))
    export, tip, t = beam.export(), beam.label(1, 1, 1, 3), 2e-4 * np.arange(61)
    u = np.minimum(t / t[5], 1)
    theirs = beam.transient({tip: 100}, t, u)
    truth = np.array([theirs[label] for label in export.labels]).T
    np.savetxt(tmp_path / 'u.csv', np.c_[t, 100 * u], delimiter=',')
    hamrom('train', '-matrix_stiffness', export.stiffness, '-matrix_mass', export.mass, '-point_inputs', tip, '-train_input',
           tmp_path / 'u.csv',
           '-ts_dt', t[1], '-rom_type', 'lsl', '-rom_dim', 24, '-output', tmp_path / 'out', ranks=2)
    hamrom('predict', '-rom', tmp_path / 'out' / 'rom.h5', '-input', tmp_path / 'u.csv', '-output_fields', '-output', tmp_path / 'out')
    with h5py.File(tmp_path / 'out' / 'prediction.h5') as file:
        assert np.linalg.norm(file['trajectory_0/q'][:] - truth) < 1e-3 * np.linalg.norm(truth)
