"""Small structures with dense answers, and the commands that work in the frequency domain."""
import dataclasses

import h5py
import numpy as np
import scipy.linalg
import scipy.sparse
from harness import hamrom

TURN = 2 * np.pi
# The options that send even a tiny model to each eigensolver.
DENSE, SLEPC, BLOCKS = '', '-modes_dense_below 0', '-modes_dense_below 0 -modes_block_from 0 -solver_redundant_below 0'


def chain(n, held=True, seed=0):
    """K and a consistent M of uneven springs and masses in a row."""
    springs, masses = np.random.default_rng(seed).uniform(1, 3, (2, n))
    strain = (np.eye(n) - np.eye(n, k=-1))[0 if held else 1:]
    return 1e3 * strain.T @ (springs[:len(strain), None] * strain), np.diag(masses) + 0.2 * (np.eye(n, k=1) + np.eye(n, k=-1))


def beam(elements, held=True, rotary=True):
    """Hermite elements on a unit length, with lumped masses; the rotations may have none."""
    h = 1 / elements
    one = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) * np.outer([1, h, 1, h], [1, h, 1, h]) / h**3
    K, M = np.zeros((2, 2 * elements + 2, 2 * elements + 2))
    for e in range(elements):
        K[2 * e:2 * e + 4, 2 * e:2 * e + 4] += one
        M[2 * e:2 * e + 4, 2 * e:2 * e + 4] += np.diag([h / 2, rotary * h**3 / 24] * 2)
    return (K[2:, 2:], M[2:, 2:]) if held else (K, M)


def frequencies(K, M, count, shift=0.):
    theta = scipy.linalg.eigh(M, K + shift * M, eigvals_only=True)[::-1][:count]
    return np.sqrt(np.maximum(1 / theta - shift, 0)) / TURN


@dataclasses.dataclass
class Structure:
    stiffness: np.ndarray
    mass: np.ndarray
    damping: np.ndarray = None
    input: np.ndarray = None
    output: np.ndarray = None
    output_v: np.ndarray = None

    def options(self, folder):
        words = []
        for name, array in vars(self).items():
            if array is not None:
                scipy.sparse.save_npz(folder / f'{name}.npz', scipy.sparse.csr_matrix(array))
                words += [f'-matrix_{name}', folder / f'{name}.npz']
        return words

    def response(self, cycles, damping=0):
        D = damping + (0 if self.damping is None else self.damping)
        Cp, Cv = (0 if C is None else C for C in (self.output, self.output_v))
        return np.array([(Cp + s * Cv) @ np.linalg.solve(self.stiffness + s * D + s * s * self.mass, self.input)
                         for s in 1j * TURN * np.asarray(cycles)])

    def modal_damping(self, ratio):
        squares, shapes = scipy.linalg.eigh(self.stiffness, self.mass)
        return self.mass @ shapes @ np.diag(2 * ratio * np.sqrt(abs(squares))) @ shapes.T @ self.mass


def with_ports(K, M, inputs=2, outputs=3, **more):
    random = np.random.default_rng(len(K))
    B, Cp, Cv = random.normal(size=(len(K), inputs)), *random.normal(size=(2, outputs, len(K)))
    return Structure(K, M, input=B, output=Cp, output_v=0.1 * Cv, **more)


def run(command, folder, *words, ranks=1):
    """Text among the words is split. Returns all that the command said."""
    done = hamrom(command, *(part for word in words for part in (word.split() if isinstance(word, str) else [word])),
                  '-output', folder / 'out', ranks=ranks)
    return done.stdout + done.stderr


def read_modes(folder):
    """The frequencies, and the shapes as columns."""
    listed = np.loadtxt(folder / 'out' / 'modes.csv', delimiter=',', skiprows=1, ndmin=2)
    assert (folder / 'out' / 'modes.csv').read_text().startswith('mode,frequency\n1,')
    with h5py.File(folder / 'out' / 'modes.h5') as file:
        np.testing.assert_allclose(file['frequency'], listed[:, 1], rtol=1e-14)
        return listed[:, 1], file['shapes'][()].T


def unpack(rows):
    """From the columns frequency, output, input, real, imag: the frequencies and a matrix for each."""
    outputs, inputs = rows[:, 1:3].max(axis=0).astype(int)
    H = np.zeros((len(rows) // outputs // inputs, outputs, inputs), complex)
    output, column = rows[:, 1:3].T.astype(int) - 1
    H[np.arange(len(rows)) // (outputs * inputs), output, column] = rows[:, 3] + 1j * rows[:, 4]
    return rows[::outputs * inputs, 0], H


def read_response(folder):
    assert (folder / 'out' / 'response.csv').read_text().startswith('frequency,output,input,real,imag\n')
    return unpack(np.loadtxt(folder / 'out' / 'response.csv', delimiter=',', skiprows=1, ndmin=2))


def norms(H):
    return np.linalg.norm(H, 2, axis=(1, 2))


def pointwise(got, wanted):
    return (norms(got - wanted) / norms(wanted)).max()


def listed(values):
    return ','.join(map(repr, map(float, values)))
