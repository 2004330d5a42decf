"""A job's runs by the implicit midpoint rule in dense NumPy, sharing nothing with hamrom."""
from typing import NamedTuple

import numpy as np
import scipy.linalg
from jobs import STEP, STEPS

# Each potential's value and its first two derivatives.
POTENTIALS = {None: lambda q: (0 * q, 0 * q, 0 * q), 'quartic': lambda q: (q**4 / 4, q**3, 3 * q**2),
              'sine_gordon': lambda q: (1 - np.cos(q), np.sin(q), np.cos(q))}
ROUNDING = 1e-12  # of an eigenvalue that is zero, where the others are near 1
NEWTON_ITERATIONS = 12  # from a start that is off by less than the motion, half of these reach rounding


class Motion(NamedTuple):
    """A row a time."""
    q: np.ndarray
    v: np.ndarray
    p: np.ndarray
    y: np.ndarray
    energy: np.ndarray
    work: np.ndarray
    loss: np.ndarray


def mean_loads(table):
    """Over each step. The load is linear between its rows and the steps' ends, so a piece's mean is the value at its middle."""
    ends = STEP * np.arange(STEPS + 1)
    cuts = np.union1d(ends, np.clip(table[:, 0], 0, ends[-1]))
    middles = (cuts[1:] + cuts[:-1]) / 2
    values = np.column_stack([np.interp(middles, table[:, 0], column) for column in table.T[1:]])
    impulses = np.cumsum([0 * values[0], *(values * np.diff(cuts)[:, None])], axis=0)
    return np.diff(impulses[np.searchsorted(cuts, ends)], axis=0) / STEP


def operators(job, mu, modal_damping=0):
    """M, D and K."""
    def combine(parts):
        return sum((factor * part for factor, part in zip([1, *mu], parts)), np.zeros((job.size, job.size)))

    M, K = combine(job.mass or [np.eye(job.size)]), combine(job.stiffness)
    D = combine(job.damping) + job.rayleigh[0] * M + job.rayleigh[1] * K
    if modal_damping:
        # The pencil of K and K + M is definite even if both are singular. A mode has the stiffness k and the mass 1 - k.
        stiffnesses, shapes = scipy.linalg.eigh(K, K + M)
        products = stiffnesses * (1 - stiffnesses)
        products[products < ROUNDING] = 0
        D = D + (K + M) @ shapes * 2 * modal_damping * np.sqrt(products) @ shapes.T @ (K + M)
    return M, D, K


def solve(job, run, modal_damping=0):
    M, D, K = operators(job, run.mu, modal_damping)
    f, q, v, p = (np.zeros(job.size) if vector is None else vector for vector in (job.load, job.q0, job.v0, job.p0))
    v = v + np.linalg.lstsq(M, p, rcond=ROUNDING)[0]
    forces = np.zeros((STEPS, job.size)) if run.table is None else mean_loads(run.table) @ job.inputs.T
    potential, h = POTENTIALS[job.potential], STEP
    states, work, loss = [(q, v)], [0], [0]
    for force in forces:
        w = np.zeros(job.size)
        for _ in range(NEWTON_ITERATIONS if job.potential else 1):
            middle = q + h / 2 * w
            _, slope, curvature = (job.strength * part for part in potential(middle))
            residual = M @ (w - v) + h / 2 * (D @ w + K @ middle + slope - f - force)
            w = w - np.linalg.solve(M + h / 2 * D + h * h / 4 * (K + np.diag(curvature)), residual)
        q, v = q + h * w, 2 * w - v
        states.append((q, v))
        work.append(work[-1] + h * w @ force)
        loss.append(loss[-1] + h * w @ D @ w)
    q, v = np.moveaxis(states, 1, 0)
    y = sum(half @ rows.T for half, rows in [(q, job.outputs), (v, job.velocity_outputs)] if rows is not None)
    energy = np.sum(v @ M * v / 2 + q @ K * q / 2 + job.strength * potential(q)[0] - f * q, axis=1)
    return Motion(q, v, v @ M, y, energy, np.array(work), np.array(loss))
