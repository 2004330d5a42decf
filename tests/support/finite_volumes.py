"""The grid model's equation in NumPy: finite volumes on arrays, stepped by Newton's method. It shares nothing with hamrom."""
from dataclasses import dataclass
from typing import Callable

import numpy as np


def zero(*_):
    return 0


def one(*_):
    return 1


@dataclass
class Equation:
    """rho q_tt + d q_t = div(k grad q) - force(q) + b u. An axis is (low, high, points, boundary); a function takes the coordinates."""
    axes: list
    k: Callable = one
    rho: Callable = one
    d: Callable = zero
    force: Callable = zero  # takes q before the coordinates
    q0: Callable = zero
    v0: Callable = zero
    b: tuple = ()

    @property
    def options(self):
        return ['-model_type', 'grid', '-grid_domain', ','.join(f'{low},{high}' for low, high, _, _ in self.axes),
                '-grid_boundary', ','.join(axis[3] for axis in self.axes),
                *(word for name, axis in zip('xyz', self.axes) for word in (f'-da_grid_{name}', axis[2]))]

    @property
    def lines(self):
        return [dict(periodic=np.linspace(low, high, n + 1)[:-1], fixed=np.linspace(low, high, n + 2)[1:-1],
                     free=np.linspace(low, high, 2 * n + 1)[1::2])[boundary] for low, high, n, boundary in self.axes]

    @property
    def spacings(self):
        return [(high - low) / (n + (boundary == 'fixed')) for low, high, n, boundary in self.axes]

    @property
    def points(self):
        return [coordinate.ravel('F') for coordinate in np.meshgrid(*self.lines, indexing='ij')]

    def at_points(self, function, *before):
        return function(*before, *self.points) + 0 * self.points[0]

    def divergence(self, q):
        """div(k grad q), from the fluxes through the faces of each point's cell."""
        q = q.reshape([len(line) for line in self.lines], order='F')
        total = np.zeros_like(q)
        for a, (dx, (*_, boundary)) in enumerate(zip(self.spacings, self.axes)):
            faces = np.r_[self.lines[a] - dx / 2, self.lines[a][-1] + dx / 2]
            if boundary == 'periodic':
                faces[0] = faces[-1]
            beyond = dict(periodic='wrap', fixed='constant', free='edge')[boundary]
            padded = np.pad(q, [(int(a == other),) * 2 for other in range(q.ndim)], beyond)
            k = self.k(*np.meshgrid(*self.lines[:a], faces, *self.lines[a + 1:], indexing='ij'))
            total += np.diff(k * np.diff(padded, axis=a), axis=a) / dx**2
        return total.ravel('F')

    @property
    def stiffness(self):
        return -np.column_stack([self.divergence(unit) for unit in np.eye(len(self.points[0]))])

    def run(self, h, steps, u=None):
        """q and p, a row a time, by the midpoint rule. u has the inputs at those times."""
        K, (rho, d, q, v) = self.stiffness, (self.at_points(function) for function in (self.rho, self.d, self.q0, self.v0))
        states, tiny = [(q, rho * v)], 1e-30
        for step in range(steps):
            load = sum(self.at_points(b) * (u[step, j] + u[step + 1, j]) / 2 for j, b in enumerate(self.b))
            w = v
            for _ in range(8):
                force = self.at_points(self.force, q + h / 2 * w + 1j * tiny)  # whose imaginary part gives its slope
                residual = rho * (w - v) + h / 2 * (d * w + K @ (q + h / 2 * w) + force.real - load)
                w = w - np.linalg.solve(np.diag(rho + h / 2 * d + h * h / 4 * force.imag / tiny) + h * h / 4 * K, residual)
            q, v = q + h * w, 2 * w - v
            states.append((q, rho * v))
        return np.moveaxis(states, 1, 0)
