"""Motions to learn from, integrated by NumPy, and their way in and out of hamrom."""
import h5py
import numpy as np
from harness import hamrom

T = 0.05 * np.arange(400)
LOADS = [np.sin(T * T / 6), np.exp(-9 * (T - 1)**2) - np.exp(-9), np.sin(2 * T) + np.sin(4.5 * T), np.sin(1.3 * T) * np.exp(-T / 5)]


def write(path, t, values):
    values = np.reshape(values, (len(t), -1))
    np.savetxt(path, np.c_[t, values], delimiter=',', comments='', header=','.join(['t', *(f'y{i}' for i in range(values.shape[1]))]))
    return path.name


def distance(found, wanted):
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)


def train(folder, runs, *words, loads=(), t=T, ranks=1):
    given = ['-snapshots_q', ','.join(write(folder / f'q{k}.csv', t[:len(q)], q) for k, q in enumerate(runs))]
    if len(loads):
        given += ['-train_input', ','.join(write(folder / f'u{k}.csv', t, u) for k, u in enumerate(loads))]
    return hamrom('train', *given, *words, '-output', 'rom', cwd=folder, ranks=ranks)


def predict(folder, *words, ranks=1):
    """The first run's datasets, and what the command said on its standard error."""
    done = hamrom('predict', '-rom', 'rom/rom.h5', *words, '-output', 'run', cwd=folder, ranks=ranks)
    with h5py.File(folder / 'run' / 'prediction.h5') as file:
        return {name: data[()] for name, data in file['trajectory_0'].items()}, done.stderr


def midpoint(M, D, K, B, t, u):
    """The displacements and velocities of a linear system from rest, a row a time."""
    h, states = t[1] - t[0], np.zeros((2, len(t), len(M)))
    for k in range(len(t) - 1):
        q, v = states[:, k]
        w = np.linalg.solve(M + h / 2 * D + h * h / 4 * K, M @ v + h / 2 * (B * (u[k] + u[k + 1]) / 2 - K @ q))
        states[:, k + 1] = q + h * w, 2 * w - v
    return states


def integrate(acceleration, start, t):
    """The displacements by Runge and Kutta's method, a row a time; start holds them and then the velocities."""
    def slope(time, z):
        return np.concatenate([z[len(z) // 2:], acceleration(time, z[:len(z) // 2], z[len(z) // 2:])])
    h, states = t[1] - t[0], [np.array(start, float)]
    for time in t[:-1]:
        z = states[-1]
        a = slope(time, z)
        b = slope(time + h / 2, z + h / 2 * a)
        c = slope(time + h / 2, z + h / 2 * b)
        states.append(z + h / 6 * (a + 2 * b + 2 * c + slope(time + h, z + h * c)))
    return np.array(states)[:, :len(start) // 2]
