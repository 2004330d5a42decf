"""A nonlinear Hamiltonian that is not separable, and the bases that mix q and p."""
import numpy as np
import plain
import pytest
from cases import assert_agree, distance, states, study, trajectories, value
from harness import hamrom

N = 48
MODEL = f'-model_type schroedinger -da_grid_x {N} -ts_dt 0.05 -ts_max_steps 20'.split()
STUDY = MODEL + '-train_mu 0.9,1.1 -test_mu 1 -rom_dim 10 -gamma 0.1'.split()
ALL = ['-rom_type', 'lsl,qmcl,bq,podq,mcl']


def system(mu):
    x = -20 + 40 * np.arange(N) / N
    stiffness = plain.second_differences(N, True) * (N / 40)**2

    def field(y):
        u = y[:N] + 1j * y[N:]
        change = -1j * (stiffness @ u - mu * abs(u)**2 * u)
        return np.concatenate([change.real, change.imag])

    return field, np.sqrt(2) / np.tile(np.cosh(x), 2) * np.concatenate([np.cos(x / 2), np.sin(x / 2)])


TRAINING = np.vstack([plain.midpoint(*system(mu), 0.05, 20) for mu in (0.9, 1.1)])
TRUTH = plain.midpoint(*system(1), 0.05, 20)


@pytest.fixture(scope='module')
def rows(tmp_path_factory):
    return study(tmp_path_factory.mktemp('plain'), *STUDY, *ALL)


def test_every_type(rows, tmp_path):
    reduced = plain.linear_rom(plain.cotangent_lift(TRAINING, 10)[0], *system(1), 0.05, 20)
    assert value(rows, 'lsl') == pytest.approx(distance(reduced, TRUTH), rel=1e-7)
    assert value(rows, 'mcl') == pytest.approx(value(rows, 'qmcl'), rel=1e-9)
    assert all(value(rows, rom) < 0.2 for rom in ('qmcl', 'bq', 'podq'))
    assert_agree(study(tmp_path, *STUDY, *ALL, ranks=3), rows)


def test_hyper_reduced(rows, tmp_path):
    one, two = (study(tmp_path, *STUDY, *ALL, '-hyper_tol', 1e-8, ranks=ranks) for ranks in (1, 2))
    assert_agree(two, one)
    assert_agree(one, {key: number for key, number in rows.items() if key[5] == 'state'}, 1e-2)


def complex_svd(dim):
    vectors = np.linalg.svd((TRAINING[:, :N] + 1j * TRAINING[:, N:]).T)[0][:, :dim // 2]
    return np.block([[vectors.real, -vectors.imag], [vectors.imag, vectors.real]])


def svd_like(dim):
    """Buchfink, Bhatt and Haasdonk's basis: the pairs of the skew Gram matrix, by their weighted symplectic singular values."""
    roots, vectors = np.linalg.eigh(1j * TRAINING @ plain.canonical(N) @ TRAINING.T)
    kept = roots > 1e-12 * roots.max()
    pairs = TRAINING.T @ vectors[:, kept] * np.sqrt(2 / roots[kept])
    pairs = pairs[:, np.argsort(-roots[kept] * (abs(pairs)**2).sum(axis=0))[:dim // 2]]
    return np.hstack([pairs.imag, pairs.real])


@pytest.mark.parametrize('make', [complex_svd, svd_like])
def test_other_bases(tmp_path, make):
    basis = make(6)
    assert distance(basis.T @ plain.canonical(N) @ basis, plain.canonical(3)) < 1e-9
    reduced = plain.linear_rom(basis, *system(1), 0.05, 20)
    job = [*STUDY, '-rom_dim', 6, '-basis_type', make.__name__]
    assert value(study(tmp_path, *job, ranks=2), 'lsl') == pytest.approx(distance(reduced, TRUTH), rel=1e-6)
    hamrom('train', *job, '-output', tmp_path)
    hamrom('predict', '-rom', tmp_path / 'rom.h5', '-mu', 1, '-output', tmp_path, ranks=3)
    assert distance(states(*trajectories(tmp_path / 'prediction.h5')), reduced) < 1e-7
