"""Jobs that are killed and run again, and groups of ranks."""
import contextlib
import os
import pathlib
import shutil
import signal
import subprocess

import numpy as np
import plain
import pytest
from cases import PLANE, PLANE_STUDY, assert_agree, contents, distance, saved, states, study, trajectories
from harness import ENVIRONMENT, HAMROM, command_line, errors, hamrom
from plugins import springs

pytestmark = pytest.mark.disk
STUDY = ['study', *PLANE_STUDY, '-report', 'false']
PLUG_IN = '''#define SIZE 200
#define PARAMETER 0
#define STIFFNESS (i ? Secret("stiffness") : Option())
static double Secret(const char name[]) { return getenv(name) ? 2 : 1; }
static double Option(void) { double value = 1; PetscOptionsGetReal(NULL, NULL, "-center_of_mass", &value, NULL); return value; }
static PetscErrorCode Start(HamModel model, const PetscReal mu[], Vec q, Vec p, void *ctx) { return VecSet(q, Secret("start")); }
'''


def descendants(pid):
    """The deepest first. MPICH has a proxy between mpirun and the ranks."""
    children = [int(child) for path in pathlib.Path(f'/proc/{pid}/task').glob('*/children') for child in path.read_text().split()]
    return [below for child in children for below in descendants(child)] + children


def kill_in_third_run(*args, ranks=1):
    """The monitors write to a pipe that is then no longer read, so the job cannot get to its end before the kill."""
    monitors = ['-ts_monitor', '-ts_monitor_solution']
    with subprocess.Popen(command_line(HAMROM, *args, *monitors, ranks=ranks), stdout=subprocess.PIPE, stdin=subprocess.DEVNULL, text=True,
                          env=ENVIRONMENT) as job:
        begun = 0
        for line in job.stdout:
            begun += line.startswith('1 TS')
            if begun == 3:
                break
        for pid in [*descendants(job.pid), job.pid]:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
    assert begun == 3 and job.returncode == -signal.SIGKILL


@pytest.fixture(scope='module')
def killed(tmp_path_factory):
    """A folder with a finished study, in which the same study was then killed."""
    out = tmp_path_factory.mktemp('killed')
    hamrom(*STUDY, '-output', out)
    before = contents(out)
    kill_in_third_run(*STUDY, '-output', out)
    (out / '.hamrom-lock').unlink()
    assert contents(out) == before
    return out


@pytest.mark.parametrize('ranks, options', [(1, ''), (3, '-streaming -compress_tol 1e-10'), (4, '-groups 2')])
def test_going_on(killed, tmp_path, ranks, options):
    shutil.copytree(killed / 'restart', tmp_path / 'restart')
    finished = len(list(tmp_path.glob('restart/*.h5')))
    done = hamrom(*STUDY, *options.split(), '-ts_monitor', '-output', tmp_path, ranks=ranks)
    assert finished >= 2 and f'going on from {finished} of 4' in done.stdout
    if 'groups' in options:
        # The groups' monitors cut into each other's lines.
        assert f'simulating {4 - finished} trajectories' in done.stdout
    else:
        assert done.stdout.count('\n20 TS') == 4 - finished
    assert_agree(errors(tmp_path / 'errors.csv'), errors(killed / 'errors.csv'))
    assert not (tmp_path / 'restart').exists()


@pytest.mark.parametrize('options', ['-ts_dt 0.09', '-da_grid_x 14 -da_grid_y 20', '-snes_rtol 1e-3'])
def test_changed_options_are_not_mixed_in(killed, tmp_path, options):
    shutil.copytree(killed / 'restart', tmp_path / 'restart')
    done = hamrom(*STUDY, *options.split(), '-ts_monitor', '-output', tmp_path)
    assert 'other options' in done.stdout and 'going on' not in done.stdout and done.stdout.count('\n20 TS') == 4


def test_a_damaged_trajectory_is_made_again(killed, tmp_path):
    shutil.copytree(killed / 'restart', tmp_path / 'restart')
    os.truncate(next(tmp_path.glob('restart/*.h5')), 5000)
    hamrom(*STUDY, '-output', tmp_path, ranks=2)
    assert_agree(errors(tmp_path / 'errors.csv'), errors(killed / 'errors.csv'))


@pytest.mark.parametrize('ranks, where', [(1, 0), (2, 0.5), (1, 0.98)])
def test_a_trajectory_with_a_zeroed_block_is_made_again(killed, tmp_path, ranks, where):
    shutil.copytree(killed / 'restart', tmp_path / 'restart')
    path = next(tmp_path.glob('restart/*.h5'))
    with open(path, 'r+b') as file:
        file.seek(int(where * path.stat().st_size))
        file.write(bytes(1024))
    said = hamrom(*STUDY, '-output', tmp_path, ranks=ranks).stdout
    assert f'{path.name} is damaged' in said and 'going on from' in said and 'other options' not in said
    assert_agree(errors(tmp_path / 'errors.csv'), errors(killed / 'errors.csv'))


def test_a_trajectory_that_does_not_open_is_not_deleted(killed, tmp_path):
    shutil.copytree(killed / 'restart', tmp_path / 'restart')
    path = next(tmp_path.glob('restart/*.h5'))
    os.truncate(path, 5000)
    hamrom(*STUDY, '-ts_dt', 0.09, '-output', tmp_path)
    assert list(tmp_path.glob('restart/*')) == [path]


def test_a_killed_parallel_simulation(tmp_path):
    mu = np.linspace(0.1, 1, 40)
    job = ['simulate', *PLANE, *saved(tmp_path, mu=mu), '-output', tmp_path]
    kill_in_third_run(*job, ranks=2)
    assert not (tmp_path / 'snapshots.h5').exists()
    assert 'going on from' in hamrom(*job).stdout and not list(tmp_path.rglob('*.partial'))
    found = trajectories(tmp_path / 'snapshots.h5')
    for k in (0, 2, 39):
        assert distance(states(found[k]), plain.midpoint(*plain.wave2d(20, 14, mu[k]), 0.1, 20)) < 1e-9


def test_a_changed_matrix_file_is_not_mixed_in(tmp_path):
    stiffness, start = plain.second_differences(100), np.sin(np.arange(200))
    files = saved(tmp_path, matrix_hq_mu=stiffness, matrix_q0=start[:100], matrix_p0=start[100:])
    job = ['simulate', *'-model_type matrix -mu 1,2,3,4,5 -ts_dt 0.1 -ts_max_steps 30'.split(), *files, '-output', tmp_path]
    kill_in_third_run(*job)
    saved(tmp_path, matrix_hq_mu=2 * stiffness)
    assert 'other options' in hamrom(*job).stdout
    truth = plain.midpoint(plain.separable(2 * stiffness), start, 0.1, 30)
    assert distance(states(trajectories(tmp_path / 'snapshots.h5')[0]), truth) < 1e-9


def test_labels_that_no_option_names_count(tmp_path):
    """The second labels differ only where the job does not look, so it is the file itself that counts."""
    (tmp_path / 'job.sti').write_text(''.join(f'{i} {i} 2\n{i} {i + 1} -1\n' for i in range(1, 200)) + '200 200 2\n')
    (tmp_path / 'job.dof').write_text(''.join(f'{node}.1\n' for node in range(1, 201)))
    job = ['simulate', '-matrix_stiffness', tmp_path / 'job.sti', *saved(tmp_path, matrix_hq_mu=np.eye(200)), '-output', tmp_path,
           *'-point_load 3.1=1 -mu 1,2,3,4,5 -ts_dt 0.1 -ts_max_steps 30'.split()]
    kill_in_third_run(*job)
    (tmp_path / 'job.dof').write_text(''.join(f'{node}.{1 + node // 200}\n' for node in range(1, 201)))
    said = hamrom(*job).stdout
    assert 'other options' in said and 'going on' not in said


def test_what_a_plug_in_depends_on_counts(tmp_path):
    job = ['simulate', *'-model_type own -mu 1,2,3,4,5 -ts_dt 0.1 -ts_max_steps 30 -center_of_mass 1'.split(), *springs(tmp_path, PLUG_IN)]
    kill_in_third_run(*job, '-output', tmp_path)

    def again(name, *options, **variables):
        shutil.copytree(tmp_path / 'restart', tmp_path / name / 'restart')
        return hamrom(*job, *options, '-output', tmp_path / name, env=variables).stdout
    assert 'going on' in again('same')
    for name in 'stiffness', 'start':
        said = again(name, **{name: 'other'})
        assert 'made by another model' in said and 'going on' not in said
    assert 'other options' in again('option', '-center_of_mass', 1 + 1e-9)
    springs(tmp_path, PLUG_IN.replace('? 2', '? 3'))
    assert 'other options' in again('code')


@pytest.mark.parametrize('ranks, groups', [(3, 2), (2, 5)])
def test_groups(killed, tmp_path, ranks, groups):
    done = hamrom(*STUDY, '-groups', groups, '-output', tmp_path, ranks=ranks)
    assert 'simulating 4 trajectories in 2 groups' in done.stdout
    assert_agree(errors(tmp_path / 'errors.csv'), errors(killed / 'errors.csv'))


def test_groups_with_the_model_from_a_file(killed, tmp_path):
    hamrom('simulate', *PLANE_STUDY, '-groups', 2, '-output', tmp_path, ranks=2)
    rows = study(tmp_path, '-snapshots', tmp_path / 'snapshots.h5', *'-test_mu 0.8 -rom_dim 10 -gamma 0.1 -groups 2'.split(), ranks=2)
    assert_agree(rows, errors(killed / 'errors.csv'))
