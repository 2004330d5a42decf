"""A study that is killed between its ROMs, and submitted again."""
import shutil
import signal
import subprocess

import numpy as np
import pytest
from harness import ENVIRONMENT, HAMROM, command_line, hamrom, table

# Seven ROMs of three runs each: lsl, and then three gammas of each other type. The best qmcl is the second.
STUDY = ('study -model_type wave1d -da_grid_x 40 -ts_dt 0.002 -ts_max_steps 150 -train_mu 0.4,0.7 -test_mu 0.5 -point_outputs 20 '
         '-rom_type lsl,qmcl,podq -rom_dim 6 -gamma 1e6,5e3,0.5 -energy_samples 5 -report false').split()
TIMED = {'seconds', 'peak_bytes'}


def kill_after(roms, *args):
    """The monitors write to a short pipe that is then no longer read, so the job cannot finish another ROM before the kill."""
    command = command_line(HAMROM, *args, '-rom_ts_monitor', '-rom_ts_monitor_solution')
    with subprocess.Popen(command, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL, env=ENVIRONMENT, bufsize=0, pipesize=4096) as job:
        begun = 0
        for line in job.stdout:
            begun += line.startswith(b'0 TS')
            if begun > 3 * roms:
                break
        job.kill()
    assert job.returncode == -signal.SIGKILL


def rom_count(folder):
    return len({(row['rom'], row['gamma_q']) for row in table(folder / 'runs.csv') if row['rom'] != 'fom'})


def assert_same_tables(folder, expected):
    names = {path.name for path in expected.iterdir()}
    assert {path.name for path in folder.iterdir()} == names
    assert [path.read_text() for path in folder.glob('warnings.txt')] == [path.read_text() for path in expected.glob('warnings.txt')]
    for name in (name for name in names - {'timings.csv', 'stages.csv'} if name.endswith('.csv')):
        ours, theirs = table(folder / name), table(expected / name)
        assert len(ours) == len(theirs), name
        for column in set(theirs[0]) - TIMED:
            a, b = ([row[column] for row in rows] for rows in (ours, theirs))
            if a != b:
                np.testing.assert_allclose(np.array(a, float), np.array(b, float), rtol=1e-4, atol=1e-9, err_msg=f'{name}, {column}')


@pytest.fixture(scope='module')
def whole(tmp_path_factory):
    out = tmp_path_factory.mktemp('whole')
    hamrom(*STUDY, '-output', out)
    return out


@pytest.fixture(scope='module')
def killed(tmp_path_factory):
    """Among the gammas of qmcl."""
    out = tmp_path_factory.mktemp('killed')
    kill_after(3, *STUDY, '-output', out)
    return out


@pytest.fixture
def again(killed, tmp_path):
    return shutil.copytree(killed, tmp_path / 'out')


def test_the_tables_hold_the_finished_roms_and_the_report_says_so(whole, again):
    assert rom_count(again) == 3
    rows = table(again / 'errors.csv')
    assert rows == table(whole / 'errors.csv')[:len(rows)]
    assert 'is unfinished' in hamrom('report', again).stderr
    assert 'This study is unfinished' in (again / 'report.html').read_text()
    hamrom(*STUDY, '-report', '-output', again)
    assert 'unfinished' not in (again / 'report.html').read_text()


@pytest.mark.parametrize('ranks', [1, 2, 3])
def test_going_on(whole, again, ranks):
    said = hamrom(*STUDY, '-memory_budget', '1GB', '-output', again, ranks=ranks).stdout
    assert 'keeping the rows of 3 ROMs' in said and [said.count(f'\n{rom} ') for rom in ('lsl', 'qmcl', 'podq')] == [0, 1, 3]
    assert_same_tables(again, whole)


def test_a_second_kill_between_two_types(whole, again):
    kill_after(2, *STUDY, '-output', again)
    assert rom_count(again) == 4
    assert hamrom(*STUDY, '-rom_ts_monitor', '-output', again).stdout.count('\n0 TS') == 3 * 3
    assert_same_tables(again, whole)


@pytest.mark.parametrize('options', ['-rom_dim 8', '-test_mu 0.6', '-center mean'])
def test_changed_options_outdate_the_rows_and_not_the_trajectories(again, options):
    said = hamrom(*STUDY, *options.split(), '-output', again).stdout
    assert "ignoring the ROMs' rows" in said and 'going on from' in said and '\nlsl ' in said and rom_count(again) == 7


def test_a_changed_file_of_snapshots_outdates_the_rows(tmp_path):
    job = ['study', *STUDY[STUDY.index('-rom_type'):], '-snapshots', tmp_path / 'snapshots.h5', '-output', tmp_path / 'out']
    simulate = ['simulate', *STUDY[1:STUDY.index('-train_mu')], '-mu', '0.4,0.5,0.7', '-output', tmp_path]
    hamrom(*simulate)
    kill_after(1, *job)
    copy = shutil.copytree(tmp_path / 'out', tmp_path / 'copy')
    assert 'keeping the rows of 1 ROM,' in hamrom(*job, '-output', copy).stdout and not (copy / 'restart').exists()
    hamrom(*simulate, '-ksp_rtol', 1e-3)
    assert "ignoring the ROMs' rows" in hamrom(*job).stdout


def test_damaged_rows_are_made_again(whole, again):
    path = again / 'restart' / 'rows.h5'
    path.write_bytes(path.read_bytes().replace(b'lsl,6,', b'lsl,8,'))
    assert 'rows.h5 is damaged' in hamrom(*STUDY, '-output', again).stdout
    assert_same_tables(again, whole)


def test_an_earlier_study_stays_until_the_next_has_finished(whole, tmp_path):
    out = shutil.copytree(whole, tmp_path / 'out')
    kill_after(1, *STUDY, '-output', out)
    assert all((out / path.name).read_bytes() == path.read_bytes() for path in whole.glob('*.csv'))
    assert rom_count(out / 'unfinished') == 1 and (out / 'unfinished' / 'unfinished.txt').exists()
    assert 'keeping the rows of 1 ROM,' in hamrom(*STUDY, '-output', out).stdout
    assert_same_tables(out, whole)
