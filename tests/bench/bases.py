"""The lsl state error on each symplectic basis, beside pyMOR's on the same problem."""
import pathlib

import peer
from runner import heading, line, study

DIMS = (8, 16, 24)


def run(folder: pathlib.Path) -> None:
    if not peer.available():
        raise SystemExit('this comparison needs pyMOR; give its src folder with --import')
    wave = peer.Wave(256, 0.5, 4e-3, 500)
    heading('basis', 'dim', 'hamrom', 'pyMOR', 'relative difference')
    for basis in peer.BASES:
        ours = study(folder, '', '-model_type wave1d -da_grid_x 256 -train_mu 0.5 -ts_dt 4e-3 -ts_max_steps 500 -report false '
                     f"-rom_type lsl -basis_type {basis} -rom_dim {','.join(map(str, DIMS))}")
        for dim, error in zip(DIMS, ours.states()):
            theirs = wave.reduce(basis, dim)[0]
            line(basis, dim, f'{error:.10g}', f'{theirs:.10g}', abs(error / theirs - 1))
