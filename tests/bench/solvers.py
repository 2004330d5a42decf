"""The solver that a `matrix` model gets, against PETSc's usual choices, for short and long steps."""
import functools
import itertools
import pathlib
import resource
import subprocess

import numpy as np
import scipy.sparse as sp
from runner import BUILD, heading, line

STEPS = 50
RIVALS = {'Jacobi': '-pc_type jacobi', 'ICC': '-pc_type icc', 'GAMG': '-pc_type gamg',
          'Cholesky': '-pc_type cholesky -pc_factor_mat_solver_type petsc -pc_factor_mat_ordering_type nd',
          'MUMPS': '-pc_type cholesky -pc_factor_mat_solver_type mumps'}


def wave(*sizes: int) -> tuple[sp.spmatrix, sp.spmatrix]:
    """The stiffness and the mass of a periodic grid of spacing 1."""
    lines = (2 * sp.eye(n) - sum(sp.eye(n, k=k) for k in (1, -1, n - 1, 1 - n)) for n in sizes)
    stiffness = functools.reduce(sp.kronsum, lines)
    return stiffness, sp.eye(stiffness.shape[0])


def solid(*sizes: int) -> tuple[sp.spmatrix, sp.spmatrix]:
    """Those of a block of elastic unit cubes with Lame's constants and the density 1, held at its first face."""
    def integral(n: int, left: bool, right: bool) -> sp.spmatrix:
        """Along a line, of the products of hat functions or of their slopes."""
        values = (sp.eye(n, n + 1) + sp.eye(n, n + 1, 1)) / 2
        slopes = sp.eye(n, n + 1, 1) - sp.eye(n, n + 1)
        return (slopes if left else values).T @ (slopes if right else values) + (not (left or right)) * slopes.T @ slopes / 12

    def product(i: int, j: int) -> sp.spmatrix:
        return functools.reduce(sp.kron, (integral(n, d == i, d == j) for d, n in enumerate(sizes)))

    unit = np.eye(3)
    stiffness = sum(sp.kron(product(i, j), np.outer(unit[i], unit[j]) + np.outer(unit[j], unit[i]) + (i == j) * unit)
                    for i, j in itertools.product(range(3), repeat=2))
    free = slice(3 * (sizes[1] + 1) * (sizes[2] + 1), None)
    return sp.csr_matrix(stiffness)[free, free], sp.csr_matrix(sp.kron(product(-1, -1), unit))[free, free]


def save(path: pathlib.Path, matrix: sp.spmatrix) -> None:
    """In PETSc's binary format."""
    rows = sp.csr_matrix(matrix)
    rows.eliminate_zeros()
    rows.sort_indices()
    integers = np.concatenate([[1211216, *rows.shape, rows.nnz], np.diff(rows.indptr), rows.indices])
    path.write_bytes(integers.astype('>i4').tobytes() + rows.data.astype('>f8').tobytes())


def cpu_seconds(options: str, limit: int = 1000) -> float:
    """Of a whole command; infinite if it fails, or is stopped at the limit."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run([BUILD / 'bin' / 'hamrom', 'simulate', *options.split()], capture_output=True,
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (limit, limit)))
    return np.inf if done.returncode else sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def compare(folder: pathlib.Path, name: str, matrices: tuple[sp.spmatrix, sp.spmatrix], steps: tuple[float, ...]) -> None:
    """A step is in units of the time that a wave takes from one point to the next. Reading and checking the model is not counted."""
    size = matrices[0].shape[0]
    for file, matrix in zip('KM', matrices):
        save(folder / f'{file}.bin', matrix)
    np.save(folder / 'q.npy', np.sin(2 * np.pi * np.arange(size) / size) + np.random.default_rng(0).normal(0, 0.01, size))
    model = (f'-matrix_stiffness {folder}/K.bin -matrix_mass {folder}/M.bin -matrix_q0 {folder}/q.npy -output_fields false '
             f'-step_check false -output {folder}/run')
    start = min(cpu_seconds(f'{model} -ts_dt 1 -ts_max_steps 0 -pc_type jacobi') for _ in range(2))
    for step, force in itertools.product(steps, ('linear', 'quartic')):
        job = f'{model} -ts_dt {step} -ts_max_steps {STEPS} -output_every {STEPS}'
        if force != 'linear':
            job += f' -matrix_potential {force} -matrix_potential_strength {0.01 / step**2}'
        ours = cpu_seconds(job)
        theirs, best = min((cpu_seconds(f'{job} {options}', int(1.3 * ours) + 1), rival) for rival, options in RIVALS.items())
        ours, theirs = min(ours, cpu_seconds(job)), min(theirs, cpu_seconds(f'{job} {RIVALS[best]}'))
        line(name, force, step, ours - start, best, theirs - start, (ours - start) / (theirs - start))


def run(folder: pathlib.Path) -> None:
    heading('model', 'force', 'step', 'seconds', "PETSc's best", 'its seconds', 'ours over that')
    compare(folder, 'wave, 141 x 141', wave(141, 141), (0.7,))
    compare(folder, 'wave, 142 x 142', wave(142, 142), (0.7, 3, 20))
    compare(folder, 'wave, 28 x 28 x 28', wave(28, 28, 28), (0.7, 20))
    compare(folder, 'elastic bar, 60 x 6 x 6', solid(60, 6, 6), (0.5, 3, 100))
    compare(folder, 'elastic cube, 12 x 12 x 12', solid(12, 12, 12), (3, 100))
