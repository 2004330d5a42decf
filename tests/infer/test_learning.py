"""-rom_type opinf, on systems whose motions are known."""
import re

import numpy as np
import pytest
import scipy.io
from harness import RANKS, hamrom, refusal, table
from motions import LOADS, T, distance, integrate, midpoint, predict, train, write

DECAY = 0.1 * np.arange(1500)


def uneven_system():
    """Masses from 1 to a million, and damping that couples the modes."""
    random = np.random.default_rng(1)
    masses = np.array([1e6, 1, 1e2, 1e4])
    root = np.sqrt(masses)[:, None] * np.linalg.qr(random.normal(size=(4, 4)))[0]
    dampers = root @ random.normal(size=(4, 4))
    return np.diag(masses), 0.02 * dampers @ dampers.T, root @ np.diag([1, 4, 11, 30]) @ root.T, root @ random.normal(size=4)


@pytest.mark.parametrize('ranks, given', [(1, 'nothing'), (2, 'mass'), (3, 'velocities')])
def test_linear_system_with_an_uneven_mass(tmp_path, ranks, given):
    system = uneven_system()
    runs = [midpoint(*system, T, u) for u in LOADS]
    lengths = (400, 250, 330)
    scipy.io.mmwrite(tmp_path / 'mass.mtx', system[0])
    velocities = ','.join(write(tmp_path / f'v{k}.csv', T[:n], runs[k][1, :n]) for k, n in enumerate(lengths))
    words = {'nothing': [], 'mass': ['-matrix_mass', 'mass.mtx'], 'velocities': ['-snapshots_v', velocities]}[given]
    done = train(tmp_path, [run[0, :n] for run, n in zip(runs, lengths)], '-rom_dim', 8, *words, loads=LOADS[:3], ranks=ranks)
    assert 'degree 2' in done.stdout and 'warning' not in done.stderr
    found, _ = predict(tmp_path, '-input', write(tmp_path / 'u.csv', T, 5 * LOADS[3]))
    assert distance(found['q'], 5 * runs[3][0]) < 1e-7
    if given == 'mass':
        q, v = 5 * runs[3]
        assert distance(found['energy'], np.sum(v @ system[0] * v + q @ system[2] * q, axis=1) / 2) < 1e-7


@pytest.mark.parametrize('r, steps', [(15, 400), (1, 4000)])
def test_over_300_unknowns_or_128_segments(tmp_path, r, steps):
    t, random = 0.05 * np.arange(steps), np.random.default_rng(2)
    system = np.eye(r), 0.05 * np.eye(r), np.diag((4 + 1.3 * np.arange(r))**2), 4 + 1.3 * np.arange(r)
    loads = [np.r_[0, random.normal(size=steps - 1)] for _ in range(4)]
    runs = [midpoint(*system, t, u)[0] for u in loads]
    train(tmp_path, runs[:3], '-rom_dim', 2 * r, '-potential_degree', 2, '-manifold_degree', 1, loads=loads[:3], t=t)
    assert distance(predict(tmp_path, '-input', write(tmp_path / 'u.csv', t, loads[3]))[0]['q'], runs[3]) < 1e-4


def bent(u):
    """Two modes that stiffen each other, and a third unknown that follows their squares, as a beam's stretching does."""
    def acceleration(t, a, v):
        stretch = a[0]**2 + 2 * a[1]**2
        return np.interp(t, T, u) * np.array([1, 2]) - np.array([1, 16]) * a - stretch * a * [1, 2] - 0.1 * v
    a = integrate(acceleration, np.zeros(4), T)
    return np.c_[a, 0.03 * (a[:, 0]**2 + 2 * a[:, 1]**2)]


@pytest.fixture(scope='module')
def bent_runs():
    return [bent(u) for u in LOADS]


def test_manifold_in_any_units_and_on_any_ranks(tmp_path, bent_runs):
    fields = []
    for ranks, (length, time, force) in zip(RANKS, [(1, 1, 1), (1e-9, 1e-7, 1e-6), (1e4, 1e3, 1e8)]):
        loads = [force * u for u in LOADS]
        train(tmp_path, [length * q for q in bent_runs[:3]], '-rom_dim', 4, '-potential_degree', 4, loads=loads[:3],
              t=time * T, ranks=ranks)
        fields.append(predict(tmp_path, '-input', write(tmp_path / 'u.csv', time * T, loads[3]))[0]['q'] / length)
    assert max(distance(q, fields[0]) for q in fields) < 1e-6
    assert distance(fields[0], bent_runs[3]) < 0.03
    assert distance(fields[0][:, 2], bent_runs[3][:, 2]) < 0.05


def test_large_load_is_finite_and_its_decay_loses_energy(tmp_path, bent_runs):
    train(tmp_path, bent_runs[:3], '-rom_dim', 4, loads=LOADS[:3])
    for factor in (10, 1e4):
        found, said = predict(tmp_path, '-input', write(tmp_path / 'u.csv', T, factor * LOADS[2] * (T < 10)))
        assert 'warning' in said and np.isfinite(found['q']).all()
        assert np.diff(found['energy'][T >= 10]).max() <= 1e-13 * found['energy'].max()


def test_parameters(tmp_path):
    def run(mu, u):
        return midpoint(np.diag([1, 3]), mu * np.diag([0.1, 0]), np.array([[2 + mu, -1], [-1, 20 - mu]]), np.array([1, mu]), T, u)[0]

    train(tmp_path, [run(mu, u) for mu, u in zip((1, 2, 3), LOADS)], '-rom_dim', 4, '-train_mu', '1,2,3', loads=LOADS[:3], ranks=2)
    load = write(tmp_path / 'u.csv', T, LOADS[3])
    assert distance(predict(tmp_path, '-input', load, '-mu', 4.5)[0]['q'], run(4.5, LOADS[3])) < 1e-4
    # There the stiffness and the damping would be negative.
    found, said = predict(tmp_path, '-input', write(tmp_path / 'u.csv', T, LOADS[3] * (T < 2)), '-mu', -5)
    assert 'warning' in said and np.diff(found['energy'][T >= 2]).max() <= 1e-13 * abs(found['energy']).max()


def test_target_error_chooses_the_dimension(tmp_path):
    runs = [midpoint(np.eye(3), 0.1 * np.eye(3), np.diag([1, 9, 25]), np.array([1, 3, 1e-4]), T, u)[0] for u in LOADS]
    done = train(tmp_path, runs[:3], '-target_error', 1e-3, '-potential_degree', 2, '-streaming', 'true', loads=LOADS[:3])
    assert 'chosen: opinf of dim 4' in done.stdout


def ring(amplitude):
    """Its frequency is 1 + 3 A^2 / 80 radians and its damping ratio 0.01 + A^2 / 400 of that, to first order."""
    return integrate(lambda t, a, v: -a - 0.1 * a**3 - (0.02 + 0.02 * a * a) * v, [amplitude, 0], DECAY)


@pytest.mark.parametrize('noise, limit', [(0, 1e-3), (0.01, 2e-2)])
def test_one_sensor_with_an_offset(tmp_path, noise, limit):
    random = np.random.default_rng(2)
    train(tmp_path, [5 + ring(1.5) + 1.5 * noise * random.normal(size=(len(DECAY), 1))], '-rom_dim', 2, t=DECAY)
    wanted = ring(1.3)[40:]
    start = write(tmp_path / 'start.csv', DECAY[40:103], 5 + wanted[:63] + noise * random.normal(size=(63, 1)))
    found, _ = predict(tmp_path, '-initial_from', start, '-ts_max_steps', len(wanted) - 1, ranks=2)
    assert found['t'] == pytest.approx(DECAY[40:])
    assert distance(found['q'] - 5, wanted) < limit
    for source in ('rom', 'data'):
        size, frequency, damping = np.array([[float(row[key]) for key in ('amplitude', 'frequency', 'damping')]
                                             for row in table(tmp_path / 'rom' / 'backbone.csv') if row['source'] == source]).T
        assert len(size) > 10 and size.max() > 1
        assert 2 * np.pi * frequency == pytest.approx(np.sqrt(1 + 0.075 * size**2), rel=5e-3)
        assert damping * 2 * np.pi * frequency == pytest.approx(0.01 + size**2 / 400, abs=2e-3)


def test_study_starts_from_the_first_period(tmp_path):
    names = [write(tmp_path / f'{size}.csv', DECAY, ring(size)) for size in (1.5, 1.2)]
    hamrom('study', '-snapshots_q', names[0], '-test_snapshots_q', names[1], '-rom_dim', 2, '-output', 'out', cwd=tmp_path)
    errors = {(row['set'], row['metric']): float(row['value']) for row in table(tmp_path / 'out' / 'errors.csv')}
    assert errors['test', 'state_q'] < 1e-3
    assert {row['source'] for row in table(tmp_path / 'out' / 'backbone.csv')} == {'rom', 'data'}


def test_loads_that_belong_to_other_runs_are_doubted(tmp_path, bent_runs):
    done = train(tmp_path, bent_runs[:3], '-rom_dim', 2, '-potential_degree', 2, loads=LOADS[1:])
    assert re.search('is large, .*each load belongs to its run', done.stderr)


def test_an_idle_input_is_doubted(tmp_path):
    runs = [midpoint(np.eye(1), 0.1 * np.eye(1), np.eye(1), 1, T, u)[0] for u in LOADS[:2]]
    assert 'an input is zero' in train(tmp_path, runs, '-rom_dim', 2, loads=[np.c_[u, 0 * u] for u in LOADS[:2]]).stderr


@pytest.mark.parametrize('samples, sensors, words, expected', [
    (10, 1, ['-rom_dim', 2], 'too little data'), (20, 8, ['-rom_dim', 12], 'too little data'),
    (100, 1, ['-rom_dim', 4], 'sensor.*largest possible is 2'), (100, 1, ['-rom_dim', 2, '-rom_type', 'lsl'], 'opinf'),
    (100, 40, ['-rom_dim', 22, '-potential_degree', 4], 'largest possible is 20'),
    (100, 40, ['-rom_dim', 14, '-potential_degree', 6], 'largest possible is 12'), (100, 40, ['-rom_dim', 66], 'largest possible is 64')])
def test_refusals(tmp_path, samples, sensors, words, expected):
    record = write(tmp_path / 'record.csv', T[:samples], np.random.default_rng(3).normal(size=(samples, sensors)))
    assert re.search(expected, refusal('train', '-snapshots_q', record, *words, cwd=tmp_path))
