"""A user's own system, from matrix files."""
import numpy as np
import plain
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from cases import assert_agree, distance, saved, states, study, trajectories, value
from harness import hamrom, refusal

N = 12
RUN = '-model_type matrix -ts_dt 0.05 -ts_max_steps 40'.split()
random = np.random.default_rng(7).normal


def definite(n):
    factor = random(size=(n, n))
    return np.eye(n) + factor @ factor.T / n


K, K1, K2, M, H = 3 * plain.second_differences(N), definite(N), np.diag(np.arange(N) / N), definite(N), definite(2 * N)
Q0, P0, LOAD = np.sin(np.arange(N) / 3), np.cos(np.arange(N) / 2) / 2, random(size=N) / 3
START = np.concatenate([Q0, P0])
J = plain.canonical(N)
S = J + 0.1 * (np.triu(H) - np.tril(H))


def halves(velocity, force):
    return lambda y: np.concatenate([velocity @ y[N:], force(y[:N])])


# The files, other options, the parameters, the vector field, and the initial state.
SYSTEMS = {
    'hp': ({'matrix_hq': K, 'matrix_hp': M, 'matrix_p0': P0}, '', None, halves(M, lambda q: -K @ q), START),
    'parameters': ({'matrix_hq': K, 'matrix_hq_mu': (K1, K2), 'matrix_hp': M, 'matrix_hp_mu': (K2,)}, '', '0.5,2',
                   halves(M + 0.5 * K2, lambda q: -(K + 0.5 * K1 + 2 * K2) @ q), np.concatenate([Q0, 0 * P0])),
    'mass': ({'matrix_hq': K, 'matrix_mass': M, 'matrix_load': LOAD, 'matrix_v0': P0}, '-matrix_potential sine_gordon', None,
             halves(np.linalg.inv(M), lambda q: LOAD - K @ q - np.sin(q)), np.concatenate([Q0, M @ P0])),
    'quartic': ({'matrix_hq': K, 'matrix_p0': P0}, '-matrix_potential quartic -matrix_potential_strength 2 -matrix_potential_mu 1', '0.7',
                plain.separable(K, lambda q: -1.4 * q**3), START),
    'whole': ({'matrix_h': H, 'matrix_p0': P0}, '', None, lambda y: J @ H @ y, START),
    'poisson': ({'matrix_h': H, 'matrix_poisson': S, 'matrix_p0': P0, 'matrix_load': LOAD}, '-matrix_potential quartic', None,
                lambda y: S @ (H @ y + np.concatenate([y[:N]**3 - LOAD, 0 * P0])), START),
}


def described(folder, name, *mu_options):
    arrays, options, mu = SYSTEMS[name][:3]
    return [*RUN, *saved(folder, matrix_q0=Q0, **arrays), *options.split(), *(word for key in mu_options if mu for word in (key, mu))]


@pytest.mark.parametrize('name', SYSTEMS)
def test_from_files_to_a_prediction_without_them(tmp_path, name):
    truth = plain.midpoint(*SYSTEMS[name][3:], 0.05, 40)
    method = ['-rom_type', 'qmcl', '-rom_dim', 6, '-gamma', 0.1]
    rows = study(tmp_path, *described(tmp_path, name, '-train_mu'), *method)
    hamrom('simulate', *described(tmp_path, name, '-mu'), '-output', tmp_path, ranks=3)
    assert distance(states(*trajectories(tmp_path / 'snapshots.h5')), truth) < 1e-9
    for path in tmp_path.glob('*.npy'):
        path.unlink()
    hamrom('train', '-snapshots', tmp_path / 'snapshots.h5', *method, '-output', tmp_path)
    (tmp_path / 'snapshots.h5').unlink()
    mu = SYSTEMS[name][2]
    hamrom('predict', '-rom', tmp_path / 'rom.h5', *(['-mu', mu] if mu else []), '-output', tmp_path, ranks=2)
    factor = np.linalg.cholesky(M) if name == 'mass' else np.eye(N)
    weight = scipy.linalg.block_diag(factor, np.linalg.inv(factor).T)
    error = distance(states(*trajectories(tmp_path / 'prediction.h5')) @ weight, truth @ weight)
    assert error == pytest.approx(value(rows, 'qmcl', which='train'), rel=1e-6)


def test_a_mass_matrix_is_a_change_of_variables(tmp_path):
    inverse = np.linalg.inv(np.linalg.cholesky(M))
    job = [*RUN, *'-train_mu 0.5,1 -test_mu 0.8 -rom_type lsl,qmcl,bq,podq -rom_dim 6 -gamma 0.1 -center mean'.split()]
    found = study(tmp_path, *job, *saved(tmp_path, matrix_hq=K, matrix_hq_mu=K1, matrix_mass=M, matrix_q0=Q0, matrix_p0=P0,
                                         matrix_load=LOAD), ranks=2)
    files = saved(tmp_path, matrix_hq=inverse @ K @ inverse.T, matrix_hq_mu=inverse @ K1 @ inverse.T,
                  matrix_q0=np.linalg.solve(inverse.T, Q0), matrix_p0=inverse @ P0, matrix_load=inverse @ LOAD)
    assert_agree(found, study(tmp_path, *job, *files))


@pytest.mark.parametrize('name', ['hp', 'parameters', 'whole'])
def test_the_linear_rom_against_plain_numpy(tmp_path, name):
    truth = plain.midpoint(*SYSTEMS[name][3:], 0.05, 40)
    reduced = plain.linear_rom(plain.cotangent_lift(truth - truth[0], 6)[0], *SYSTEMS[name][3:], 0.05, 40, truth[0])
    rows = study(tmp_path, *described(tmp_path, name, '-train_mu'), '-rom_type', 'lsl', '-rom_dim', 6, '-center', 'initial', ranks=2)
    assert value(rows, 'lsl', which='train') == pytest.approx(distance(reduced, truth), rel=1e-7)


def test_a_whole_h_converges_to_the_exponential(tmp_path):
    misses = []
    for steps in (50, 100):
        hamrom('simulate', *described(tmp_path, 'whole'), '-ts_dt', 1 / steps, '-ts_max_steps', steps, '-output', tmp_path)
        misses.append(distance(states(*trajectories(tmp_path / 'snapshots.h5'))[-1], scipy.linalg.expm(J @ H) @ START))
    assert misses[0] / misses[1] == pytest.approx(4, rel=0.01) and misses[1] < 1e-3


def test_a_table_of_several_parameters_and_mixed_formats(tmp_path):
    scipy.io.mmwrite(tmp_path / 'K.mtx', scipy.sparse.coo_matrix(K))
    scipy.io.savemat(tmp_path / 'parts.mat', {'K1': K1, 'K2': scipy.sparse.csc_matrix(K2)})
    np.savetxt(tmp_path / 'q0.csv', Q0, header='displacement', comments='')
    (tmp_path / 'mu.csv').write_text('first;second\n0,5;2\n1,5;0,25\n')
    hamrom('simulate', *RUN, *'-matrix_hq K.mtx -matrix_hq_mu parts.mat:K1,parts.mat:K2 -matrix_q0 q0.csv -mu mu.csv'.split(),
           ranks=2, cwd=tmp_path)
    for found, mu in zip(trajectories(tmp_path / 'out' / 'snapshots.h5'), ([0.5, 2], [1.5, 0.25]), strict=True):
        truth = plain.midpoint(plain.separable(K + mu[0] * K1 + mu[1] * K2), np.concatenate([Q0, 0 * P0]), 0.05, 40)
        assert found['mu'].tolist() == mu and distance(states(found), truth) < 1e-9


@pytest.mark.parametrize('arrays, expected', [
    ({'matrix_hq': np.tril(K)}, ['matrix_hq0.npy', 'not symmetric', 'off by 3', 'triangle']),
    ({'matrix_hq': K[:-1]}, ['matrix_hq0.npy', '11', '12']),
    ({'matrix_hq': K + 0j}, ['matrix_hq0.npy', 'complex']),
    ({'matrix_hq': K, 'matrix_p0': P0[1:]}, ['matrix_p00.npy has size 11', '12']),
    ({'matrix_hq': K, 'matrix_load': np.where(LOAD == LOAD[-1], np.inf, LOAD)}, ['matrix_load0.npy', '12']),
    ({'matrix_hq': K, 'matrix_mass': M - 1.01 * np.eye(N)}, ['matrix_mass0.npy', 'not positive definite']),
    ({'matrix_hq': K, 'matrix_mass': M, 'matrix_hp': M}, ['-matrix_mass', '-matrix_hp']),
    ({'matrix_hq_mu': (K, K1)}, ['-train_mu']),
    ({'matrix_h': H, 'matrix_poisson': J + np.eye(2 * N)}, ['matrix_poisson0.npy', 'skew']),
    ({'matrix_h': H, 'matrix_poisson': S[1:, 1:]}, ['-matrix_poisson', 'odd size 23']),
    ({'matrix_h': H, 'matrix_poisson': np.pad(S[2:, 2:], 1)}, ['matrix_poisson', 'singular']),
])
def test_refusals(tmp_path, arrays, expected):
    message = refusal('study', *RUN, *saved(tmp_path, matrix_q0=Q0, **arrays), '-rom_dim', 4, ranks=1 + len(expected) % 2, cwd=tmp_path)
    assert all(part in message for part in expected), message


def test_a_poisson_matrix_above_the_limit(tmp_path):
    scipy.io.mmwrite(tmp_path / 'S.mtx', scipy.sparse.kron([[0, 1], [-1, 0]], scipy.sparse.eye(20000), format='coo'))
    scipy.io.mmwrite(tmp_path / 'H.mtx', scipy.sparse.eye(40000))
    message = refusal('simulate', *RUN, '-matrix_h', 'H.mtx', '-matrix_poisson', 'S.mtx', cwd=tmp_path)
    assert '40000' in message and 'limit' in message
