"""The full model's own multigrid and tridiagonal solver, against PETSc's solvers on assembled matrices."""
import pathlib

import h5py
from runner import BUILD, heading, launch, line

WAVE1D = '-model_type wave1d -mu 0.5 -ts_dt 2.5e-4 -da_grid_x'
WAVE2D = '-model_type wave2d -mu 1 -ts_dt 0.1 -da_grid_x'
DIRECT = ('-pc_type lu -pc_factor_mat_ordering_type natural', '-pc_type cholesky -pc_factor_mat_ordering_type natural')
ITERATIVE = ('-pc_type jacobi', '-pc_type icc', '-pc_type gamg', '-pc_type cholesky -pc_factor_mat_ordering_type nd')
CASES = (('tridiagonal, 2048', f'{WAVE1D} 2048 -ts_max_steps 8000 -output_every 8000', DIRECT),
         ('tridiagonal, 100000', f'{WAVE1D} 100000 -ts_max_steps 400 -output_every 400', DIRECT),
         ('multigrid, 100 x 100', f'{WAVE2D} 100 -ts_max_steps 400 -output_every 400', ITERATIVE),
         ('multigrid, 400 x 400', f'{WAVE2D} 400 -ts_max_steps 20 -output_every 20', ITERATIVE))


def seconds(folder: pathlib.Path, options: str) -> float:
    """Of a whole run of the full model, with the set-up of its solver."""
    launch(BUILD / 'bin' / 'hamrom', 'simulate', *options.split(), '-output_fields', 'false', '-output', folder)
    with h5py.File(folder / 'snapshots.h5') as file:
        return float(file['trajectory_0'].attrs['seconds'])


def run(folder: pathlib.Path) -> None:
    heading('solver', 'seconds', "PETSc's best", 'its seconds', 'ratio')
    for name, model, rivals in CASES:
        ours = seconds(folder / 'run', model)
        theirs, best = min((seconds(folder / 'run', f'{model} {rival}'), rival) for rival in rivals)
        line(name, ours, f'`{best}`', theirs, theirs / ours)
