"""No file of the user's is replaced or removed, and a folder has one job at a time."""
import os
import shutil
import signal
import subprocess
import time

import h5py
import pytest
from cases import LINE, LINE_STUDY, PLANE
from harness import ENVIRONMENT, HAMROM, ROOT, hamrom, launch, refusal

pytestmark = pytest.mark.disk
STUDY = ['study', *LINE_STUDY, '-rom_type', 'lsl', '-report', 'false']
SIMULATE = ['simulate', *LINE, '-mu', 0.5]
MINE = 'gauge,reading\nA,0.25\n'


def everything(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob('*') if path.is_file()}


@pytest.mark.parametrize('words, name, ranks', [
    (STUDY, 'runs.csv', 2), (STUDY, 'warnings.txt', 1), (STUDY[:-2], 'report.html', 1), (SIMULATE, 'snapshots.h5', 3),
    (['train', *STUDY[1:]], 'rom.h5', 1), ([*STUDY, '-reference', ROOT / 'runs/published/wave2d.csv'], 'reference.csv', 1)])
def test_a_name_that_is_taken_is_refused_before_the_work(tmp_path, words, name, ranks):
    (tmp_path / name).write_text(MINE)
    done = launch(HAMROM, *words, '-ts_monitor', '-output', '.', cwd=tmp_path, ranks=ranks)
    assert done.returncode and f'will not replace ./{name}' in done.stderr and ' TS ' not in done.stdout, done.stderr
    assert everything(tmp_path) == {name: MINE.encode()}


def test_another_programs_hdf5_file_stays(tmp_path):
    with h5py.File(tmp_path / 'snapshots.h5', 'w') as file:
        file['q'] = [1.0]
    before = everything(tmp_path)
    assert 'will not replace' in refusal(*SIMULATE, '-output', tmp_path) and everything(tmp_path) == before


def test_files_beside_ours_stay(tmp_path):
    names = ['reference.csv', 'report.html', 'errors.csv.partial', 'snapshots_1.xdmf', 'restart/0123456789abcdef.h5']
    (tmp_path / 'restart').mkdir()
    for name in names:
        (tmp_path / name).write_text(MINE)
    for words in (STUDY, SIMULATE):
        hamrom(*words, '-output', tmp_path)
    assert all((tmp_path / name).read_text() == MINE for name in names)


def test_our_tables_are_replaced_until_the_user_changes_them(tmp_path):
    reference = shutil.copy(ROOT / 'runs/published/wave2d.csv', tmp_path / 'reference.csv')
    hamrom(*STUDY, '-reference', reference, '-output', tmp_path)
    hamrom(*STUDY, '-rom_dim', 6, '-output', f'{tmp_path}/')
    assert reference.exists() and '\nlsl,6,' in (tmp_path / 'errors.csv').read_text()
    with open(tmp_path / 'timings.csv', 'a') as stream:
        stream.write('by hand,,,1,2\n')
    before = everything(tmp_path)
    assert 'timings.csv' in refusal(*STUDY, '-output', tmp_path) and everything(tmp_path) == before


@pytest.fixture
def released(tmp_path):
    """A study's folder as hamrom 1.0 left it, without a ledger."""
    return shutil.copytree(ROOT / 'tests/packaging/release1/study', tmp_path / 'out', copy_function=shutil.copy)


def test_a_folder_of_the_first_release_is_used_again(released):
    (released / 'figures/notes.csv').write_text(MINE)
    done = hamrom(*STUDY[:-2], '-output', released)
    assert 'figures/' not in done.stderr and not list(released.glob('figures/*_v2*'))
    assert 'qmcl' not in (released / 'errors.csv').read_text() and (released / 'figures/notes.csv').read_text() == MINE
    assert not (released / 'reference.csv').exists() and not (released / 'gamma_search.csv').exists()


def test_a_figure_that_the_user_worked_on_stays(released):
    hamrom('report', released)
    with open(released / 'figures/dim_state.gp', 'a') as script:
        script.write('# my own title\n')
    (released / 'reference.csv').write_text(MINE)
    before = {name: data for name, data in everything(released).items() if name.startswith('figures/dim_state.')}
    assert 'the new figure is dim_state_v2' in hamrom('report', released).stderr
    assert before.items() <= everything(released).items() and 'dim_state_v2' in (released / 'report.html').read_text()


@pytest.fixture
def running(tmp_path):
    """A job that has the folder, and cannot end because nobody reads what it prints."""
    words = [HAMROM, 'simulate', *PLANE, '-ts_max_steps', '500', '-mu', '1', '-ts_monitor_solution', '-ts_monitor', '-output', tmp_path]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL, text=True, env=ENVIRONMENT) as job:
        next(line for line in job.stdout if ' TS ' in line)
        yield job
        job.kill()


def test_a_second_job_is_refused_until_the_first_is_killed(tmp_path, running):
    running.send_signal(signal.SIGSTOP)
    before = everything(tmp_path)
    assert f'in use by another job, process {running.pid} on' in refusal(*SIMULATE, '-output', tmp_path, ranks=2)
    assert everything(tmp_path) == before
    running.kill()
    os.waitid(os.P_PID, running.pid, os.WEXITED | os.WNOWAIT)
    hamrom(*SIMULATE, '-output', tmp_path)
    assert sorted(everything(tmp_path)) == ['snapshots.h5', 'snapshots_0.xdmf']


def test_a_job_on_another_host_is_known_by_its_heartbeat(tmp_path, running):
    lock = tmp_path / '.hamrom-lock'
    with open(lock, 'r+') as stream:
        stream.write('7\n1\nnode17\n')
    assert 'process 7 on node17' in refusal(*SIMULATE, '-output', tmp_path)


def test_a_job_that_was_taken_for_dead_leaves_the_folder_alone(tmp_path, running):
    lock = tmp_path / '.hamrom-lock'
    lock.unlink()
    lock.write_text('7\n1\nnode17\n')
    os.utime(lock, (time.time() - 60,) * 2)
    running.send_signal(signal.SIGSTOP)
    (tmp_path / 'snapshots.h5.hamrom.partial').unlink()
    hamrom(*SIMULATE, '-output', tmp_path)
    before = everything(tmp_path)
    running.send_signal(signal.SIGCONT)
    running.stdout.read()
    assert running.wait() != 0 and everything(tmp_path) == before
