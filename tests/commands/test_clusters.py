"""A cluster's habits: file systems without locks, limits on memory, logs, and odd folder names."""
import os
import pty
import shutil
import subprocess

import h5py
import plain
import pytest
from cases import LINE, PLANE, distance, states, trajectories
from harness import ENVIRONMENT, HAMROM, hamrom, launch
from package import run

NO_FLOCK = '''#include <errno.h>
int flock(int descriptor, int operation) { errno = ENOLCK; return -1; }
'''
sanitized = pytest.mark.skipif('libasan' in run('ldd', HAMROM), reason='the sanitizer needs all addresses, and to be loaded first')


@sanitized
def test_a_file_system_without_flock(tmp_path):
    (tmp_path / 'shim.c').write_text(NO_FLOCK)
    run(shutil.which('cc') or 'mpicc', '-shared', '-fPIC', 'shim.c', '-o', 'shim.so', cwd=tmp_path)
    with h5py.File(tmp_path / 'mu.h5', 'w') as file:
        file['mu'] = [0.5, 0.6]
    options = {'cwd': tmp_path, 'env': {'LD_PRELOAD': str(tmp_path / 'shim.so')}}
    hamrom('simulate', *LINE, '-mu', 'mu.h5', ranks=2, **options)
    hamrom(*'train -snapshots out/snapshots.h5 -rom_type lsl -rom_dim 32'.split(), **options)
    hamrom(*'predict -rom out/rom.h5 -mu 0.5'.split(), **options)
    assert distance(states(*trajectories(tmp_path / 'out/prediction.h5')), plain.midpoint(*plain.wave1d(32, 0.5), 0.01, 40)) < 1e-2


@pytest.mark.parametrize('name', ['run 12:30', 'x' * 250])
def test_folder_names_that_mpi_io_stumbles_over(tmp_path, name):
    romio = {'OMPI_MCA_io': '^ompio'} if ':' in name else {}
    hamrom('simulate', *PLANE, '-mu', '0.5,0.7', '-output', name, ranks=2, cwd=tmp_path, env=romio)
    hamrom('train', '-snapshots', f'{name}/snapshots.h5', '-rom_type', 'lsl', '-rom_dim', 4, '-output', name, ranks=2, cwd=tmp_path, env=romio)
    assert distance(states(trajectories(tmp_path / name / 'snapshots.h5')[1]), plain.midpoint(*plain.wave2d(20, 14, 0.7), 0.1, 20)) < 1e-9


def limited(gigabytes, *words, **options):
    return launch('sh', '-c', f'ulimit -v {int(gigabytes * 1e6)}; exec "$@"', 'sh', HAMROM, *words, **options)


@sanitized
def test_a_job_above_ulimit_v_is_refused_with_both_figures(tmp_path):
    done = limited(3, *'simulate -model_type wave1d -da_grid_x 10000000 -mu 0.5 -ts_dt 0.1 -ts_max_steps 1'.split(), cwd=tmp_path)
    assert done.returncode == 1 and 'needs about' in done.stderr and 1 < float(done.stderr.split('the job has ')[1].split(' GB')[0]) < 3.1


@sanitized
def test_running_out_of_memory_says_so(tmp_path):
    job = 'train -model_type wave1d -da_grid_x 100000 -train_mu 0.5 -ts_dt 0.1 -ts_max_steps 3000 -rom_type lsl -rom_dim 4 -restart false'
    done = limited(3, *job.split(), '-streaming', 'false', '-memory_budget', '1TB', cwd=tmp_path)
    assert done.returncode == 1 and 'error: out of memory' in done.stderr and 'ulimit -v' in done.stderr, done.stderr


@pytest.mark.parametrize('controlling', [False, True])
def test_only_a_real_terminal_gets_escape_codes(controlling):
    """mpirun hands its ranks a pseudo-terminal that controls nothing. Progress lines ask the same question as the error does."""
    ours, theirs = pty.openpty()
    subprocess.run([*(['setsid', '--ctty', '--wait'] if controlling else []), HAMROM, 'simulate'], stdin=theirs, stdout=theirs,
                   stderr=theirs, env={**ENVIRONMENT, 'TERM': 'xterm'}, start_new_session=not controlling)
    printed = os.read(ours, 4096)
    os.close(ours), os.close(theirs)
    assert b'hamrom: error' in printed and (b'\x1b[K' in printed) == controlling
