"""./setup on made-up machines, where every tool that it could call is a stub that only logs the call."""
import os
import shutil

import pytest
from harness import ROOT, launch

pytestmark = pytest.mark.packaging
LIBRARIES = {'libpetsc-real-dev', 'libslepc-real-dev', 'openmpi-bin', 'libhdf5-mpi-dev'}
DEBIAN_PETSC, MODULE_PETSC = '/usr/lib/petscdir/petsc3.18', '/cluster/petsc'


class Machine:
    def __init__(self, folder):
        self.folder, self.tools, self.log = folder, folder / 'bin', folder / 'log'
        self.tools.mkdir()
        self.log.touch()
        (folder / 'pc').mkdir()
        shutil.copy(ROOT / 'setup', folder)
        for tool in ('dirname', 'env', 'sed', 'true', 'pkg-config'):
            (self.tools / tool).symlink_to(shutil.which(tool))
        for tool in ('apt-get', 'make', 'mpirun'):
            self.stub(tool, f'echo {tool} "$@" >>"{self.log}"')
        self.stub('sudo', f'echo sudo >>"{self.log}"; [ "$1" != -n ] || shift; exec "$@"')
        self.stub('nproc', 'echo 1')
        self.stub('dpkg-query', 'exit 1')
        self.stub('python', 'case $2 in *h5py) exit 1;; esac')
        self.become(0)

    def stub(self, tool, script):
        (self.tools / tool).write_text(f'#!/bin/sh\n{script}\n')
        (self.tools / tool).chmod(0o755)

    def become(self, user):
        self.stub('id', f'echo {user}')

    def provide(self, prefix, *names, folder='pc'):
        (self.folder / folder).mkdir(parents=True, exist_ok=True)
        for name in names:
            (self.folder / folder / f'{name}.pc').write_text(f'prefix={prefix}\nName: {name}\nDescription: none\nVersion: 1\n')

    def setup(self, *args, **env):
        unset = dict.fromkeys(('PETSC_DIR', 'PETSC_ARCH', 'SLEPC_DIR', 'PETSC_PC', 'SLEPC_PC', 'PKG_CONFIG_PATH', 'BUILD', 'HAMROM_FMPY'),
                              '')
        env = {**unset, 'PATH': str(self.tools), 'PKG_CONFIG_LIBDIR': str(self.folder / 'pc'), 'PYTHON': 'python', **env}
        return launch(os.fspath(self.folder / 'setup'), *args, env=env)

    def calls(self, tool):
        return [line.split()[1:] for line in self.log.read_text().splitlines() if line.split()[0] == tool]

    def installed(self):
        return {word for call in self.calls('apt-get') if 'install' in call for word in call[call.index('install') + 1:] if word[0] != '-'}


@pytest.fixture
def machine(tmp_path):
    return Machine(tmp_path)


@pytest.mark.parametrize('user', (0, 1000))
def test_fresh_machine_gets_the_libraries_and_runs_the_quick_start(machine, user):
    machine.become(user)
    done = machine.setup()
    assert done.returncode == 0, done.stderr
    assert LIBRARIES | {'gnuplot-nox'} <= machine.installed() and 'python3-h5py' not in machine.installed()
    assert bool(machine.calls('sudo')) == (user != 0) and ('OMPI_ALLOW_RUN_AS_ROOT=1' in done.stdout) == (user == 0)
    assert machine.calls('mpirun') == ['-n 2 build/bin/hamrom study -options_file runs/quickstart.opts'.split()]


def test_only_what_is_missing_is_installed(machine):
    machine.provide(DEBIAN_PETSC, 'PETSc', 'SLEPc', 'hdf5-mpi')
    machine.stub('gnuplot', '')
    machine.stub('git', '')
    machine.stub('ccx', '')
    assert machine.setup().returncode == 0 and not machine.calls('apt-get')
    assert machine.setup('test').returncode == 0
    assert machine.installed() == {'python3-h5py'} and machine.calls('make')[-1][-1] == 'test'


@pytest.mark.parametrize('by_variable', (False, True))
def test_a_module_needs_neither_packages_nor_root(machine, by_variable):
    machine.become(1000)
    machine.provide(MODULE_PETSC, 'PETSc', 'SLEPc', folder='module/arch/lib/pkgconfig' if by_variable else 'pc')
    module = str(machine.folder / 'module')
    done = machine.setup(**({'PETSC_DIR': module, 'SLEPC_DIR': module, 'PETSC_ARCH': 'arch'} if by_variable else {}))
    assert done.returncode == 0 and 'without gnuplot-nox' in done.stderr
    assert not machine.calls('apt-get') and not machine.calls('sudo') and machine.calls('mpirun')


def test_optional_packages_are_done_without_where_sudo_refuses(machine):
    machine.become(1000)
    machine.provide(DEBIAN_PETSC, 'PETSc', 'SLEPc', 'hdf5-mpi')
    machine.stub('sudo', 'exit 1')
    assert machine.setup().returncode == 0 and machine.calls('mpirun') and not machine.calls('apt-get')


def test_refusals_name_the_cause_and_build_nothing(machine):
    def refusal(*args, **env):
        done = machine.setup(*args, **env)
        assert done.returncode != 0 and not machine.calls('make') and not machine.calls('apt-get')
        return done.stderr

    assert './setup test' in refusal('tset')
    assert 'PETSC_DIR=/nowhere' in refusal(PETSC_DIR='/nowhere')
    machine.become(1000)
    (machine.tools / 'sudo').unlink()
    assert 'could not install gcc libpetsc-real-dev' in refusal()
    machine.provide(MODULE_PETSC, 'PETSc')
    assert 'set SLEPC_DIR' in refusal()


def test_the_tests_get_calculix_and_where_micromamba_is_an_importer_of_fmus(machine):
    machine.stub('micromamba', f'echo micromamba "$@" >>"{machine.log}"')
    machine.stub('make', 'echo "$HAMROM_FMPY"')
    assert machine.setup('test').stdout.endswith('/build-fmpy/bin/python\n') and 'calculix-ccx' in machine.installed()
    assert machine.calls('micromamba')[0][-2:] == ['conda-forge', 'fmpy-base']


def test_failing_tests_fail_the_command(machine):
    machine.stub('make', 'exit 2')
    assert machine.setup('test').returncode == 2
