"""A rod of two materials, fixed at one end, and its runs by Newmark's method: M q'' + D q' + (mu1 K1 + mu2 K2) q = B u."""
import numpy as np
from cases import saved

N, H = 12, 0.05
STRAIN = np.eye(N) - np.eye(N, k=-1)
PARTS = tuple(N * STRAIN[rows].T @ STRAIN[rows] for rows in (slice(N // 2), slice(N // 2, N)))
MASS = abs(STRAIN).T @ abs(STRAIN) / (6 * N) + np.eye(N) / (3 * N)
DAMPING = 0.2 * MASS + 0.002 * sum(PARTS)
INPUT = np.eye(N)[:, [-1, 4]]
OUTPUT = np.eye(N)[[-1, 2]]
BENT = np.sin(np.pi / 2 * np.arange(1, N + 1) / N) + 0.2 * np.sin(1.5 * np.pi * np.arange(1, N + 1) / N)
MU = np.array([[1, 2], [1.5, 1], [2, 1.5]])
LOADS = (np.array([[0, 0, 0], [0.42, 1, 0], [1, 0, -1], [2, 0, 0]]), np.array([[0, 0, 1], [0.3, 0.5, 1], [1.5, -1, 0]]))


def free(folder, q0=BENT, mass=MASS, parts=PARTS):
    """The options of the undamped rod."""
    return ['-model_type', 'matrix', *saved(folder, matrix_hq_mu=parts, matrix_mass=mass, **({} if q0 is None else {'matrix_q0': q0}))]


def driven(folder, mass=MASS):
    return free(folder, None, mass) + saved(folder, matrix_damping=DAMPING, matrix_input=INPUT, matrix_output=OUTPUT)


def listed(mu):
    return ','.join(map(str, np.ravel(mu)))


def loads(folder, tables, stem='load'):
    paths = [folder / f'{stem}{k}.csv' for k in range(len(tables))]
    for path, rows in zip(paths, tables):
        np.savetxt(path, rows, delimiter=',', header=','.join(['t', 'tip', 'side', 'third'][:rows.shape[1]]), comments='')
    return ','.join(map(str, paths))


def sampled(load, t):
    return np.array([np.interp(t, load[:, 0], column) for column in load.T[1:]]).T


def mean(load, t, h):
    """Over the step from t, by the trapezoidal rule between the rows that lie in it."""
    cuts = np.union1d([t, t + h], np.clip(load[:, 0], t, t + h))
    values = sampled(load, cuts)
    return np.diff(cuts) @ (values[1:] + values[:-1]) / (2 * h)


def newmark(mu, steps, load=None, h=H, mass=MASS):
    """q and v, a row a time: free from the bent shape, or damped and driven from rest."""
    stiffness, damping = np.tensordot(mu, PARTS, 1), 0 * DAMPING if load is None else DAMPING
    q, v = np.zeros((2, steps + 1, N))
    q[0] = BENT if load is None else 0
    for j in range(steps):
        force = 0 if load is None else INPUT @ mean(load, j * h, h)
        right = 2 * force - 2 * stiffness @ q[j] + 4 / h * mass @ v[j]
        change = np.linalg.solve(stiffness + 2 / h * damping + 4 / h**2 * mass, right)
        q[j + 1], v[j + 1] = q[j] + change, 2 / h * change - v[j]
    return q, v
