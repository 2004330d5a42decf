"""A record's silent tail decides nothing, and a warning about a learned ROM names its true cause."""
import re

import numpy as np
import pytest
import scipy.optimize
import scipy.signal
from harness import hamrom
from motions import LOADS, T, distance, integrate, midpoint, predict, train, write

LONG = 0.5 * np.arange(4000)
RANDOM = np.random.default_rng(4).normal(size=(len(LONG), 3))


def stiffening(size, t):
    fine = np.linspace(0, t[-1], 4 * len(t) - 3)
    return integrate(lambda t, a, v: -a - 0.2 * a**3 - 0.02 * v, [size, 0], fine)[::4]


@pytest.fixture(scope='module')
def decay():
    return stiffening(1, LONG)


def tail_time(done):
    found = re.search(r'run 0 has sunk into the noise or died away (\S+) after', done.stdout)
    return found and float(found[1])


# The envelope is exp(-t / 100), so the motion is as large as a noise of 0.005 at t = 495.
@pytest.mark.parametrize('noise, ranks', [
    (0.005 * RANDOM[:, :1], 1), (0.005 * RANDOM[:, :1], 3), (0, 1), (0.007 * np.sin(2.7 * LONG)[:, None], 2),
    (0.005 * RANDOM[:, :1] + 0.1 * (LONG == 1800)[:, None], 1)], ids=['white', 'white on three ranks', 'none', 'hum', 'a spike'])
def test_a_long_decay_is_as_good_as_its_first_part(tmp_path, decay, noise, ranks):
    done = train(tmp_path, [2 + decay + noise], '-rom_dim', 2, t=LONG, ranks=ranks)
    assert 430 < tail_time(done) < 600 and 'warning' not in done.stderr
    assert distance(predict(tmp_path)[0]['q'] - 2, decay) < 4e-3


@pytest.mark.parametrize('samples, cut', [(1250, False), (1600, True)])
def test_a_short_tail_stays(tmp_path, decay, samples, cut):
    done = train(tmp_path, [(decay + 0.005 * RANDOM[:, :1])[:samples]], '-rom_dim', 2, '-potential_degree', 4, t=LONG)
    assert bool(tail_time(done)) == cut and distance(predict(tmp_path)[0]['q'], decay[:samples]) < 4e-3


@pytest.mark.parametrize('lasting', [0, 0.01])
def test_filtered_noise_is_a_tail_and_a_faint_mode_is_none(tmp_path, lasting):
    t = LONG[:1600]
    fast = np.exp(-0.03 * t) * np.cos(t)
    slow = lasting * np.cos(0.4 * t) if lasting else np.exp(-0.02 * t) * np.cos(0.4 * t)
    clean = np.c_[fast + slow, fast - slow]
    noise = scipy.signal.lfilter([0.001], [1, -0.9], RANDOM[:len(t), :2], axis=0)
    done = train(tmp_path, [clean + noise], '-rom_dim', 4, '-potential_degree', 2, '-manifold_degree', 1, t=t)
    assert bool(tail_time(done)) != bool(lasting) and distance(predict(tmp_path)[0]['q'], clean) < 0.02


@pytest.mark.parametrize('late', [False, True])
def test_a_tail_begins_after_the_last_load(tmp_path, late):
    """The late load is too fast to move the system beyond the noise."""
    t = 0.1 * np.arange(3000)
    u = np.exp(-(t - 4)**2) + late * 0.2 * np.sin(25 * t) * (t > 250)
    clean = scipy.signal.lsim(([1], [1, 0.2, 1]), u, t)[1]
    done = train(tmp_path, [clean + 0.005 * RANDOM[:len(t), 0]], '-rom_dim', 2, '-potential_degree', 2, loads=[u], t=t)
    assert bool(tail_time(done)) != late
    assert distance(predict(tmp_path, '-input', write(tmp_path / 'u.csv', t, u))[0]['q'][:, 0], clean) < 0.02


@pytest.mark.parametrize('offset, noted, warned', [(0, False, False), (0.02, True, False), (0.15, False, True), (20, False, True)])
def test_offsets_between_decays_are_named(tmp_path, offset, noted, warned):
    runs = [k * offset + size * np.exp(-0.1 * T) * np.cos(6 * T) + 0.002 * RANDOM[:len(T), k] for k, size in enumerate((1, 0.7, 0.8))]
    done = train(tmp_path, runs, '-rom_dim', 2, '-potential_degree', 2)
    assert ('rest at different levels' in done.stdout) == noted
    assert ('rest at different levels' in done.stderr) == ('warning' in done.stderr) == warned


@pytest.mark.parametrize('offset', [0, 0.5, 50])
def test_a_static_load_is_no_offset(tmp_path, offset):
    loads = [u + k * np.minimum(T, 1) for k, u in enumerate(LOADS[:3])]
    runs = [k * offset + scipy.signal.lsim(([9], [1, 0.3, 9]), u, T)[1] for k, u in enumerate(loads)]
    done = train(tmp_path, runs, '-rom_dim', 2, '-potential_degree', 2, loads=loads)
    assert ('rest at different levels' in done.stderr) == ('levels' in done.stdout + done.stderr) == bool(offset)


@pytest.mark.parametrize('inner, twist', [([], 0.045), ([(0, 0), (0.5, -0.4)], 0.07)])
def test_a_corner_of_the_parameters_is_beyond_the_others(tmp_path, inner, twist):
    """The stiffness is not quite affine, which three corners cannot show."""
    def run(a, b):
        return np.exp(-0.1 * T) * np.cos(np.sqrt(9 + a + 0.5 * b + twist * a * b) * T)

    points = [(-1, -1), (1, -1), (-1, 1), (1, 1), *inner]
    np.savetxt(tmp_path / 'mu.csv', points, delimiter=',', header='a,b', comments='')
    done = train(tmp_path, [run(*point) for point in points], '-rom_dim', 2, '-potential_degree', 2, '-train_mu', 'mu.csv')
    assert float(re.search(r'(\S+) on left-out runs', done.stdout)[1]) > 0.1
    assert 'beyond the range' in done.stdout and 'warning' not in done.stderr


@pytest.mark.parametrize('omega', [60, 66])
def test_a_mode_above_the_nyquist_frequency_is_doubted(tmp_path, omega):
    runs = [scipy.signal.lsim(([omega**2], [1, 0.1 * omega, omega**2]), u, T)[1] for u in LOADS[:2]]
    said = train(tmp_path, runs, '-rom_dim', 2, '-potential_degree', 2, loads=LOADS[:2]).stderr
    assert ("frequency 10.5, above its records' Nyquist frequency of 10," in said) == ('warning' in said) == (omega > 20 * np.pi)
    assert ('Nyquist' in hamrom('modes', '-rom', 'rom/rom.h5', cwd=tmp_path).stderr) == (omega > 20 * np.pi)


def test_the_nyquist_frequency_is_that_of_the_samples_not_of_the_steps(tmp_path):
    runs = [scipy.signal.lsim(([66**2], [1, 6.6, 66**2]), u, T)[1] for u in LOADS[:2]]
    said = train(tmp_path, runs, '-rom_dim', 2, '-potential_degree', 2, '-ts_dt', 0.025, loads=LOADS[:2]).stderr
    assert 'Nyquist frequency of 10,' in said


def test_a_solvers_stiff_mode_draws_only_a_note(tmp_path):
    runs = [midpoint(np.eye(1), 5 * np.eye(1), 1e4 * np.eye(1), 1, T, u)[0] for u in LOADS[:2]]
    done = train(tmp_path, runs, '-rom_dim', 2, '-potential_degree', 2, loads=LOADS[:2])
    assert "frequency 15.92, is above the runs' Nyquist" in done.stdout and 'warning' not in done.stderr


def test_a_decay_that_only_long_steps_follow_is_doubted(tmp_path):
    """Steps of the averaged vector field method, about three a period, for a'' + 0.03 a' + a + 20 a^3 = 0."""
    positions, v = [1], 0
    for _ in range(199):
        a = positions[-1]
        w = scipy.optimize.brentq(lambda w: 2 * (w - v) + 0.03 * w + (a + w / 2) * (1 + 10 * (a * a + (a + w)**2)), -9, 9)
        positions.append(a + w)
        v = 2 * w - v
    done = train(tmp_path, [positions], '-rom_dim', 2, '-potential_degree', 4)
    assert re.search('samples are too far apart .* holds at -ts_dt 0.05 only', done.stderr)
    assert distance(predict(tmp_path)[0]['q'][:, 0], np.array(positions)) < 1e-6


def test_a_fit_that_predicts_no_other_run_is_doubted(tmp_path):
    """A quartic potential gives any two amplitudes their frequencies, and one run cannot tell the other's."""
    t = 0.1 * np.arange(300)
    done = train(tmp_path, [np.cos(t), 0.8 * np.cos(1.3 * t)], '-rom_dim', 2, '-potential_degree', 4, t=t)
    assert re.search('do not determine .* fits its runs far better than it predicts', done.stderr)
