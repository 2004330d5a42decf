"""-train_range: the full runs that it takes, and whether its claim holds at points that it has not seen."""
import pathlib
from typing import Callable, NamedTuple

import numpy as np
import scipy.io
import scipy.sparse
from numpy.typing import NDArray
from runner import heading, line, study

UNSEEN = 60
Array = NDArray[np.float64]


class Case(NamedTuple):
    name: str
    model: Callable[[pathlib.Path], str]
    box: list[tuple[float, float]]
    target: float
    metric: str


def matrices(folder: pathlib.Path, **options: list[Array]) -> str:
    words = []
    for option, terms in options.items():
        paths = [folder / f'{option}{k}.mtx' for k in range(len(terms))]
        for path, term in zip(paths, terms):
            scipy.io.mmwrite(path, scipy.sparse.coo_matrix(term), precision=17)
        words.append(f"-matrix_{option} {','.join(map(str, paths))}")
    return ' '.join(words)


def beam(folder: pathlib.Path) -> str:
    """A steel cantilever of 1 m in SI units, struck near its middle. The parameters are a prop's stiffness, the modulus of the outer half
    beyond aluminium's, a mass at the tip and a dashpot there."""
    count, area, inertia, density = 100, 4e-4, 1.3e-8, 7800
    h, size = 1 / count, 2 * count + 2
    units = np.outer([1, h, 1, h], [1, h, 1, h])
    bending = inertia / h**3 * units * [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]
    mass = density * area * h / 420 * units * [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]

    def assemble(element: Array, elements: range) -> Array:
        whole = np.zeros((size, size))
        for e in elements:
            whole[2 * e:2 * e + 4, 2 * e:2 * e + 4] += element
        return whole[2:, 2:]

    def at(node: int) -> Array:
        return np.diag(np.arange(size - 2) == 2 * node - 2).astype(float)

    t, zero = 1e-4 * np.arange(401), 0 * at(1)
    inner, outer = assemble(bending, range(count // 2)), assemble(bending, range(count // 2, count))
    np.savetxt(folder / 'blow.csv', np.c_[t, 500 * np.sin(np.pi * np.minimum(t / 2e-3, 1))**2], delimiter=',')
    return matrices(folder, stiffness=[2.1e11 * inner + 7e10 * outer], stiffness_mu=[at(70), outer, zero, zero],
                    mass=[assemble(mass, range(count))], mass_mu=[zero, zero, at(count), zero], damping_mu=[zero, zero, zero, at(count)]
                    ) + f" -point_inputs 88 -point_outputs 198 -train_input {folder / 'blow.csv'} -ts_dt 1e-4"


def chain(folder: pathlib.Path) -> str:
    """A pulse of the sine-Gordon equation between two media. The parameters are their stiffnesses and the force's strength."""
    size = 400
    x = np.linspace(-20, 20, size + 1)
    strain = (np.eye(size + 1, size) - np.eye(size + 1, size, -1)) / (x[1] - x[0])
    np.savetxt(folder / 'q0.csv', 2 * np.exp(-(x[1:] + 4)**2 / 2))
    left, right = (strain.T @ np.diag(side) @ strain for side in (0.5 - np.tanh(x) / 2, 0.5 + np.tanh(x) / 2))
    return matrices(folder, stiffness=[0 * left], stiffness_mu=[left, right, 0 * left]) + (
        f" -matrix_q0 {folder / 'q0.csv'} -matrix_potential sine_gordon -matrix_potential_mu 3 -ts_dt 0.1 -ts_max_steps 80")


def lens(folder: pathlib.Path) -> str:
    """A sine-Gordon ring in a lens, whose strength, width and nonlinearity are the parameters."""
    return ('-model_type grid -grid_domain -8,8,-8,8 -da_grid_x 40 -da_grid_y 40 -grid_boundary free -parameters a,w,m '
            '-grid_stiffness 1-a*exp(-((x-1)^2+y^2)/w^2) -grid_potential m*(1-cos(q)) -grid_q0 4*atan(exp(4-sqrt(x^2+y^2))) '
            '-ts_dt 0.1 -ts_max_steps 50 -basis_type cotangent')


def rod(folder: pathlib.Path) -> str:
    """A steel rod of 50 mm in SI units. The parameters are the size of its initial bulge, and the place, width and softness of a flaw."""
    return ('-model_type grid -grid_domain 0,0.05 -da_grid_x 300 -grid_boundary fixed -parameters A,c,w,s -grid_density 7800 '
            '-grid_stiffness 2.1e11*(1-s*exp(-((x-c)/w)^2)) -grid_q0 A*exp(-((x-0.015)/0.004)^2) -ts_dt 1e-7 -ts_max_steps 80 '
            '-basis_type energy')


CASES = [
    Case('beam', beam, [(1e3, 1e8), (1e9, 1.4e11), (0.01, 2), (1, 300)], 1e-3, 'state_q'),
    Case('beam, outputs', beam, [(1e3, 1e8), (1.4e11, 1.4e11), (0.01, 2), (10, 10)], 1e-4, 'output'),
    Case('wave1d', lambda folder: '-model_type wave1d -da_grid_x 256 -ts_dt 0.01 -ts_max_steps 50', [(0.3, 1)], 1e-2, 'state'),
    Case('wave2d', lambda folder: '-model_type wave2d -da_grid_x 40 -da_grid_y 40 -ts_dt 0.1 -ts_max_steps 40', [(0.1, 3)], 1e-3, 'state'),
    Case('chain', chain, [(0.5, 1.5), (0.3, 2), (0.2, 2)], 1e-2, 'state'),
    Case('rod', rod, [(1e-8, 1e-5), (0.025, 0.04), (0.002, 0.005), (0.1, 0.6)], 1e-3, 'state_q'),
    Case('lens', lens, [(0.1, 0.5), (1.5, 3), (0.5, 1.5)], 1e-2, 'state'),
]


def unseen(box: list[tuple[float, float]]) -> Array:
    """Half of them even in the parameters, and half in their logarithms."""
    dice, (low, high) = np.random.default_rng(0), np.transpose(box)
    shape = UNSEEN // 2, len(box)
    return np.clip(np.vstack([dice.uniform(low, high, shape), np.exp(dice.uniform(np.log(low), np.log(high), shape))]), low, high)


def measure(folder: pathlib.Path, case: Case) -> None:
    np.savetxt(folder / 'unseen.csv', unseen(case.box), delimiter=',')
    options = (f"{case.model(folder)} -train_range {','.join(map(str, np.ravel(case.box)))} -target_error {case.target} "
               f"-error_metric {case.metric} -test_mu {folder / 'unseen.csv'} -report false -restart false -step_check false "
               '-rom_type lsl')
    result = study(folder, '', options)
    rows = result.rows('run_errors', set='test', metric=case.metric)
    line(case.name, sum(low < high for low, high in case.box), case.target, len(result.rows('sampling')),
         f"{rows[0]['rom']} of dim {rows[0]['dim']}", np.max([float(row['value']) for row in rows]) / case.target)


def run(folder: pathlib.Path) -> None:
    heading('model', 'parameters', 'target', 'full runs', 'ROM', f'worst of {UNSEEN} unseen points, over the target')
    for case in CASES:
        measure(folder, case)
