"""Writes the cantilever's matrices into the working folder, as a finite-element code would export them.

A plane-stress beam of bilinear elements is clamped at x = 0. Its inner and outer halves have Young's moduli of their own.
The unknowns are the x and y displacements of each free node, bottom to top and then left to right.
"""
import itertools

import numpy as np
import scipy.io
import scipy.sparse
from numpy.typing import NDArray

LENGTH, HEIGHT = 4.0, 1.0
COLUMNS, ROWS = 16, 4
DENSITY, POISSON, GRAVITY = 1.0, 0.3, 1e-4
DX, DY = LENGTH / COLUMNS, HEIGHT / ROWS
CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])

Array = NDArray[np.float64]


def element_matrices() -> tuple[Array, Array]:
    """The consistent mass, and the stiffness for a unit modulus, by 2 x 2 Gauss quadrature."""
    elasticity = np.array([[1, POISSON, 0], [POISSON, 1, 0], [0, 0, (1 - POISSON) / 2]]) / (1 - POISSON**2)
    mass, stiffness = np.zeros((8, 8)), np.zeros((8, 8))
    for point in CORNERS / np.sqrt(3):
        along_x, along_y = ((1 + CORNERS * point) / 2).T
        slope_x, slope_y = CORNERS[:, 0] * along_y / DX, CORNERS[:, 1] * along_x / DY
        shape = np.kron(along_x * along_y, np.eye(2))
        strain = np.kron(slope_x, [[1, 0], [0, 0], [0, 1]]) + np.kron(slope_y, [[0, 0], [0, 1], [1, 0]])
        mass += DENSITY * shape.T @ shape * DX * DY / 4
        stiffness += strain.T @ elasticity @ strain * DX * DY / 4
    return mass, stiffness


def assemble(element: Array, columns: range) -> Array:
    size, clamped = 2 * (COLUMNS + 1) * (ROWS + 1), 2 * (ROWS + 1)
    whole = np.zeros((size, size))
    for column, row in itertools.product(columns, range(ROWS)):
        nodes = (column + (CORNERS[:, 0] > 0)) * (ROWS + 1) + row + (CORNERS[:, 1] > 0)
        unknowns = (2 * nodes[:, None] + [0, 1]).ravel()
        whole[np.ix_(unknowns, unknowns)] += element
    # Entries that cancel between neighbours leave round-off behind.
    whole[abs(whole) < 1e-14] = 0
    return whole[clamped:, clamped:]


def main() -> None:
    mass, stiffness = element_matrices()
    matrices = {'mass': assemble(mass, range(COLUMNS)),
                'stiffness_inner': assemble(stiffness, range(COLUMNS // 2)),
                'stiffness_outer': assemble(stiffness, range(COLUMNS // 2, COLUMNS))}
    for name, matrix in matrices.items():
        scipy.io.mmwrite(f'{name}.mtx', scipy.sparse.coo_matrix(matrix), symmetry='symmetric', precision=12)
    # The beam's own weight: a quarter of each element's at each of its corners.
    weight = assemble(np.diag(np.tile([0, -GRAVITY * DENSITY * DX * DY / 4], 4)), range(COLUMNS)).diagonal()
    np.savetxt('weight.csv', weight, fmt='%.12g', header='force', comments='')


if __name__ == '__main__':
    main()
