"""How time and memory grow with the grid, the steps and the ranks."""
import os
import pathlib

from runner import BUILD, ROOT, Study, grid, heading, launch, line, study

ONE_ROM = '-rom_type qmcl -rom_dim 48 -report false'


def run(folder: pathlib.Path) -> None:
    heading('comparison', 'first', 'second', 'ratio', 'target')
    held, streamed = (study(folder, 'wave2d', f'{grid(200)} -rom_dim 48 -report false -streaming {mode}')
                      for mode in ('false', 'true'))
    line('200×200: largest relative difference of the state errors, in memory and streamed', '', '',
         max(abs(b / a - 1) for a, b in zip(held.states(), streamed.states())), 'at most 0.01')
    one, two = (study(folder, 'wave2d_hyper', f'{grid(400)} {ONE_ROM}', ranks) for ranks in (1, 2))
    line('400×400: seconds on 1 and on 2 ranks', one.seconds, two.seconds, one.seconds / two.seconds, 'at least 1.7')
    rates = [float(launch(BUILD / 'tests' / 'bench' / 'kernels', '-bandwidth', ranks=ranks)) for ranks in (1, 2)]
    line('memory bandwidth in GB/s on 1 and on 2 ranks', rates[0], rates[1], rates[1] / rates[0], '')
    small, big = (study(folder, 'wave2d_hyper', f'{grid(size)} {ONE_ROM} -streaming true') for size in (200, 632))
    line('streaming, 200×200 and 632×632: seconds', small.seconds, big.seconds, big.seconds / small.seconds, 'at most 13')
    line('the same: GB', small.peak_bytes() / 1e9, big.peak_bytes() / 1e9, big.peak_bytes() / small.peak_bytes(), 'at most 11')
    long = study(folder, 'wave2d_hyper', f'{grid(200)} {ONE_ROM} -streaming true -ts_dt 0.01 -ts_max_steps 800')
    line('streaming, 200×200, 80 and 800 steps: GB', small.peak_bytes() / 1e9, long.peak_bytes() / 1e9,
         long.peak_bytes() / small.peak_bytes(), 'at most 2')


def large(folder: pathlib.Path) -> None:
    result = study(folder, 'wave2d_large', ranks=2)
    heading('wave2d_large.opts on 2 ranks', 'measured', 'target')
    line('whole command (s)', result.seconds, '')
    for row in result.rows('stages'):
        line(f"of that, {row['stage']} (s)", float(row['seconds']), '')
    line('peak memory, summed over the ranks (GB)', result.peak_bytes() / 1e9, 'at most 5')
    line('a full-model run (s)', result.run_seconds('fom'), '')
    line('a ROM run (s)', result.run_seconds('qmcl'), '')
    line('their ratio', round(result.run_seconds('fom') / result.run_seconds('qmcl')), 'at least 1000')
    line('state error, training and test', ', '.join(f'{error:.3g}' for error in result.states()), '')


def work(folder: pathlib.Path) -> None:
    os.environ.setdefault('HAMROM', str(BUILD / 'bin' / 'hamrom'))
    launch(ROOT / 'runs' / 'scaling', 'work', 400, '2,4,8,16', folder)
    heading('stage at 400×400', 'work (s)', 'that does not shrink (s)', 'of the study (%)', 'target')
    for row in Study(folder, 0).rows('work'):
        line(row['stage'], row['seconds'], f"{row['fixed_seconds']} ± {row['seconds_error']}",
             f"{row['fixed_percent']} ± {row['percent_error']}", 'under 1' if row['stage'] == 'total' else '')


PARTS = [work, large]
