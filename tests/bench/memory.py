"""The memory that train foresees, against the sum of its ranks' peaks; and the time of trainings that are mostly hyper-reduction."""
import importlib
import os
import pathlib
import re
import sys
import time

from bar import METER
from runner import BUILD, ROOT, grid, heading, launch, line

WAVE = '-model_type wave2d -train_mu 0.5,1,1.5,2,2.5,3 -ts_dt 0.1 -restart false'
LONG = f'{WAVE} -da_grid_x 96 -da_grid_y 90 -ts_max_steps 120 -hyper_tol 1e-6'
FEW = '-model_type wave2d -train_mu 0.5,1.5,3 -ts_dt 0.1 -ts_max_steps 60 -restart false'
LINEAR = '-rom_type lsl -rom_dim 40 -hyper_tol 1e-4'
# What each is, its ranks and its options.
JOBS = [('`qmcl`, hyper-reduced', 1, f'{LONG} -rom_dim 60 -gamma 0.03'),
        ('the same within 200 MB', 1, f'{LONG} -rom_dim 60 -gamma 0.03 -memory_budget 200MB'),
        ('`lsl` of dimension 200, hyper-reduced', 1, f'{LONG} -rom_type lsl -rom_dim 200 -indicator false'),
        ('`lsl`', 1, f'{FEW} {grid(200)} -rom_type lsl -rom_dim 40'),
        ('`qmcl`, streamed', 1, f'{FEW} {grid(150)} -rom_dim 24 -gamma 1 -streaming'),
        ('`lsl`, hyper-reduced and streamed', 2, f'{FEW} {grid(300)} {LINEAR} -streaming'),
        ('a search for a target', 1, f'{FEW} {grid(100)} -target_error 0.05'),
        ('`lsl`, from `verlet`, streamed', 1,
         f'{FEW} {grid(300)} -ts_type verlet -ts_dt 0.025 -ts_max_steps 240 -rom_ts_dt 0.1 {LINEAR} -streaming'),
        ('a grid in 3D', 1,
         f"-options_file {ROOT / 'share/examples/wave3d/study.opts'} -da_grid_x 64 -da_grid_y 32 -da_grid_z 32 -rom_dim 40 -restart false")]


def train(folder: pathlib.Path, options: str, ranks: int, program: pathlib.Path = BUILD / 'bin' / 'hamrom') -> str:
    said = launch(pathlib.Path(sys.executable), '-c', METER, program, 'train', *options.split(), '-output', folder / 'rom', ranks=ranks)
    if 'wrote ' not in said:
        raise SystemExit(f'train {options} made no ROM:\n{said}')
    return said


def bar(folder: pathlib.Path) -> str:
    sys.path.append(str(ROOT / 'tests' / 'support'))
    beam = importlib.import_module('calculix').Beam(folder, (50, 8, 4), (0.6, 0.08, 0.04))
    stiffness, mass = beam.write_matrices()[:2]
    return (f'-matrix_stiffness {stiffness} -matrix_mass {mass} -point_load {beam.label(1, 1, 1, 3)}=1000 -ts_dt 1e-4 -ts_max_steps 60 '
            '-rom_type lsl -rom_dim 24 -basis_type energy')


def run(folder: pathlib.Path) -> None:
    structure = bar(folder)
    heading('job', 'ranks', 'estimate, MB', 'peak, MB', 'ratio')
    for name, ranks, options in [*JOBS, ('a solid, factored by MUMPS', 1, structure), ('the same', 2, structure)]:
        said = train(folder, options, ranks)
        number, unit = re.findall(r'about ([\d.]+) ([MG])B', said)[0]
        estimate = float(number) * (1000 if unit == 'G' else 1)
        peak = sum(float(row.split()[1]) for row in said.splitlines() if row.startswith('peak ')) / 1e6
        line(name, ranks, round(estimate), round(peak), estimate / peak)


def hyper(folder: pathlib.Path) -> None:
    """With HAMROM_RELEASE=PROGRAM, that is timed too."""
    ours = BUILD / 'bin' / 'hamrom'
    programs = [('this one', ours, 1), ('this one', ours, 2)]
    if 'HAMROM_RELEASE' in os.environ:
        programs.append(('the release', pathlib.Path(os.environ['HAMROM_RELEASE']), 1))
    heading('ROM', 'program', 'ranks', 'points', 'left-out error', 'seconds', 'relative to the first')
    for rom in ('qmcl -rom_dim 60', 'lsl -rom_dim 200'):
        times = []
        for name, program, ranks in programs:
            start = time.perf_counter()
            said = train(folder, f'{LONG} -rom_type {rom}', ranks, program)
            times.append(time.perf_counter() - start)
            points, error = re.findall(r'to (\d+) points.*left-out runs: (\S+)', said, re.DOTALL)[0]
            line(rom, name, ranks, points, error, times[-1], times[-1] / times[0])


PARTS = (hyper,)
