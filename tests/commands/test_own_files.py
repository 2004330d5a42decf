"""hamrom's own files: what info says, which are refused, and that a failed write harms no earlier one."""
import shutil

import h5py
import numpy as np
import pytest
from cases import LINE_STUDY, PLANE_STUDY, contents
from harness import HAMROM, hamrom, launch, refusal

COMMANDS = {'snapshots': ['simulate'], 'rom': ['train'], 'prediction': ['predict', '-rom', 'out/rom.h5']}


@pytest.fixture(scope='module')
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp('made')
    for words in COMMANDS.values():
        hamrom(*words, *PLANE_STUDY, '-hyper_tol', 1e-3, cwd=folder)
    return folder / 'out'


@pytest.mark.parametrize('kind, expected', [
    ('snapshots', ['wave2d', 'unknowns: 280', 'trajectories: 3', 'mu = (0.6), 21 snapshots to t = 2']),
    ('rom', ['qmcl', 'dim: 10', 'gamma_q: 0.1', 'trained from 0.2 to 1', 'points: ']),
    ('prediction', ['wave2d', 'qmcl', 'mu = (0.8)', 'q p reduced energy'])])
def test_info(made, kind, expected):
    text = hamrom('info', made / f'{kind}.h5', ranks=2).stdout
    assert text.count(f'a hamrom {kind} file, format version 3') == 1
    assert all(part in text for part in [*expected, '-da_grid_x 20', 'PETSc']), text


def edit(action):
    def apply(path):
        with h5py.File(path, 'r+') as file:
            action(file)
    return apply


def replace(name, change):
    return edit(lambda file: file.create_dataset(name, data=change(file.pop(name)[()])))


def attribute(name, number):
    return edit(lambda file: file.attrs.modify(name, number))


@pytest.mark.parametrize('kind, damage, expected', [
    ('rom', attribute('format_version', 4), 'newer hamrom'),
    ('rom', lambda path: h5py.File(path, 'w').close(), 'not a hamrom file'),
    ('rom', lambda path: path.write_text('1 2 3'), 'not HDF5'),
    ('rom', lambda path: path.write_bytes(path.read_bytes()[:9000]), 'truncated'),
    ('rom', lambda path: path.unlink(), 'No such file'),
    ('rom', edit(lambda file: file.attrs.pop('format_version')), 'never finished'),
    ('rom', edit(lambda file: file.pop('system/mix_0')), 'damaged'),
    ('rom', replace('frame', lambda frame: frame * np.nan), '/frame'),
    ('rom', replace('system/weights', lambda w: w[:, :-1]), 'damaged'),
    ('rom', attribute('dim', 12), 'damaged'),
    ('rom', attribute('time_step', -1.0), 'time_step'),
    ('snapshots', attribute('time_step', np.nan), 'time_step'),
    ('snapshots', attribute('trajectories', 0), 'trajectories'),
    ('snapshots', replace('trajectory_1/p', lambda p: p[:-1]), 'trajectory 1'),
    ('snapshots', replace('trajectory_2/t', lambda t: t**2), 'uneven'),
])
def test_a_bad_file_is_refused_by_name(made, tmp_path, kind, damage, expected):
    shutil.copy(made / f'{kind}.h5', tmp_path / 'bad.h5')
    damage(tmp_path / 'bad.h5')
    words = ['predict', '-mu', 1] if kind == 'rom' else ['train', '-rom_dim', 4]
    message = refusal(*words, f'-{kind}', 'bad.h5', ranks=1 + len(expected) % 2, cwd=tmp_path)
    assert 'bad.h5' in message and expected in message


def test_a_file_of_another_kind_is_refused(made, tmp_path):
    assert 'is a snapshots file, not a rom file' in refusal('predict', '-rom', made / 'snapshots.h5', '-mu', 1, cwd=tmp_path)


def assert_harmless(folder, words, kilobytes, ranks):
    """The limit is on each rank alone, and Open MPI's shared memory, which is in files too, is done without."""
    before = contents(folder / 'out')
    done = launch('sh', '-c', f'ulimit -f {2 * kilobytes}; exec "$@"', 'sh', HAMROM, *words, ranks=ranks, cwd=folder,
                  env={'OMPI_MCA_btl_vader_backing_directory': str(folder), 'OMPI_MCA_btl_vader_segment_size': '4096'})
    assert done.returncode != 0 and done.stderr.count('hamrom: error: cannot write out/') == 1, done.stderr
    assert 'PETSC ERROR' not in done.stderr and 'HDF5-DIAG' not in done.stderr
    after = contents(folder / 'out')
    # The ledger gains the tables of the ROMs that a study had finished, in out/unfinished.
    ledger = [line for line in after.pop('.hamrom-files', b'').splitlines() if b' unfinished/' not in line]
    assert ledger == before.pop('.hamrom-files', b'').splitlines()
    assert after == before and not list(folder.rglob('*.partial'))


@pytest.mark.parametrize('kind', COMMANDS)
@pytest.mark.disk
def test_a_full_disk_keeps_the_earlier_file(made, tmp_path, kind):
    shutil.copytree(made, tmp_path / 'out')
    assert_harmless(tmp_path, [*COMMANDS[kind], *PLANE_STUDY, '-restart', 'false', '-rom_dim', 12], 90, 1)


@pytest.mark.disk
def test_a_full_disk_keeps_the_earlier_study(tmp_path):
    hamrom('study', *LINE_STUDY, '-report', 'false', cwd=tmp_path)
    assert_harmless(tmp_path, ['study', *PLANE_STUDY, '-restart', 'false'], 90, 1)


@pytest.mark.disk
def test_a_result_beyond_any_disk_is_refused_at_once(tmp_path):
    job = '-model_type wave1d -da_grid_x 200000 -mu 0.5 -ts_dt 0.1 -ts_max_steps 500000000'.split()
    assert 'snapshots.h5 would take 1.6 PB' in refusal('simulate', *job, ranks=2, cwd=tmp_path)
