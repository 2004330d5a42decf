"""Writes the matrices of a charged string in a magnetic field along its axis into the working folder.

With u = (x, y), the sideways displacements, and v = u', the Lorentz force makes the system gyroscopic: v' = -mu K u + G v, G skew.
For the state (u, v) that is S grad H, with S = [[0, I], [-I, G]] and H = v'v/2 + mu u'Ku/2.
"""
import numpy as np
import scipy.io
import scipy.sparse as sparse

POINTS = 40


def main() -> None:
    s = np.arange(1, POINTS + 1) / (POINTS + 1)
    identity, zero = sparse.identity(2 * POINTS), sparse.coo_matrix((2 * POINTS, 2 * POINTS))
    stiffness = sparse.kron(sparse.identity(2), sparse.diags([-1, 2, -1], [-1, 0, 1], (POINTS, POINTS)) * (POINTS + 1)**2, format='coo')
    # The field grows along the string, so it couples the modes.
    gyration = sparse.kron([[0, 1], [-1, 0]], sparse.diags(4 * s), format='coo')
    scipy.io.mmwrite('poisson.mtx', sparse.bmat([[None, identity], [-identity, gyration]]), symmetry='skew-symmetric', precision=12)
    scipy.io.mmwrite('kinetic.mtx', sparse.block_diag([zero, identity]), symmetry='symmetric', precision=12)
    scipy.io.mmwrite('tension.mtx', sparse.block_diag([stiffness, zero]), symmetry='symmetric', precision=12)
    np.savetxt('pluck.csv', np.r_[np.sin(np.pi * s)**3, 0 * s], fmt='%.12g', header='displacement', comments='')


if __name__ == '__main__':
    main()
