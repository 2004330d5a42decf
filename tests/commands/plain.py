"""The mathematics in plain dense NumPy, as an independent check. A trajectory has a state a row."""
import numpy as np


def canonical(n):
    return np.block([[np.zeros((n, n)), np.eye(n)], [-np.eye(n), np.zeros((n, n))]])


def midpoint(field, y, h, steps):
    """The implicit midpoint rule, by fixed-point iteration."""
    rows = [y]
    for _ in range(steps):
        middle = rows[-1]
        for _ in range(500):
            middle, last = rows[-1] + h / 2 * field(middle), middle
            if np.linalg.norm(middle - last) <= 1e-15 * np.linalg.norm(middle):
                break
        assert np.linalg.norm(middle - last) <= 1e-13 * np.linalg.norm(middle)
        rows.append(2 * middle - rows[-1])
    return np.array(rows)


def second_differences(n, periodic=False):
    ends = np.eye(n, k=n - 1) + np.eye(n, k=1 - n) if periodic else 0
    return 2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1) - ends


def separable(stiffness, force=lambda q: 0):
    n = len(stiffness)
    return lambda y: np.concatenate([y[n:], force(y[:n]) - stiffness @ y[:n]])


def wave1d(n, mu):
    """The vector field and the initial state."""
    offset = np.arange(1, n + 1) / (n + 1) - mu / 2
    s = 4 * abs(offset) / mu
    q = np.select([s <= 1, s <= 2], [1 - 1.5 * s**2 + 0.75 * s**3, (2 - s)**3 / 4])
    slope = np.select([s <= 1, s <= 2], [-3 * s + 2.25 * s**2, -0.75 * (2 - s)**2])
    return separable((mu * (n + 1))**2 * second_differences(n)), np.concatenate([q, -4 * slope * np.sign(offset)])


def wave2d(nx, ny, mu):
    x, y = np.meshgrid(-10 + 20 * np.arange(nx) / nx, -10 + 20 * np.arange(ny) / ny)
    with np.errstate(over='ignore'):
        q = 2 / np.cosh(np.cosh(x**2 + y**2)).ravel()
    stiffness = (np.kron(np.eye(ny), second_differences(nx, True)) * (nx / 20)**2
                 + np.kron(second_differences(ny, True), np.eye(nx)) * (ny / 20)**2)
    return separable(stiffness, lambda q: -mu * q**3), np.concatenate([q, 0 * q])


def cotangent_lift(snapshots, dim, scale=1):
    """The basis and the singular values."""
    q, p = np.hsplit(snapshots, 2)
    vectors, sigma, _ = np.linalg.svd(np.hstack([q.T, scale * p.T]), full_matrices=False)
    return np.kron(np.eye(2), vectors[:, :dim // 2]), sigma


def linear_rom(basis, field, y, h, steps, center=0):
    """The decoded trajectory on a symplectic basis."""
    inverse = canonical(basis.shape[1] // 2).T @ basis.T @ canonical(len(basis) // 2)
    return center + midpoint(lambda z: inverse @ field(center + basis @ z), inverse @ (y - center), h, steps) @ basis.T
