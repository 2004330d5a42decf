"""The matrix-free implicit step: its communication, and its speed for models from formulas."""
import os
import pathlib
import re

from handwritten_model import seconds
from runner import BUILD, heading, launch, line

RUN = '-mu 1 -ts_dt 0.1 -step_check false'
FORMULAS = '-model_type grid -parameters c -grid_potential c*q^4/4'
PLANE = f'{FORMULAS} -grid_domain -10,10,-10,10 -grid_q0 2*sech(cosh(min(x^2+y^2,5)))'
BOX = f'{FORMULAS} -grid_domain -2,2,-2,2,-2,2 -grid_q0 exp(-4*(x^2+y^2+z^2)) -da_grid_x 64 -da_grid_y 64 -da_grid_z 64'


def totals(program: pathlib.Path, folder: pathlib.Path, steps: int) -> list[float]:
    """The exchanges, the reductions and the operations of a run of wave2d at 1000 x 1000 on two ranks."""
    log = launch(program, 'simulate', *f'-model_type wave2d -da_grid_x 1000 {RUN} -ts_max_steps {steps} -output_every {steps}'.split(),
                 '-output_fields', 'false', '-output', folder / 'run', '-log_view', ranks=2)
    patterns = (r'^SF(?:Bcast|Reduce)Begin +(\d+)', r'^MPI Reductions: +(\S+)', r'^Flops?: +\S+ +\S+ +\S+ +(\S+)')
    return [sum(map(float, re.findall(pattern, log, re.MULTILINE))) for pattern in patterns]


def communication(folder: pathlib.Path) -> None:
    """The difference of two runs leaves out the set-up."""
    heading('a step of wave2d at 1000 x 1000', 'exchanges', 'reductions', 'flops for each unknown')
    programs = {'ours': BUILD / 'bin' / 'hamrom'}
    if 'HAMROM_RELEASE' in os.environ:
        programs['release'] = pathlib.Path(os.environ['HAMROM_RELEASE'])
    for name, program in programs.items():
        exchanges, reductions, flops = ((long - short) / 20 for long, short in zip(totals(program, folder, 21), totals(program, folder, 1)))
        line(name, exchanges, reductions, flops / 1e6)


def run(folder: pathlib.Path) -> None:
    heading('model', 'seconds', 'compared with', 'its seconds', 'ratio')
    for size, steps in ((100, 800), (400, 80)):
        job = f'{RUN} -da_grid_x {size} -da_grid_y {size} -ts_max_steps {steps} -output_every {steps}'
        ours, theirs = (min(seconds(folder / 'run', f'{model} {job}') for _ in range(3))
                        for model in (f'{PLANE} -grid_boundary periodic', '-model_type wave2d'))
        line(f'wave2d as formulas, {size} x {size}', ours, 'wave2d', theirs, ours / theirs)
    job = f'{RUN} -grid_boundary fixed -ts_max_steps 10 -output_every 10'
    for name, model in (('a jump of 100, 400 x 400', f'{PLANE} -da_grid_x 400 -da_grid_y 400 -grid_stiffness 1+99*((x-1)^2+y^2<4)'),
                        ('a box, 64 x 64 x 64', BOX)):
        ours = seconds(folder / 'run', f'{model} {job}')
        theirs, best = min((seconds(folder / 'run', f'{model} {job} -pc_type {pc}'), pc) for pc in ('icc', 'mg'))
        line(name, ours, f'`-pc_type {best}`', theirs, ours / theirs)


PARTS = (communication,)
