"""A cluster's habits: file systems without locks, limits on memory, logs, and odd folder names."""
import os
import pty
import shutil
import subprocess

import h5py
import plain
import pytest
from cases import LINE, PLANE, distance, states, trajectories
from harness import ENVIRONMENT, HAMROM, hamrom, launch, refusal
from package import run

pytestmark = pytest.mark.disk
NO_FLOCK = '''#include <errno.h>
int flock(int descriptor, int operation) { errno = ENOLCK; return -1; }
'''
NO_LARGE_BLOCKS = '''#include <stddef.h>
void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_memalign(size_t, size_t);
void *malloc(size_t size) { return size > 7e7 ? NULL : __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return count * size > 7e7 ? NULL : __libc_calloc(count, size); }
void *memalign(size_t alignment, size_t size) { return size > 7e7 ? NULL : __libc_memalign(alignment, size); }
int posix_memalign(void **block, size_t alignment, size_t size) { return (*block = memalign(alignment, size)) ? 0 : 12; }
'''
sanitized = pytest.mark.skipif('libasan' in run('ldd', HAMROM), reason='the sanitizer needs all addresses, and to be loaded first')


def preloading(folder, code):
    """The options of a launch in which this code stands in for the C library's."""
    (folder / 'shim.c').write_text(code)
    run(shutil.which('cc') or 'mpicc', '-shared', '-fPIC', 'shim.c', '-o', 'shim.so', cwd=folder)
    return {'cwd': folder, 'env': {'LD_PRELOAD': str(folder / 'shim.so')}}


@sanitized
def test_a_file_system_without_flock(tmp_path):
    with h5py.File(tmp_path / 'mu.h5', 'w') as file:
        file['mu'] = [0.5, 0.6]
    options = preloading(tmp_path, NO_FLOCK)
    hamrom('simulate', *LINE, '-mu', 'mu.h5', ranks=2, **options)
    hamrom(*'train -snapshots out/snapshots.h5 -rom_type lsl -rom_dim 32'.split(), **options)
    hamrom(*'predict -rom out/rom.h5 -mu 0.5'.split(), **options)
    assert distance(states(*trajectories(tmp_path / 'out/prediction.h5')), plain.midpoint(*plain.wave1d(32, 0.5), 0.01, 40)) < 1e-2


@pytest.mark.parametrize('name', ['run 12:30', 'x' * 250])
def test_folder_names_that_mpi_io_stumbles_over(tmp_path, name):
    romio = {'OMPI_MCA_io': '^ompio'} if ':' in name else {}
    hamrom('simulate', *PLANE, '-mu', '0.5,0.7', '-output', name, ranks=2, cwd=tmp_path, env=romio)
    hamrom('train', '-snapshots', f'{name}/snapshots.h5', *'-rom_type lsl -rom_dim 4 -output'.split(), name,
           ranks=2, cwd=tmp_path, env=romio)
    assert distance(states(trajectories(tmp_path / name / 'snapshots.h5')[1]), plain.midpoint(*plain.wave2d(20, 14, 0.7), 0.1, 20)) < 1e-9


@sanitized
def test_a_job_above_ulimit_v_is_refused_with_both_figures(tmp_path):
    job = 'simulate -model_type wave1d -da_grid_x 10000000 -mu 0.5 -ts_dt 0.1 -ts_max_steps 1'.split()
    done = launch('sh', '-c', 'ulimit -v 3000000; exec "$@"', 'sh', HAMROM, *job, cwd=tmp_path)
    assert done.returncode == 1 and 'needs about' in done.stderr and 1 < float(done.stderr.split('the job has ')[1].split(' GB')[0]) < 3.1


@sanitized
def test_running_out_of_memory_says_so(tmp_path):
    job = 'train -model_type wave1d -da_grid_x 10000 -train_mu 0.5 -ts_dt 0.1 -ts_max_steps 1000 -rom_type lsl -rom_dim 4 -streaming false'
    assert 'error: out of memory; give the job more' in refusal(*job.split(), **preloading(tmp_path, NO_LARGE_BLOCKS))


@pytest.mark.parametrize('controlling', [False, True])
def test_only_a_real_terminal_gets_escape_codes(controlling):
    """mpirun hands its ranks a pseudo-terminal that controls nothing. Progress lines ask the same question as the error does."""
    ours, theirs = pty.openpty()
    subprocess.run([*(['setsid', '--ctty', '--wait'] if controlling else []), HAMROM, 'simulate'], stdin=theirs, stdout=theirs,
                   stderr=theirs, env={**ENVIRONMENT, 'TERM': 'xterm'}, start_new_session=not controlling)
    printed = os.read(ours, 4096)
    os.close(ours), os.close(theirs)
    assert b'hamrom: error' in printed and (b'\x1b[K' in printed) == controlling
