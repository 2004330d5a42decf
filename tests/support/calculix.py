"""Steel beams of 20-node bricks for CalculiX, the outside solver that tests compare with. SI units."""
import itertools
import os
import re
import shutil
import subprocess
from typing import NamedTuple

import numpy as np
import pytest
import scipy.sparse

needs_calculix = pytest.mark.skipif(not shutil.which('ccx'), reason='CalculiX (ccx) is not installed')

# A face's corners and the middles of its edges, counterclockwise, in half cells.
RING = [(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1)]
BRICK = [(*point, z) for points, levels in ((RING[::2], (0, 2)), (RING[1::2], (0, 2)), (RING[::2], (1,)))
         for z in levels for point in points]


class Export(NamedTuple):
    """The paths of JOB.sti, JOB.mas and JOB.dof, and what they hold. A label is 'NODE.DIRECTION'."""
    stiffness: os.PathLike
    mass: os.PathLike
    dofs: os.PathLike
    K: scipy.sparse.csr_matrix
    M: scipy.sparse.csr_matrix
    labels: list


def number(value):
    """CalculiX reads 20 characters of a field."""
    return f'{value:.12e}'


def read_triangle(path):
    entries = np.loadtxt(path)
    rows, columns = entries[:, :2].T.astype(int) - 1
    half = scipy.sparse.csr_matrix((np.where(rows == columns, 0.5, 1) * entries[:, 2], (rows, columns)))
    return half + half.T


class Beam:
    """`cells` bricks that fill `size`. `clamped` names the ends that are held: '', 'left', or 'both'. Jobs run in `folder`."""

    def __init__(self, folder, cells, size, element='C3D20', clamped='left', rayleigh=None):
        self.folder, self.cells, self.size, self.element, self.rayleigh = folder, cells, size, element, rayleigh
        self.bricks = [[tuple(2 * c + offset for c, offset in zip(cell, point)) for point in BRICK]
                       for cell in itertools.product(*map(range, cells))]
        self.nodes = {point: 11 + 3 * i for i, point in enumerate(sorted({point for brick in self.bricks for point in brick}))}
        self.ends = {'': (), 'left': (0,), 'both': (0, 2 * cells[0])}[clamped]

    def label(self, x, y, z, direction):
        """Of the brick's corner nearest to these fractions of the beam's sides; directions count from 1."""
        return f'{self.nodes[tuple(2 * round(part * count) for part, count in zip((x, y, z), self.cells))]}.{direction}'

    def mesh(self):
        yield '*NODE, NSET=EVERY'
        for point, node in self.nodes.items():
            yield ', '.join([str(node), *(number(at * side / count / 2) for at, side, count in zip(point, self.size, self.cells))])
        yield f'*ELEMENT, TYPE={self.element}, ELSET=BEAM'
        for index, brick in enumerate(self.bricks, 1):
            fields = [f'{field},' for field in (index, *map(self.nodes.get, brick))]
            yield ''.join(fields[:11])
            yield ''.join(fields[11:])[:-1]
        yield '*MATERIAL, NAME=STEEL\n*ELASTIC\n2.1e11, 0.3\n*DENSITY\n7850.'
        if self.rayleigh:
            yield f'*DAMPING, ALPHA={self.rayleigh[0]:.9e}, BETA={self.rayleigh[1]:.9e}'
        yield '*SOLID SECTION, ELSET=BEAM, MATERIAL=STEEL'
        if self.ends:
            yield '*BOUNDARY'
            yield from (f'{node}, 1, 3' for point, node in self.nodes.items() if point[0] in self.ends)

    def solve(self, job, *cards):
        """Runs the deck; returns a function from a suffix to the job's file."""
        (self.folder / f'{job}.inp').write_text('\n'.join([*self.mesh(), *cards, '*END STEP', '']))
        done = subprocess.run(['ccx', '-i', job], cwd=self.folder, capture_output=True, text=True,
                              env={**os.environ, 'OMP_NUM_THREADS': '1', 'OPENBLAS_NUM_THREADS': '1'})
        assert done.returncode == 0 and '*ERROR' not in done.stdout, done.stdout[-2000:]
        return lambda suffix: self.folder / f'{job}.{suffix}'

    def write_matrices(self, job='beam'):
        """The paths of the stiffness, the mass and the labels."""
        return tuple(map(self.solve(job, '*STEP', '*FREQUENCY, SOLVER=MATRIXSTORAGE', '1'), ('sti', 'mas', 'dof')))

    def export(self, job='beam'):
        stiffness, mass, dofs = self.write_matrices(job)
        return Export(stiffness, mass, dofs, read_triangle(stiffness), read_triangle(mass), dofs.read_text().split())

    def frequencies(self, count, job='modes'):
        """The lowest ones, in Hz."""
        listing = self.solve(job, '*STEP', '*FREQUENCY', str(count))('dat').read_text().split('P A R T I C I P A T I O N')[0]
        return np.array(re.findall(r'^ +\d+ +\S+ +\S+ +(\S+) +\S+ *$', listing, re.MULTILINE), dtype=float)

    def transient(self, forces, t, u, nlgeom=False, job='transient'):
        """Average acceleration from rest, at the even times t from 0, under u(t) times the forces {label: newtons}.

        Returns {label: the displacement at each of t}, to seven digits. JOB.frd has them too, without t = 0."""
        file = self.solve(job, '*AMPLITUDE, NAME=SIGNAL', *(f'{number(time)}, {number(value)}' for time, value in zip(t, u)),
                          f'*STEP, INC={2 * len(t)}' + (', NLGEOM' if nlgeom else ''),
                          '*DYNAMIC, DIRECT, ALPHA=0.', f'{number(t[1])}, {number(t[-1])}',
                          '*CLOAD, AMPLITUDE=SIGNAL', *(f'{label.replace(".", ", ")}, {number(force)}' for label, force in forces.items()),
                          '*NODE FILE', 'U', '*NODE PRINT, NSET=EVERY', 'U')
        rows = np.array(re.findall(r'^ +(\d+) +(\S+) +(\S+) +(\S+) *$', file('dat').read_text(), re.MULTILINE), dtype=float)
        steps = rows.reshape(-1, len(self.nodes), 4)[:len(t) - 1]
        return {f'{int(node)}.{direction}': np.append(0, steps[:, i, direction])
                for i, node in enumerate(steps[0, :, 0]) for direction in (1, 2, 3)}
