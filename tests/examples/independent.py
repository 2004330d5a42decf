"""Dense NumPy versions of what the examples compute, and readers of their results."""
import io

import h5py
import numpy as np
import scipy.io
import scipy.optimize


def matrix(path):
    return scipy.io.mmread(path).toarray()


def numbers(source):
    """A CSV file, or a program's output, without its header."""
    return np.loadtxt(io.StringIO(source) if isinstance(source, str) else source, delimiter=',', skiprows=1)


def trajectory(path, k=0):
    with h5py.File(path) as file:
        return {name: np.squeeze(data) for name, data in file[f'trajectory_{k}'].items()}


def states(path, k=0):
    run = trajectory(path, k)
    return np.hstack([run['q'], run['p']])


def distance(computed, expected):
    assert np.shape(computed) == np.shape(expected)
    return np.linalg.norm(computed - expected) / np.linalg.norm(expected)


def metric(errors, rom, dim, name='state', of='test'):
    [value] = [value for key, value in errors.items() if key[:2] + key[4:] == (rom, dim, of, name)]
    return value


def second_differences(n):
    return 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1)


def leading_modes(snapshots, count):
    """Of snapshots that are rows."""
    return np.linalg.svd(np.vstack(snapshots), full_matrices=False)[2][:count].T


def linear_midpoint(A, y, h, steps):
    identity = np.eye(len(y))
    step, run = np.linalg.solve(identity - h / 2 * A, identity + h / 2 * A), [y]
    for _ in range(steps):
        run.append(step @ run[-1])
    return np.array(run)


def midpoint(field, y, h, steps):
    run = [y]
    for _ in range(steps):
        def residual(new):
            return new - run[-1] - h * field((run[-1] + new) / 2)

        new = scipy.optimize.root(residual, run[-1], tol=1e-14).x
        assert np.linalg.norm(residual(new)) < 1e-11 * np.linalg.norm(new)
        run.append(new)
    return np.array(run)


def gradient(function, y):
    """By complex steps, which are exact to round-off."""
    return np.array([function(y + 1e-30j * direction).imag / 1e-30 for direction in np.eye(len(y))])


def hamiltons_equations(energy):
    def field(y):
        by_q, by_p = np.split(gradient(energy, y), 2)
        return np.r_[by_p, -by_q]
    return field
