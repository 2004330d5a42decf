"""The examples that need no C: the cantilever and the charged string."""
import sys

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from harness import RANKS, errors, succeed
from independent import distance, leading_modes, linear_midpoint, matrix, metric, numbers, states
from package import build_example, run

STUDY = ('study', '-options_file', 'study.opts', '-report', 'false')


@pytest.fixture
def cantilever(prefix, tmp_path):
    return build_example(prefix, 'cantilever', tmp_path)


@pytest.fixture
def string(prefix, tmp_path):
    return build_example(prefix, 'charged_string', tmp_path)


@pytest.mark.parametrize('name', ('cantilever', 'charged_string'))
def test_generator_gives_the_shipped_files(prefix, name, tmp_path):
    folder = prefix / 'share/hamrom/examples' / name
    run(sys.executable, folder / 'generate.py', cwd=tmp_path)
    assert len(list(tmp_path.iterdir())) == 4
    for path in tmp_path.iterdir():
        read = matrix if path.suffix == '.mtx' else numbers
        assert distance(read(path), read(folder / path.name)) < 1e-11


def test_cantilever_bends_as_beam_theory_says(cantilever):
    stiffness = matrix(cantilever / 'stiffness_inner.mtx') + matrix(cantilever / 'stiffness_outer.mtx')
    lowest = np.sqrt(scipy.linalg.eigvalsh(stiffness, matrix(cantilever / 'mass.mtx'))[0])
    # Euler and Bernoulli neglect shear, which a beam four heights long feels by a few per cent.
    assert lowest == pytest.approx(1.8751**2 / 4**2 / np.sqrt(12), rel=0.05)


def without_mass(folder):
    """The two stiffnesses and the load after q -> L'q, p -> inverse(L) p, with M = LL'."""
    L = np.linalg.cholesky(matrix(folder / 'mass.mtx'))
    parts = [np.linalg.solve(L, np.linalg.solve(L, matrix(folder / f'stiffness_{half}.mtx')).T) for half in ('inner', 'outer')]
    return [(part + part.T) / 2 for part in parts], np.linalg.solve(L, numbers(folder / 'weight.csv'))


@pytest.mark.parametrize('ranks', RANKS)
def test_cantilever_equals_the_system_without_a_mass_matrix(program, cantilever, ranks):
    parts, load = without_mass(cantilever)
    for name, part in zip(('inner.mtx', 'outer.mtx'), parts):
        scipy.io.mmwrite(cantilever / name, scipy.sparse.coo_matrix(part), precision=17)
    np.save(cantilever / 'load.npy', load)
    common = '-train_mu train.csv -test_mu test.csv -ts_dt 1 -ts_max_steps 20 -rom_type lsl,qmcl,bq -rom_dim 4,8 -gamma 1e-12'.split()
    succeed(program, *STUDY, *common, cwd=cantilever, ranks=ranks)
    succeed(program, *'study -model_type matrix -matrix_hq_mu inner.mtx,outer.mtx -matrix_load load.npy -output plain'.split(), *common,
            '-report', 'false', cwd=cantilever)
    computed, expected = errors(cantilever / 'out/errors.csv'), errors(cantilever / 'plain/errors.csv')
    assert len(expected) > 40 and computed == pytest.approx(expected, rel=1e-6, abs=1e-13)


def test_cantilever_study_agrees_with_a_dense_linear_rom(program, cantilever):
    parts, load = without_mass(cantilever)

    def simulate(mu, basis):
        stiffness, size = basis.T @ (mu[0] * parts[0] + mu[1] * parts[1]) @ basis, basis.shape[1]
        A = np.block([[np.zeros((size, size)), np.eye(size)], [-stiffness, np.zeros((size, size))]])
        rest = np.r_[np.linalg.solve(stiffness, basis.T @ load), np.zeros(size)]
        return [half @ basis.T for half in np.hsplit(rest + linear_midpoint(A, -rest, 0.25, 400), 2)]

    full = np.eye(len(load))
    modes = leading_modes([half for mu in numbers(cantilever / 'train.csv') for half in simulate(mu, full)], 8)
    succeed(program, *STUDY, '-rom_type', 'lsl', cwd=cantilever)
    computed = errors(cantilever / 'out/errors.csv')
    for dim in (4, 8, 16):
        expected = [distance(np.hstack(simulate(mu, modes[:, :dim // 2])), np.hstack(simulate(mu, full)))
                    for mu in numbers(cantilever / 'test.csv')]
        assert metric(computed, 'lsl', dim) == pytest.approx(np.mean(expected), rel=1e-6)


def integrate_directly(folder, mu, steps):
    hamiltonian, pluck = matrix(folder / 'kinetic.mtx') + mu * matrix(folder / 'tension.mtx'), numbers(folder / 'pluck.csv')
    return linear_midpoint(matrix(folder / 'poisson.mtx') @ hamiltonian, np.r_[pluck, 0 * pluck], 0.01, steps)


@pytest.mark.parametrize('ranks, steps', [(1, 300), (2, 40), (3, 40)])
def test_charged_string_follows_its_noncanonical_equations(program, string, ranks, steps):
    expected, options = integrate_directly(string, 0.9, steps), dict(cwd=string, ranks=ranks)
    case = ('-options_file', 'study.opts', '-ts_max_steps', steps)
    succeed(program, 'simulate', *case, '-mu', 0.9, **options)
    assert distance(states(string / 'out/snapshots.h5'), expected) < 1e-9

    succeed(program, *STUDY, *case, '-rom_dim', '8,16', **options)
    reported = errors(string / 'out/errors.csv')
    assert metric(reported, 'lsl', 16) < min(0.01, metric(reported, 'lsl', 8)) and metric(reported, 'lsl', 16, 'energy_drift') < 1e-8

    succeed(program, 'train', *case, '-rom_dim', 16, **options)
    succeed(program, *'predict -rom out/rom.h5 -mu 0.9 -output out'.split(), **options)
    assert distance(states(string / 'out/prediction.h5'), expected) == pytest.approx(metric(reported, 'lsl', 16), rel=1e-5)
