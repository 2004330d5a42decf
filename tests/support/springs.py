"""A chain of uneven masses and springs as files, in any units, and its motion by NumPy."""
import h5py
import numpy as np
import scipy.io
import scipy.sparse
from harness import hamrom, table

SIZE, STEP, STEPS = 40, 0.4, 120
PLACES = np.linspace(0, 1, SIZE)


class Chain:
    """K = K0 + mu K1. `length`, `mass` and `time` multiply the values of those kinds. Without `held` it floats."""

    def __init__(self, folder, length=1, mass=1, time=1, held=True):
        folder.mkdir(exist_ok=True)
        self.folder, self.length, self.mass, self.time = folder, length, mass, time
        strain = (np.eye(SIZE) - np.eye(SIZE, k=-1))[0 if held else 1:]
        weights = np.linspace(0, 1, len(strain))
        self.K0, self.K1 = (mass / time**2 * strain.T @ np.diag(w) @ strain for w in (8 + 3 * np.sin(9 * weights), 6 * weights))
        self.M = mass * (np.diag(1 + 0.5 * np.cos(7 * PLACES)) + 0.1 * (np.eye(SIZE, k=1) + np.eye(SIZE, k=-1)))
        self.h, self.force = STEP * time, mass * length / time**2
        self.options = ['-matrix_stiffness', self.matrix('K0', self.K0), '-matrix_stiffness_mu', self.matrix('K1', self.K1),
                        '-matrix_mass', self.matrix('M', self.M), '-ts_dt', repr(self.h), '-ts_max_steps', STEPS]

    def matrix(self, name, values):
        scipy.io.mmwrite(self.folder / f'{name}.mtx', scipy.sparse.coo_matrix(values), precision=17)
        return self.folder / f'{name}.mtx'

    def table(self, name, values):
        np.savetxt(self.folder / f'{name}.csv', values, delimiter=',')
        return self.folder / f'{name}.csv'

    def plucked(self):
        return ['-matrix_q0', self.table('q0', self.length * np.sin(np.pi * PLACES / 2)**3)]

    def pushed(self):
        return ['-point_load', f'{SIZE - 1}={self.force!r}']

    def signal(self, frequency, size=1):
        return size * self.force * np.sin(frequency * STEP * np.arange(STEPS + 1))

    def load(self, frequency, size=1):
        return self.table(f'u{frequency}_{size}', np.c_[self.h * np.arange(STEPS + 1), self.signal(frequency, size)])

    def motion(self, mu, u=None, rayleigh=(0, 0), basis=None):
        """q from rest, a column a state, under the force u at the last mass; in a subspace if there is a basis."""
        V = np.eye(SIZE) if basis is None else basis
        M, K, h = V.T @ self.M @ V, V.T @ (self.K0 + mu * self.K1) @ V, self.h
        u = np.full(STEPS + 1, self.force) if u is None else u
        inverse = np.linalg.inv(M + h / 2 * (rayleigh[0] * M + rayleigh[1] * K) + h * h / 4 * K)
        q, v = [np.zeros(len(M))], np.zeros(len(M))
        for before, after in zip(u, u[1:]):
            w = inverse @ (M @ v + h / 2 * (V[-1] * (before + after) / 2 - K @ q[-1]))
            q.append(q[-1] + h * w)
            v = 2 * w - v
        return V @ np.array(q).T

    def error(self, got, truth):
        return np.sqrt(np.sum((got - truth) * (self.M @ (got - truth))) / np.sum(truth * (self.M @ truth)))

    def study(self, *options, ranks=1):
        """errors.csv by (rom, dim, set, metric). What was printed is left in `said`."""
        done = hamrom('study', *self.options, '-report', 'false', '-output', self.folder / 'out', *options, ranks=ranks)
        self.said = done.stdout + done.stderr
        return {(row['rom'], int(row['dim']), row['set'], row['metric']): float(row['value']) for row in self.rows('errors')}

    def train(self, *options, ranks=1):
        """The attributes of rom.h5."""
        done = hamrom('train', *self.options, '-output', self.folder / 'out', *options, ranks=ranks)
        self.said = done.stdout + done.stderr
        with h5py.File(self.folder / 'out' / 'rom.h5') as file:
            return {name: value.decode() if isinstance(value, bytes) else value for name, value in file.attrs.items()}

    def rows(self, name, **wanted):
        return [row for row in table(self.folder / 'out' / f'{name}.csv') if all(row[key] == value for key, value in wanted.items())]
