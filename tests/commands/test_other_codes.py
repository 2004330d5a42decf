"""Another code's snapshots, as such codes save them, give the ROM that clean ones do."""
import numpy as np
import pytest
import rod
from calculix import Beam, needs_calculix
from cases import assert_agree, distance, saved, study, trajectories, value
from harness import errors, hamrom, refusal

Q, V = (tuple(part) for part in zip(*(rod.newmark(mu, 60) for mu in rod.MU)))
P = tuple(v @ rod.MASS for v in V)
JOB = ['-train_mu', rod.listed(rod.MU), '-test_mu', '1.4,1.6', '-rom_type', 'lsl', '-rom_dim', 6]
STEP = ['-ts_dt', rod.H]


@pytest.fixture(scope='module')
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp('clean')
    return study(folder, *rod.free(folder), *JOB, *STEP, '-ts_max_steps', 60)


def quietly(folder, *words, **options):
    """A study that has nothing to warn of in its data."""
    assert 'does not s' not in hamrom('study', *words, '-report', 'false', '-output', folder / 'out', **options).stderr
    return errors(folder / 'out' / 'errors.csv')


@pytest.mark.parametrize('ranks', [1, 3])
def test_velocities_and_no_initial_state(tmp_path, clean, ranks):
    files = saved(tmp_path, snapshots_q=Q, snapshots_v=V)
    assert_agree(quietly(tmp_path, *rod.free(tmp_path, None), *JOB, *STEP, *files, ranks=ranks), clean)


@pytest.mark.parametrize('header', ['', ','.join(['t', *(f'u{i}' for i in range(rod.N))])], ids=['bare', 'headed'])
def test_times_in_the_first_column(tmp_path, clean, header):
    files = []
    for name, runs in ('q', Q), ('v', V):
        for k, run in enumerate(runs):
            np.savetxt(tmp_path / f'{name}{k}.csv', np.c_[rod.H * np.arange(61), run], delimiter=',', header=header, comments='')
        files += [f'-snapshots_{name}', ','.join(f'{tmp_path}/{name}{k}.csv' for k in range(3))]
    assert_agree(quietly(tmp_path, *rod.free(tmp_path), *JOB, *files, ranks=1 + (not header)), clean)


def test_displacements_alone(tmp_path, clean):
    words = [*rod.free(tmp_path, None), *JOB, *STEP, *saved(tmp_path, snapshots_q=Q)]
    rows = quietly(tmp_path, *words)
    assert value(rows, 'lsl') < 1.2 * value(clean, 'lsl')
    assert_agree(quietly(tmp_path, *words, '-streaming', ranks=2), rows, 1e-4)


def test_every_fourth_step(tmp_path, clean):
    model = [*rod.free(tmp_path), *JOB, *STEP]
    expected = study(tmp_path / 'own', *model, '-snapshots_dt', 4 * rod.H, '-ts_max_steps', 60)
    files = saved(tmp_path, snapshots_q=tuple(q[::4] for q in Q), snapshots_p=tuple(p[::4] for p in P))
    assert_agree(quietly(tmp_path, *model, *files, '-snapshots_dt', 4 * rod.H), expected)
    assert_agree(quietly(tmp_path, *model, *files, *saved(tmp_path, snapshots_t=4 * rod.H * np.arange(16))), expected)
    # With steps as long as the spacing, this error would be six times as large.
    assert value(expected, 'lsl', which='train') == pytest.approx(value(clean, 'lsl', which='train'), rel=0.1)
    assert 'no whole multiple' in refusal('train', *model, *files, '-snapshots_dt', 2.5 * rod.H, cwd=tmp_path)


def test_a_file_a_step_and_a_short_last_one(tmp_path, clean):
    for k, (q, v) in enumerate(zip(Q, V)):
        for j in range(62):
            np.save(tmp_path / f'q{k}_{j}.npy', q[min(j, 60)])
            np.save(tmp_path / f'v{k}_{j}.npy', v[min(j, 60)])
    files = [word for name in 'qv' for word in (f'-snapshots_{name}', ','.join(f'{tmp_path}/{name}{k}_*.npy' for k in range(3)))]
    files += saved(tmp_path, snapshots_t=np.r_[rod.H * np.arange(61), 3.01])
    assert_agree(quietly(tmp_path, *rod.free(tmp_path), *JOB, *files), clean)


def test_driven_runs_of_differing_length_on_a_later_clock(tmp_path):
    model = [*rod.driven(tmp_path), '-train_mu', '1,2', '-rom_type', 'lsl', '-rom_dim', 8]
    new = rod.LOADS[1] * [1, 2, -1]
    expected = study(tmp_path / 'own', *model, *STEP, '-train_input', rod.loads(tmp_path, rod.LOADS), '-test_input',
                     rod.loads(tmp_path, [new], 'new'))
    late = ['-train_input', rod.loads(tmp_path, [load + [7, 0, 0] for load in rod.LOADS]), '-test_input',
            rod.loads(tmp_path, [new + [7, 0, 0]], 'new')]
    q, v = zip(rod.newmark([1, 2], 40, rod.LOADS[0]), rod.newmark([1, 2], 30, rod.LOADS[1]))
    files = saved(tmp_path, snapshots_q=q, snapshots_v=v, snapshots_t=7 + rod.H * np.arange(41))
    assert_agree(quietly(tmp_path, *model, *late, *files), expected)
    q, v = rod.newmark([1, 2], 30, new)
    files += saved(tmp_path, test_snapshots_q=q, test_snapshots_v=v, test_snapshots_t=7 + rod.H * np.arange(31))
    assert_agree(quietly(tmp_path, *model, *late, *files, ranks=2), expected)


def test_a_test_set_from_our_own_file(tmp_path, clean):
    model = [*rod.free(tmp_path), *STEP, '-ts_max_steps', 60]
    hamrom('simulate', *model, '-mu', '1.4,1.6', '-output', tmp_path)
    assert_agree(quietly(tmp_path, *model, *JOB[:2], *JOB[4:], '-test_snapshots', tmp_path / 'snapshots.h5'), clean)


def test_the_prediction_keeps_the_clock(tmp_path):
    files = saved(tmp_path, snapshots_q=Q, snapshots_p=P, snapshots_t=5 + rod.H * np.arange(61))
    hamrom('train', *rod.free(tmp_path), *JOB, *files, cwd=tmp_path)
    hamrom('predict', '-rom', 'out/rom.h5', '-mu', '1.4,1.6', cwd=tmp_path)
    assert distance(trajectories(tmp_path / 'out' / 'prediction.h5')[0]['t'], 5 + rod.H * np.arange(61)) < 1e-14


TIMES = 0.1 * np.arange(50)
DECAY = np.c_[TIMES, np.exp(-0.1 * TIMES) * np.cos(2 * TIMES)]


@pytest.mark.parametrize('record, load, expected', [
    (DECAY[:4], None, 'has 4 snapshots, too few'),
    (DECAY * [1, 0] + [0, 3], None, 'constant'),
    (np.delete(DECAY, [20, 21], axis=0), None, 'a gap'),
    (np.where(np.arange(100).reshape(50, 2) == 61, np.nan, DECAY), None, 'nan'),
    (np.delete(DECAY, [30], axis=0), None, 'gap: step 30'),
    (DECAY, [np.array([[6, 0], [7, 1]])], 'does not match'),
    (DECAY, [DECAY, DECAY], '1 runs, but -train_input 2 loads'),
])
def test_records_that_teach_nothing_are_refused(tmp_path, record, load, expected):
    np.savetxt(tmp_path / 'record.csv', record, delimiter=',', header='' if len(record) == 49 else 't,y', comments='')
    words = ['-train_input', rod.loads(tmp_path, load)] if load else []
    assert expected in refusal('train', '-snapshots_q', 'record.csv', '-rom_type', 'opinf', '-rom_dim', 2, *words, cwd=tmp_path).lower()


@needs_calculix
def test_a_result_file_of_calculix(tmp_path):
    """It has the held nodes too, six digits, no velocities and nothing at t = 0."""
    beam = Beam(tmp_path, (4, 1, 1), (0.4, 0.02, 0.01), rayleigh=(20, 0))
    export, tip = beam.export(), beam.label(1, 1, 1, 3)
    t = 4e-4 * np.arange(41)
    load = np.c_[t, np.sin(150 * t)**2]
    beam.transient({tip: 1}, *load.T)
    model = ['-matrix_stiffness', export.stiffness, '-matrix_mass', export.mass, '-rayleigh', '20,0', '-point_inputs', tip,
             '-train_input', rod.loads(tmp_path, [load]), '-test_input', rod.loads(tmp_path, [load * [1, -2]], 'new'), '-rom_type', 'lsl',
             '-rom_dim', 4, '-basis_type', 'energy']
    expected = study(tmp_path / 'own', *model, '-ts_dt', 4e-4)
    rows = quietly(tmp_path, *model, '-snapshots_q', tmp_path / 'transient.frd', ranks=2)
    assert value(rows, 'lsl', 'state_q') == pytest.approx(value(expected, 'lsl', 'state_q'), rel=0.01)
