"""simulate with loads and outputs, against Newmark's method in NumPy; and how parameters and loads make runs."""
import numpy as np
import pytest
import rod
from cases import assert_agree, distance, study, trajectories
from harness import RANKS, hamrom, refusal, table

ONE = ['-mu', '1,2', '-ts_dt', rod.H]


def simulate(folder, *words, **options):
    hamrom('simulate', *words, '-output', folder / 'out', **options)
    return trajectories(folder / 'out' / 'snapshots.h5')


@pytest.mark.parametrize('ranks', RANKS)
def test_runs_last_as_long_as_their_loads(tmp_path, ranks):
    runs = simulate(tmp_path, *rod.driven(tmp_path), *ONE, '-input', rod.loads(tmp_path, rod.LOADS), '-groups', ranks, ranks=ranks)
    rows = table(tmp_path / 'out' / 'outputs.csv')
    assert list(rows[0]) == ['run', 't', 'y1', 'y2']
    for k, (run, load, steps) in enumerate(zip(runs, rod.LOADS, (40, 30), strict=True)):
        q, v = rod.newmark([1, 2], steps, load)
        mean = np.array([rod.mean(load, t, rod.H) for t in run['t'][:-1]])
        assert distance(run['q'], q) < 1e-10 and distance(run['p'], v @ rod.MASS) < 1e-10
        assert distance(run['u'], rod.sampled(load, run['t'])) < 1e-14 and distance(run['y'], q @ rod.OUTPUT.T) < 1e-10
        assert distance(run['work'][1:], np.cumsum(np.sum(np.diff(q, axis=0) @ rod.INPUT * mean, axis=1))) < 1e-10
        assert distance(run['energy'] + run['loss'], run['work']) < 1e-10 and run['loss'][-1] > 0
        written = [[float(cell) for cell in row.values()][1:] for row in rows if row['run'] == str(k)]
        assert distance(written, np.c_[run['t'], run['y']]) < 1e-13


def test_few_outputs_and_no_fields(tmp_path):
    model = rod.driven(tmp_path)
    runs = simulate(tmp_path, *model, *ONE, '-mu', rod.listed(rod.MU), '-input', rod.loads(tmp_path, rod.LOADS[:1]), '-ts_max_steps', 450,
                    '-output_every', 3, '-output_fields', 'false')
    for run, mu in zip(runs, rod.MU, strict=True):
        assert 'q' not in run and distance(run['t'], 3 * rod.H * np.arange(151)) < 1e-14
        assert distance(run['y'], rod.newmark(mu, 450, rod.LOADS[0])[0][::3] @ rod.OUTPUT.T) < 1e-10
    assert '-output_fields false' in refusal('train', '-snapshots', 'out/snapshots.h5', '-rom_dim', 4, cwd=tmp_path)


def test_runs_that_differ_in_their_loads_alone_are_kept_apart(tmp_path):
    runs = simulate(tmp_path, *rod.driven(tmp_path)[2:], *ONE, '-ts_max_steps', 20, '-input', rod.loads(tmp_path, rod.LOADS))
    assert all(distance(run['q'], rod.newmark([1, 2], 20, load)[0]) < 1e-10 for run, load in zip(runs, rod.LOADS, strict=True))


def test_training_runs_are_written_whole(tmp_path):
    run, = simulate(tmp_path, *rod.free(tmp_path), '-train_mu', '1,2', '-ts_dt', rod.H, '-ts_max_steps', 9, '-output_every', 3)
    assert run['q'].shape == (10, rod.N)


MASSLESS = np.diag(np.arange(rod.N) % 2 / rod.N)


@pytest.mark.parametrize('mass', [rod.MASS, MASSLESS], ids=['definite', 'singular'])
def test_a_file_keeps_loads_substeps_and_velocities(tmp_path, mass):
    model = [*rod.driven(tmp_path, mass), '-train_mu', '1,2', '-train_input', rod.loads(tmp_path, rod.LOADS), '-ts_dt', rod.H / 2,
             '-snapshots_dt', rod.H]
    rom = ['-rom_type', 'lsl', '-rom_dim', 8, '-test_input', rod.loads(tmp_path, [rod.LOADS[0] * [1, -1, 2]], 'new')]
    run = simulate(tmp_path, *model)[0]
    q, v = rod.newmark([1, 2], 80, rod.LOADS[0], rod.H / 2, mass)
    assert distance(run['q'], q[::2]) < 1e-10 and ('v' in run) == (mass is MASSLESS)
    assert distance(run.get('v', v[::2]), v[::2]) < 1e-9
    assert_agree(study(tmp_path / 'a', '-snapshots', tmp_path / 'out' / 'snapshots.h5', *rom, ranks=2), study(tmp_path / 'b', *model, *rom))


@pytest.mark.parametrize('tables, mu, expected', [
    ([np.ones((1, 4))], '1,2', ['load0.csv', '2']),
    ([rod.LOADS[0][::-1]], '1,2', ['load0.csv']),
    (rod.LOADS, rod.listed(rod.MU), ['-mu has 3', '-input 2']),
    ([np.array([[0, 1, 1]])], '1,2', ['-ts_max_steps']),
])
def test_loads_that_do_not_fit_are_refused(tmp_path, tables, mu, expected):
    message = refusal('simulate', *rod.driven(tmp_path), *ONE, '-mu', mu, '-input', rod.loads(tmp_path, tables), cwd=tmp_path)
    assert all(part in message for part in expected), message


def test_a_model_without_inputs_takes_no_load(tmp_path):
    assert 'no inputs' in refusal('simulate', *rod.free(tmp_path), *ONE, '-input', rod.loads(tmp_path, rod.LOADS), cwd=tmp_path, ranks=2)


def test_names_stay_with_the_snapshots(tmp_path):
    (tmp_path / 'train.csv').write_text('E_root,E_tip\n1,2\n1.5,1\n')
    (tmp_path / 'later.csv').write_text('E_tip,E_root\n1,1.5\n')
    model = [*rod.free(tmp_path), '-train_mu', tmp_path / 'train.csv', '-ts_dt', rod.H, '-ts_max_steps', 20]
    assert simulate(tmp_path, *model, '-mu', tmp_path / 'later.csv')[0]['mu'].tolist() == [1.5, 1]
    simulate(tmp_path, *model)
    done = hamrom('study', '-snapshots', 'out/snapshots.h5', '-test_mu', 'later.csv', '-rom_type', 'lsl', '-rom_dim', 6, '-report', 'false',
                  cwd=tmp_path)
    assert 'training runs too (E_root = 1.5, E_tip = 1)' in done.stderr
