"""A learned ROM is true to its records, however they are sampled, started and listed, and says how good it is."""
import re
import subprocess

import h5py
import numpy as np
import pytest
import scipy.signal
from harness import RANKS, hamrom, table
from motions import LOADS, T, distance, integrate, midpoint, predict, train, write

HERTZ, RATIO = 5, 0.01
SHAPES = np.array([[1, 0.5], [0.3, -0.6]])


def decay(t, phase=0.7, ratio=RATIO):
    omega = 2 * np.pi * HERTZ
    return np.exp(-ratio * omega * t) * np.cos(omega * np.sqrt(1 - ratio**2) * t + phase)


def noisy(values, size, seed=0):
    return values + size * np.random.default_rng(seed).normal(size=np.shape(values))


def modal(omegas, t, u):
    """The exact motions of modes with 2% of damping and a static response of 1, for a load that is linear between the times."""
    return np.array([scipy.signal.lsim(([w * w], [1, 0.04 * w, w * w]), u, t)[1] for w in omegas]).T


def frequencies(folder, count):
    hamrom('modes', '-rom', 'rom/rom.h5', '-modes', count, '-output', 'modes', cwd=folder)
    return [float(row['frequency']) for row in table(folder / 'modes' / 'modes.csv')]


def left_out_error(folder):
    with h5py.File(folder / 'rom' / 'rom.h5') as file:
        return float(file.attrs['left_out_error'])


# At 450 samples a period a step has five stages, and at 550 it has one.
@pytest.mark.parametrize('samples, periods', [(3.3, 40), (5, 40), (450, 6), (550, 6)])
def test_a_decay_keeps_its_frequency_at_any_step(tmp_path, samples, periods):
    t = np.arange(int(periods * samples)) / (HERTZ * samples)
    assert 'warning' not in train(tmp_path, [decay(t)], '-rom_dim', 2, t=t).stderr
    assert frequencies(tmp_path, 1) == pytest.approx([HERTZ], rel=1e-4)
    found, said = predict(tmp_path)
    assert found['t'] == pytest.approx(t) and distance(found['q'][:, 0], decay(t)) < 1e-6 and 'warning' not in said
    for factor in (0.3, 7):
        found, _ = predict(tmp_path, '-ts_dt', factor * t[1])
        assert distance(found['q'][:, 0], decay(found['t'])) < 3e-3
    rows = [row for row in table(tmp_path / 'rom' / 'backbone.csv') if row['source'] == 'rom']
    assert [float(row['damping']) for row in rows] == pytest.approx([RATIO] * max(len(rows), 1), rel=1e-2)


@pytest.mark.parametrize('ranks, mass', [(2, False), (3, True)])
def test_driven_modes_at_five_samples_a_period(tmp_path, ranks, mass):
    t, omegas = 0.04 * np.arange(300), 2 * np.pi * np.array([1.3, HERTZ])
    loads = [np.r_[0, noisy(0 * t[1:], 1, seed)] for seed in range(3)]
    runs = [modal(omegas, t, u) @ SHAPES for u in loads]
    np.save(tmp_path / 'mass.npy', np.linalg.inv(SHAPES.T @ SHAPES))
    done = train(tmp_path, runs[:2], '-rom_dim', 4, *(['-matrix_mass', 'mass.npy'] if mass else []), loads=loads[:2], t=t, ranks=ranks)
    assert 'degree 2' in done.stdout and 'warning' not in done.stderr
    assert frequencies(tmp_path, 2) == pytest.approx([1.3, HERTZ], rel=1e-4)
    found, _ = predict(tmp_path, '-input', write(tmp_path / 'u.csv', t, loads[2]), '-ts_dt', 0.01)
    assert distance(found['q'][::4], runs[2]) < 2e-3
    assert found['work'][-1] - found['loss'][-1] == pytest.approx(found['energy'][-1], rel=1e-10)
    if not mass:
        hamrom('response', '-rom', 'rom/rom.h5', '-frequencies', HERTZ, '-output', 'response', cwd=tmp_path)
        wanted = omegas**2 / (omegas**2 - omegas[1]**2 + 0.04j * omegas * omegas[1]) @ SHAPES
        got = [complex(float(row['real']), float(row['imag'])) for row in table(tmp_path / 'response' / 'response.csv')]
        assert distance(np.array(got), wanted) < 5e-3


def test_a_stiffening_decay_at_six_samples_a_period(tmp_path):
    fine = 0.05 * np.arange(4000)
    wanted = integrate(lambda t, a, v: -a - 0.5 * a**3 - 0.02 * v, [1.2, 0], fine)
    train(tmp_path, [wanted[::17]], '-rom_dim', 2, t=fine[::17])
    assert frequencies(tmp_path, 1) == pytest.approx([0.5 / np.pi], rel=1e-3)
    assert distance(predict(tmp_path, '-ts_dt', 0.05, '-ts_max_steps', len(fine) - 1)[0]['q'], wanted) < 1e-2


def test_a_solver_with_long_steps_gives_its_models_mode(tmp_path):
    runs = [midpoint(np.eye(1), 0.5 * np.eye(1), 400 * np.eye(1), 1, T, noisy(u, 1))[0] for u in LOADS[:2]]
    assert 'trapezoidal rule' in train(tmp_path, runs, '-rom_dim', 2, loads=[noisy(u, 1) for u in LOADS[:2]]).stdout
    assert frequencies(tmp_path, 1) == pytest.approx([10 / np.pi], rel=1e-6)


def test_the_first_of_several_noisy_decays_comes_back(tmp_path):
    t = 0.01 * np.arange(600)
    clean = [0.5 * decay(t, 2), decay(t), 0.7 * decay(t, -1)]
    done = train(tmp_path, [noisy(3 + y, 0.01, seed) for seed, y in enumerate(clean)], '-rom_dim', 2, '-potential_degree', 2, t=7 + t)
    found, _ = predict(tmp_path)
    assert 'state of run 0, at t = 7' in done.stdout and found['t'] == pytest.approx(7 + t)
    assert distance(found['q'][:, 0] - 3, clean[0]) < 1e-2


def test_a_driven_sensor_with_an_offset_starts_at_rest(tmp_path):
    runs = [modal([2], T, u)[:, 0] for u in LOADS]
    moving = runs[0] + np.exp(-0.04 * T) * np.cos(np.sqrt(4 - 0.04**2) * T)
    done = train(tmp_path, [noisy(5 + y, 0.01) for y in (moving, *runs[1:3])], '-rom_dim', 2, '-potential_degree', 2, loads=LOADS[:3])
    assert 'warning' not in done.stderr
    assert distance(predict(tmp_path, '-input', write(tmp_path / 'u.csv', T, LOADS[3]))[0]['q'][:, 0] - 5, runs[3]) < 2e-2


def test_a_given_initial_state_stays(tmp_path):
    t = 0.01 * np.arange(200)
    np.save(tmp_path / 'q0.npy', [0.25])
    np.save(tmp_path / 'K.npy', [[(2 * np.pi * HERTZ)**2]])
    train(tmp_path, [decay(t)], '-rom_dim', 2, *'-rom_type opinf -matrix_stiffness K.npy -matrix_q0 q0.npy'.split(), t=t)
    assert predict(tmp_path)[0]['q'][0] == pytest.approx([0.25])


def test_exported_code_starts_and_steps_as_predict_does(tmp_path):
    record = 5 + modal([20], T, LOADS[0])[40:]
    train(tmp_path, [record], '-rom_dim', 2, '-potential_degree', 2, loads=[LOADS[0][40:]], t=T[:-40])
    hamrom('export', '-rom', 'rom/rom.h5', '-output', 'code', cwd=tmp_path)
    (tmp_path / 'main.c').write_text('''#include "code/rom.h"
#include <stdio.h>
static rom_state state;
int main(void)
{
  rom_init(&state, NULL);
  for (int k = 0; k < 20; k++) {
    double y, from = k, to = k + 1;
    rom_outputs(&state, &y);
    printf("%.17g\\n", y);
    rom_step(&state, 0.05, &from, &to);
  }
}
''')
    subprocess.run('cc main.c code/rom.c -lm -o main'.split(), cwd=tmp_path, check=True)
    found, _ = predict(tmp_path, '-input', write(tmp_path / 'u.csv', T[:20], np.arange(20)))
    assert found['q'][0] == pytest.approx(record[0], rel=1e-4)
    assert distance(np.array(subprocess.check_output(tmp_path / 'main').split(), float), found['q'][:, 0]) < 1e-10


def test_the_order_of_the_runs_and_the_ranks_play_no_part(tmp_path):
    runs = [integrate(lambda t, a, v: np.interp(t, T, u) - np.sin(a) - a - 0.1 * v, [0, 0], T) for u in LOADS]
    errors = []
    for ranks, order in zip(RANKS, [(0, 1, 2, 3), (3, 1, 0, 2), (2, 0, 3, 1)]):
        train(tmp_path, [runs[k] for k in order], '-rom_dim', 2, '-potential_degree', 4, loads=[LOADS[k] for k in order], ranks=ranks)
        errors.append(left_out_error(tmp_path))
    assert errors == pytest.approx([errors[0]] * 3, rel=1e-6)


def sensors(u):
    """A large mode; a small motion that is its square; and a mode between them in size, which a ROM of dim 2 lacks."""
    large, other = modal([2, 7], T, u).T
    return np.c_[large, 1e-4 * large**2, 1e-2 * other]


def test_each_sensor_has_its_own_error(tmp_path):
    done = train(tmp_path, [sensors(u) for u in LOADS[:3]], '-rom_dim', 2, '-potential_degree', 2, loads=LOADS[:3], ranks=2)
    errors = [float(value) for value in re.findall(r'left-out error of \w+ y\d: (\S+)', done.stdout)]
    assert left_out_error(tmp_path) < 0.02 and errors[0] < 0.01 and errors[1] < 0.02 and errors[2] > 0.3
    assert re.search(r'the worst is \w+ y2 with', done.stdout) and re.search(r'is large in \w+ y2', done.stderr)
    found, _ = predict(tmp_path, '-input', write(tmp_path / 'u.csv', T, LOADS[3]))
    assert distance(found['q'][:, 1], sensors(LOADS[3])[:, 1]) < 0.02


def test_a_missing_mode_is_named_as_the_cause(tmp_path):
    runs = [modal([2, 4.4], T, u) @ SHAPES for u in LOADS[:3]]
    said = train(tmp_path, runs, '-rom_dim', 2, '-potential_degree', 2, loads=LOADS[:3]).stderr
    assert re.search('is large, .* raise -rom_dim', said) and 'do not determine' not in said


@pytest.mark.parametrize('dim, lost', [(2, False), (4, True)])
def test_noise_is_no_error_unless_a_mode_is_lost_in_it(tmp_path, dim, lost):
    runs = [noisy(np.outer(modal([2], T, u), np.linspace(1, 2, 70)), 1, seed) for seed, u in enumerate(LOADS[:3])]
    done = train(tmp_path, runs, '-rom_dim', dim, '-potential_degree', 2, loads=LOADS[:3])
    assert left_out_error(tmp_path) > 0.1
    assert ('lost in their noise' in done.stderr) == ('warning' in done.stderr) == lost


def test_a_decay_that_sinks_in_noise_draws_no_warning(tmp_path):
    t = 0.025 * np.arange(320)
    assert 'warning' not in train(tmp_path, [noisy(decay(t, ratio=0.05), 0.05)], '-rom_dim', 2, t=t).stderr


def test_a_run_beyond_the_others_draws_no_warning(tmp_path):
    t = 0.1 * np.arange(600)
    runs = [integrate(lambda t, a, v: -np.tanh(a) - 0.03 * v, [size, 0], t) for size in (0.5, 0.55, 1.4)]
    done = train(tmp_path, runs, '-rom_dim', 2, '-potential_degree', 6, t=t)
    assert left_out_error(tmp_path) > 0.1 and 'beyond the range' in done.stdout and 'warning' not in done.stderr


@pytest.mark.parametrize('ranks', RANKS)
def test_the_backbone_names_the_sensor_that_moves_most(tmp_path, ranks):
    t = 0.01 * np.arange(200)
    train(tmp_path, [np.outer(decay(t), [0.2, 0.5, 1, 0.3])], '-rom_dim', 2, '-potential_degree', 2, t=t, ranks=ranks)
    assert {row['sensor'] for row in table(tmp_path / 'rom' / 'backbone.csv')} == {'3'}
