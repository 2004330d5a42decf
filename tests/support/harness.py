"""Runs the built programs as a user would."""
import csv
import functools
import os
import pathlib
import re
import subprocess
import tempfile

import pytest
from loading import lean_start

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get('HAMROM_BUILD', 'build')
HAMROM = BUILD / 'bin' / 'hamrom'
RANKS = (1, 2, 3)
# Isolated single ranks all use one folder of Open MPI's, and the first to end removes it; so each test worker has its own.
MPI_FOLDER = tempfile.TemporaryDirectory(prefix='hamrom-mpi-')
STAND_IN_FOLDER = tempfile.TemporaryDirectory(prefix='hamrom-libraries-')
ENVIRONMENT = {
    'OMPI_MCA_orte_tmpdir_base': MPI_FOLDER.name,
    'OMPI_ALLOW_RUN_AS_ROOT': '1', 'OMPI_ALLOW_RUN_AS_ROOT_CONFIRM': '1', 'OMPI_MCA_rmaps_base_oversubscribe': '1',
    'OMPI_MCA_hwloc_base_binding_policy': 'none', 'OMPI_MCA_mpi_yield_when_idle': '1', 'OMPI_MCA_orte_execute_quiet': '1',
    # One machine needs no network; not probing for one, nor waiting to kill, saves most of a short test's time.
    'OMPI_MCA_pml': 'ob1', 'OMPI_MCA_btl': 'self,vader', 'OMPI_MCA_ess_singleton_isolated': '1', 'OMPI_MCA_odls_base_sigkill_timeout': '0',
    'HWLOC_PLUGINS_PATH': os.devnull, 'HWLOC_COMPONENTS': '-linuxio,-pci,-x86',
    # For three ranks, PMIx's store in shared memory costs more to set up than it saves.
    'PMIX_MCA_gds': 'hash',
    # The same for Open MPI 5.
    'PRTE_MCA_rmaps_default_mapping_policy': ':oversubscribe', 'PRTE_MCA_hwloc_default_binding_policy': 'none',
    'PRTE_MCA_prte_tmpdir_base': MPI_FOLDER.name, 'PRTE_MCA_odls_base_sigkill_timeout': '0',
    # Where Open MPI is linked with UCX, each process would spin for 0.2 s while UCX patches the C library's memory functions.
    'UCX_MEM_EVENTS': 'no',
    # Open MPI keeps memory to the end; our own leaks are found by -malloc_dump.
    'ASAN_OPTIONS': 'detect_leaks=0',
    **os.environ,
}


def command_line(program, *args, ranks=1):
    # MPICH's ranks spin while they wait, so more of them than cores take very long.
    if ranks > int(os.environ.get('HAMROM_MOST_RANKS') or ranks):
        pytest.skip(f'{ranks} ranks are more than HAMROM_MOST_RANKS')
    return (['mpirun', '-n', str(ranks)] if ranks > 1 else []) + [str(program), *map(str, args)]


@functools.cache
def before_built_programs():
    return lean_start(HAMROM, pathlib.Path(STAND_IN_FOLDER.name), ENVIRONMENT)


def launch(program, *args, ranks=1, timeout=300, env=None, **options):
    env = {**ENVIRONMENT, **(env or {})}
    before = before_built_programs() if BUILD in pathlib.Path(program).parents and 'LD_PRELOAD' not in env else []
    done = subprocess.run(command_line(*before, program, *args, ranks=ranks), capture_output=True, text=True, errors='replace',
                          timeout=timeout, stdin=subprocess.DEVNULL, env=env, **options)
    # The box in which Open MPI 5 says that a rank failed cannot be switched off.
    done.stderr = re.sub(r'-{70,}\n(prterun|mpirun) detected that.*?-{70,}\n', '', done.stderr, flags=re.DOTALL)
    return done


def succeed(program, *args, **options):
    """Runs a PETSc program, which must exit with 0 and leak nothing."""
    done = launch(program, *args, '-malloc_dump', **options)
    assert done.returncode == 0, done.stdout + done.stderr
    assert ' bytes ' not in ''.join(line for line in (done.stdout + done.stderr).splitlines() if line.startswith('[')), done.stdout
    return done


def hamrom(*args, **options):
    return succeed(HAMROM, *args, **options)


def refusal(*args, **options):
    """Runs hamrom, which must fail with one message and no traceback; returns the message."""
    done = launch(HAMROM, *args, **options)
    messages = [line for line in done.stderr.splitlines() if line.startswith('hamrom: error:')]
    assert done.returncode != 0 and len(messages) == 1 and 'PETSC ERROR' not in done.stderr, done.stdout + done.stderr
    return messages[0]


def table(path):
    with open(path, newline='') as stream:
        return list(csv.DictReader(stream))


def errors(path):
    """A file in the format of errors.csv, keyed by (rom, dim, gamma_q, gamma_p, set, metric)."""
    return {(row['rom'], int(row['dim']), float(row['gamma_q']), float(row['gamma_p']), row['set'], row['metric']): float(row['value'])
            for row in table(path)}
