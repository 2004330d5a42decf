"""What the reduced steps have by hand, beside PETSc's and the BLAS's own. It stays if it wins by 1.5 times."""
import pathlib

from runner import BUILD, heading, launch, line, study

CASES = (('wave1d_parametric', 'qmcl', '-rom_dim 20 -train_mu 0.45,0.6,0.7'), ('wave2d_hyper', 'qmcl', '-rom_dim 48'),
         ('wave2d_hyper', 'bq', '-rom_dim 48'))
# Newton's method, and the same with a Jacobian that is kept for ten iterations. Both start from the chord iteration's guess.
SOLVERS = ('-rom_pc_type lu', '-rom_pc_type lu -rom_snes_lag_jacobian 10 -rom_snes_lag_jacobian_persists')


def run(folder: pathlib.Path) -> None:
    heading('ours', 'against', 'ours (s)', 'theirs (s)', 'ratio')
    for name, rom, options in CASES:
        common = f'-rom_type {rom} {options} -report false'
        ours = study(folder, name, common).run_seconds(rom)
        theirs = min(study(folder, name, f'{common} -rom_snes_linesearch_type basic {solver}').run_seconds(rom) for solver in SOLVERS)
        line(f'chord iteration, a `{rom}` run of {name}', 'the SNES', ours, theirs, theirs / ours)
    print(launch(BUILD / 'tests' / 'bench' / 'handwritten_rom'), end='')
