"""wave1d in pyMOR, where that can be imported."""
import importlib
import importlib.util
import time
from typing import Any, Callable

import numpy as np
import scipy.sparse

BASES = {'cotangent': 'psd_cotangent_lift', 'complex_svd': 'psd_complex_svd', 'svd_like': 'psd_svd_like_decomp'}


def available() -> bool:
    return importlib.util.find_spec('pymor') is not None


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    result = work()
    return result, time.perf_counter() - start


def pulse(n: int, mu: float) -> tuple[Any, Any]:
    distance = np.arange(1, n + 1) / (n + 1) - mu / 2
    s = np.minimum(4 * abs(distance) / mu, 2)
    shape = np.where(s <= 1, 1 - 1.5 * s**2 + 0.75 * s**3, (2 - s)**3 / 4)
    slope = np.where(s <= 1, 2.25 * s**2 - 3 * s, -0.75 * (2 - s)**2)
    return shape, -4 * slope * np.sign(distance)


class Wave:
    def __init__(self, n: int, mu: float, h: float, steps: int) -> None:
        from pymor.basic import IdentityOperator, NumpyMatrixOperator, set_log_levels
        from pymor.models.symplectic import QuadraticHamiltonianModel
        from pymor.operators.block import BlockDiagonalOperator

        set_log_levels({'pymor': 'ERROR'})
        stiffness = NumpyMatrixOperator((mu * (n + 1))**2 * scipy.sparse.diags([-1., 2., -1.], [-1, 0, 1], (n, n), format='csc'))
        hamiltonian = BlockDiagonalOperator([stiffness, IdentityOperator(stiffness.source)])
        start = hamiltonian.source.make_array([stiffness.source.from_numpy(half) for half in pulse(n, mu)])
        self.model = QuadraticHamiltonianModel(h * steps, start, hamiltonian, nt=steps)
        self.snapshots, self.seconds = timed(self.model.solve)

    def reduce(self, basis_type: str, dim: int) -> tuple[float, float, float]:
        """The lsl state error, and the seconds of the basis and of one run."""
        from pymor.reductors.symplectic import QuadraticHamiltonianRBReductor

        compute = getattr(importlib.import_module('pymor.algorithms.symplectic'), BASES[basis_type])
        basis, basis_seconds = timed(lambda: compute(self.snapshots, dim))
        reductor = QuadraticHamiltonianRBReductor(self.model, basis)
        states, run_seconds = timed(reductor.reduce().solve)
        miss = reductor.reconstruct(states) - self.snapshots
        return float(np.linalg.norm(miss.norm()) / np.linalg.norm(self.snapshots.norm())), basis_seconds, run_seconds
