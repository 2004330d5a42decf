"""The 20 lowest modes of a steel bar of 103,200 unknowns: the whole command, from the exported files, beside CalculiX from its deck."""
import importlib
import pathlib
import sys
import time

import numpy as np
from runner import BUILD, ROOT, heading, launch, line

MODES = 20


def run(folder: pathlib.Path) -> None:
    sys.path.append(str(ROOT / 'tests' / 'support'))
    beam = importlib.import_module('calculix').Beam(folder, (100, 12, 6), (0.6, 0.08, 0.04))
    stiffness, mass = beam.write_matrices()[:2]
    start = time.perf_counter()
    theirs = beam.frequencies(MODES)
    peer_seconds = time.perf_counter() - start
    heading('solver', 'seconds', 'CalculiX, seconds', 'times faster', 'largest difference')
    for name, options in ('default', ''), ('Krylov-Schur alone', '-modes_block_from 1000000'):
        start = time.perf_counter()
        launch(BUILD / 'bin' / 'hamrom', 'modes', '-matrix_stiffness', stiffness, '-matrix_mass', mass, '-modes', MODES, *options.split(),
               '-output', folder / 'out')
        seconds = time.perf_counter() - start
        ours = np.loadtxt(folder / 'out' / 'modes.csv', delimiter=',', skiprows=1)[:, 1]
        line(name, seconds, peer_seconds, peer_seconds / seconds, float(abs(ours / theirs - 1).max()))
