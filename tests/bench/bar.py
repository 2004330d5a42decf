"""A CalculiX bar of 103,200 unknowns under a sudden tip load, from its files to a ROM, against one bare factorisation and its solves."""
import importlib
import pathlib
import sys
import time

from runner import BUILD, ROOT, heading, launch, line

TIME_STEP, STEPS = 1e-4, 200
# Stands between mpirun and each rank, to learn the rank's peak.
METER = 'import os, sys; print("peak", os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)[2].ru_maxrss * 1024)'


def compare(folder: pathlib.Path, ranks: int) -> None:
    sys.path.append(str(ROOT / 'tests' / 'support'))
    beam = importlib.import_module('calculix').Beam(folder, (100, 12, 6), (0.6, 0.08, 0.04))
    stiffness, mass = beam.write_matrices()[:2]
    bare = launch(BUILD / 'tests' / 'bench' / 'bare_mumps', stiffness, mass, TIME_STEP, STEPS, ranks=ranks)
    bare_seconds, bare_bytes = map(float, bare.split())
    start = time.perf_counter()
    said = launch(pathlib.Path(sys.executable), '-c', METER, BUILD / 'bin' / 'hamrom', 'train', '-matrix_stiffness', stiffness,
                  '-matrix_mass', mass, '-point_load', f'{beam.label(1, 1, 1, 3)}=1000', '-ts_dt', TIME_STEP, '-ts_max_steps', STEPS,
                  '-rom_type', 'lsl', '-rom_dim', 24, '-basis_type', 'energy', '-output', folder / 'rom', ranks=ranks)
    seconds = time.perf_counter() - start
    if not (folder / 'rom' / 'rom.h5').exists():
        raise SystemExit(f'train made no ROM:\n{said}')
    peak = sum(float(row.split()[1]) for row in said.splitlines() if row.startswith('peak '))
    error = float(said.split('state_q error on left-out runs:')[1].split()[0])
    heading('ranks', 'left-out error of q', 'train, seconds', 'bare, seconds', 'ratio', 'train, GB', 'bare, GB', 'ratio')
    line(ranks, error, seconds, bare_seconds, seconds / bare_seconds, peak / 1e9, bare_bytes / 1e9, peak / bare_bytes)


def run(folder: pathlib.Path) -> None:
    compare(folder, 1)


def bar_on_two_ranks(folder: pathlib.Path) -> None:
    compare(folder, 2)


PARTS = (bar_on_two_ranks,)
