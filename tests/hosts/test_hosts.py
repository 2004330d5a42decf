"""Jobs across two hosts: network namespaces joined by a veth pair, each with its own name, TMPDIR and /dev/shm. Needs root and iproute2."""
import os
import shlex

import h5py
import numpy as np
import pytest
from harness import HAMROM, errors, hamrom, launch
from package import run

pytestmark = pytest.mark.hosts
ADDRESSES = ('192.0.2.1', '192.0.2.2')
STUDY = ('study -model_type wave2d -da_grid_x 40 -da_grid_y 30 -ts_dt 0.1 -ts_max_steps 30 -train_mu 0.2,0.6,1 -test_mu 0.8 '
         '-rom_type lsl,qmcl -rom_dim 12 -gamma 0.1 -report false').split()
# Stands in for ssh. A folder named `local` is another one on each host.
AGENT = '''#!/bin/sh
while [ "${{1#-}}" != "$1" ]; do shift; done
name={stem}-${{1##*.}}
shift
export TMPDIR={folder}/$name
mkdir -p "$TMPDIR/local"
exec ip netns exec "$name" unshare --uts --mount sh -c \\
  "hostname $name && mount -t tmpfs none /dev/shm && mount --bind $TMPDIR/local {folder}/local && $*"
'''


class Hosts:
    def __init__(self, folder):
        stem = f'hamrom{os.getpid()}'
        self.folder, self.agent, self.names = folder, folder / 'agent', [f'{stem}-{address[-1]}' for address in ADDRESSES]
        (folder / 'local').mkdir()
        self.agent.write_text(AGENT.format(stem=stem, folder=folder))
        self.agent.chmod(0o755)

    def connect(self):
        for name in self.names:
            run('ip', 'netns', 'add', name)
        run('ip', 'link', 'add', 'wire', 'netns', self.names[0], 'type', 'veth', 'peer', 'name', 'wire', 'netns', self.names[1])
        for name, address in zip(self.names, ADDRESSES):
            run('ip', '-n', name, 'address', 'add', f'{address}/24', 'dev', 'wire')
            for device in ('lo', 'wire'):
                run('ip', '-n', name, 'link', 'set', device, 'up')

    def bytes_received(self):
        return int(run('ip', 'netns', 'exec', self.names[1], 'cat', '/sys/class/net/wire/statistics/rx_bytes'))

    def launch(self, program, *words):
        """Two ranks on the first host and one on the second."""
        job = ['env', '-u', 'OMPI_MCA_orte_tmpdir_base', '-u', 'PRTE_MCA_prte_tmpdir_base', 'mpirun', '-n', 3,
               '-host', f'{ADDRESSES[0]}:2,{ADDRESSES[1]}:1', program, *words]
        agents = dict.fromkeys(('OMPI_MCA_plm_rsh_agent', 'PRTE_MCA_plm_ssh_agent', 'HYDRA_LAUNCHER_EXEC'), str(self.agent))
        return launch(self.agent, ADDRESSES[0], shlex.join(map(str, job)), cwd=self.folder, timeout=120,
                      env={**agents, 'HYDRA_LAUNCHER': 'rsh', 'HYDRA_IFACE': 'wire', 'OMPI_MCA_btl': 'self,vader,tcp'})

    def hamrom(self, *words):
        done = self.launch(HAMROM, *words)
        assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope='module')
def hosts(tmp_path_factory):
    made = Hosts(tmp_path_factory.mktemp('hosts'))
    try:
        made.connect()
        yield made
    finally:
        for name in made.names:
            launch('ip', 'netns', 'delete', name)


def test_the_hosts_are_apart(hosts):
    lines = hosts.launch('sh', '-c', 'echo $(hostname) $(ls -di local)').stdout.splitlines()
    assert sorted(line.split()[0] for line in lines) == [hosts.names[0], *hosts.names] and len({line.split()[1] for line in lines}) == 2


@pytest.mark.parametrize('options', ['', '-hyper_tol 1e-6 -streaming -compress_tol 1e-10', '-groups 2'])
def test_a_study_gives_what_one_host_does(hosts, tmp_path, options):
    before = hosts.bytes_received()
    hosts.hamrom(*STUDY, *options.split(), '-output', tmp_path / 'two')
    hamrom(*STUDY, *options.split(), '-output', tmp_path / 'one')
    assert hosts.bytes_received() - before > 1e5
    assert errors(tmp_path / 'two/errors.csv') == pytest.approx(errors(tmp_path / 'one/errors.csv'), rel=1e-6, abs=1e-10)


def test_files_pass_from_command_to_command(hosts, tmp_path):
    fields = []
    for command, out in ((hosts.hamrom, tmp_path / 'two: hosts'), (hamrom, tmp_path / 'one')):
        command('simulate', *STUDY[1:], '-output', out)
        command('train', '-snapshots', out / 'snapshots.h5', *'-rom_type qmcl -rom_dim 12 -gamma 0.1 -output'.split(), out)
        command('predict', '-rom', out / 'rom.h5', '-mu', 0.8, '-output', out)
        with h5py.File(out / 'prediction.h5') as file:
            fields.append(file['trajectory_0/q'][()])
    assert np.linalg.norm(fields[0] - fields[1]) < 1e-8 * np.linalg.norm(fields[1])


def test_a_folder_that_the_hosts_do_not_share_is_refused(hosts):
    done = hosts.launch(HAMROM, 'simulate', *STUDY[1:], '-output', 'local')
    assert done.returncode and done.stderr.count('hamrom: error') == 1 and 'all hosts share' in done.stderr, done.stderr
