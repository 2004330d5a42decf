"""Reading the stiffness and the mass that CalculiX exports for a bar of 103,200 unknowns, beside NumPy and SciPy."""
import os
import pathlib
import re
import shutil
import subprocess
import sys
import time

from runner import BUILD, ENVIRONMENT, ROOT, heading, line

EXPORT = '''import pathlib, calculix
calculix.Beam(pathlib.Path(), (100, 12, 6), (0.6, 0.08, 0.04)).solve('bar', '*STEP', '*FREQUENCY, SOLVER=MATRIXSTORAGE', '1')'''
PEER = '''import sys, numpy, scipy.sparse
entries = numpy.loadtxt(sys.argv[1], dtype='i4,i4,f8')
upper = scipy.sparse.csr_matrix((entries['f2'], (entries['f0'] - 1, entries['f1'] - 1)))
whole = upper + scipy.sparse.triu(upper, 1).T'''
BYTES_PER_ENTRY = 12


def measure(*command: object) -> tuple[float, float, str]:
    """The seconds, the peak megabytes and the output of a whole command."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True, env={**ENVIRONMENT, **os.environ}) as job:
        output = job.stdout.read() if job.stdout else ''
        _, status, usage = os.wait4(job.pid, 0)
    if status:
        raise SystemExit(f'{command[0]} failed')
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6, output


def run(folder: pathlib.Path) -> None:
    if not shutil.which('ccx'):
        raise SystemExit('this benchmark needs CalculiX (ccx)')
    subprocess.run([sys.executable, '-c', EXPORT], cwd=folder, check=True, env={**os.environ, 'PYTHONPATH': str(ROOT / 'tests/support')})
    (folder / 'small').write_text('1\n')
    idle = measure(BUILD / 'bin' / 'hamrom', 'info', folder / 'small')[1]
    heading('file', 'MB', 'hamrom info, s', 'times faster than SciPy', 'peak MB', "SciPy's", 'memory above idle / the matrix')
    for path in folder / 'bar.sti', folder / 'bar.mas':
        seconds, peak, output = measure(BUILD / 'bin' / 'hamrom', 'info', path)
        peer_seconds, peer_peak, _ = measure(sys.executable, '-c', PEER, path)
        matrix = int(re.findall(r'nonzeros: (\d+)', output)[0]) * BYTES_PER_ENTRY / 1e6
        line(path.name, path.stat().st_size / 1e6, seconds, peer_seconds / seconds, peak, peer_peak, (peak - idle) / matrix)
