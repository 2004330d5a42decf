"""A ROM learned from CalculiX's runs of share/examples/clamped_beam, beside those runs."""
import pathlib
import shutil
import statistics
import subprocess
import sys
import time

from runner import ROOT, heading, line, study


def run(folder: pathlib.Path) -> None:
    if not shutil.which('ccx'):
        print('CalculiX (ccx) is not installed.')
        return
    beam = folder / 'beam'
    shutil.copytree(ROOT / 'share' / 'examples' / 'clamped_beam', beam)
    subprocess.run([sys.executable, 'generate.py'], cwd=beam, check=True)
    times = []
    for deck in sorted(beam.glob('*.inp')):
        start = time.perf_counter()
        subprocess.run(['ccx', '-i', deck.stem], cwd=beam, check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - start)
    solver = statistics.median(times)
    heading('dim', 'manifold', 'test error of q', 'whole study, in CalculiX runs', 'stepping, times faster')
    for dim in (4, 6, 8):
        for name, degree in (('quadratic', 2), ('linear', 1)):
            result = study(folder, '', f"-options_file {beam / 'learn.opts'} -rom_dim {dim} -manifold_degree {degree} -report false")
            error = float(result.rows('errors', set='test', metric='state_q')[0]['value'])
            line(dim, name, error, result.seconds / solver, round(solver / result.run_seconds('opinf')))
    print(f'\nA CalculiX run takes {solver:.1f} s.')
