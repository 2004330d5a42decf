"""predict for a damped, driven structure: loads, outputs, the balance, labels, many runs, and what it leaves unread."""
import shutil

import h5py
import numpy as np
import pytest
from cases import distance, saved, trajectories
from harness import hamrom, refusal, table

N, H, STEPS = 400, 2e-6, 120
STRETCH = (np.eye(N) - np.eye(N, k=-1))
# A steel rod of 1 m and 1 cm^2, held at one end, whose outer half has the stiffness and the mass that the parameters give it.
OUTER = np.arange(N) >= N // 2
K0, K1 = (STRETCH.T * (part * 2.1e7 * N) @ STRETCH for part in (~OUTER, OUTER))
M0, M1 = ((abs(STRETCH).T * part @ abs(STRETCH) + np.diag(abs(STRETCH).T @ part)) * 0.78 / N / 6 for part in (1.0 * ~OUTER, 1.0 * OUTER))
RAYLEIGH = (300, 2e-7)


def load(path, peak, rise, end=STEPS * H):
    t = np.linspace(0, end, 41)
    rows = np.column_stack([t, peak * np.sin(np.pi / 2 * np.minimum(t / rise, 2))**2])
    np.savetxt(path, rows, delimiter=',', header='t,force', comments='')
    return path


def solve(stiff, heavy, path):
    K, M, rows = K0 + stiff * K1, M0 + heavy * M1, np.loadtxt(path, delimiter=',', skiprows=1)
    inverse = np.linalg.inv(M + H / 2 * (RAYLEIGH[0] * M + RAYLEIGH[1] * K) + H * H / 4 * K)
    u, q, v = np.interp(H * np.arange(STEPS + 1), *rows.T), [np.zeros(N)], np.zeros(N)
    for j in range(STEPS):
        w = inverse @ (M @ v + H / 2 * (np.eye(N)[-1] * (u[j] + u[j + 1]) / 2 - K @ q[-1]))
        q.append(q[-1] + H * w)
        v = 2 * w - v
    return np.array(q), u


@pytest.fixture(scope='module')
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp('rod')
    (folder / 'train.csv').write_text('stiff,heavy\n0.8,1.2\n1,1\n1.2,0.8\n')
    (folder / 'rod.dof').write_text(''.join(f'{10 + 2 * i}.1\n' for i in range(N)))
    model = saved(folder, matrix_stiffness=K0, matrix_stiffness_mu=(K1, 0 * K1), matrix_mass=M0, matrix_mass_mu=(0 * M1, M1))
    model += ['-matrix_dofs', folder / 'rod.dof', '-rayleigh', '%g,%g' % RAYLEIGH, '-point_inputs', N - 1, '-point_outputs', f'{N - 1},100']
    loads = ','.join(str(load(folder / f'train{k}.csv', *shape)) for k, shape in enumerate([(1e3, 4e-5), (-1e3, 6e-5), (8e2, 3e-5)]))
    for kind, dim in (('lsl', 20), ('qmcl', 12)):
        hamrom('train', *model, '-train_mu', folder / 'train.csv', '-train_input', loads, '-ts_dt', H, '-rom_type', kind, '-rom_dim', dim,
               '-gamma', 1e-18, '-output', folder / kind)
    return folder


def predict(folder, out, *args, kind='lsl', **options):
    done = hamrom('predict', '-rom', folder / kind / 'rom.h5', '-output', out, *args, **options)
    return trajectories(out / 'prediction.h5'), done


def test_new_loads_at_named_parameters(folder, tmp_path):
    (tmp_path / 'mu.csv').write_text('heavy,stiff\n1.1,0.9\n0.9,1.05\n')
    loads = [load(tmp_path / 'a.csv', 900, 5e-5), load(tmp_path / 'b.csv', -500, 3.5e-5)]
    found, done = predict(folder, tmp_path, '-mu', tmp_path / 'mu.csv', '-input', ','.join(map(str, loads)), '-probes', '808.1,7', ranks=2)
    assert not done.stderr and 'energy balance in run 1 for stiff = 1.05, heavy = 0.9' in done.stdout
    rows = np.array([[float(cell) for cell in row.values()] for row in table(tmp_path / 'outputs.csv')])
    for k, (run, mu) in enumerate(zip(found, ([0.9, 1.1], [1.05, 0.9]), strict=True)):
        q, u = solve(*mu, loads[k])
        assert run['mu'].tolist() == mu and run['probes'].tolist() == [N - 1, 7] and distance(run['u'][:, 0], u) < 1e-12
        assert distance(run['y'], q[:, [N - 1, 100]]) < 0.01 and distance(run['probe_q'][:, 0], run['y'][:, 0]) < 1e-12
        assert run['loss'][-1] > 0 and distance(run['work'] - run['loss'], run['energy']) < 1e-11
        assert distance(rows[rows[:, 0] == k, 2:], run['y']) < 1e-12
    whole, _ = predict(folder, tmp_path, '-mu', tmp_path / 'mu.csv', '-input', ','.join(map(str, loads)))
    for run, fields, path in zip(found, whole, loads):
        error = distance(fields['q'], solve(*run['mu'], path)[0])
        assert distance(run['probe_p'], fields['p'][:, [N - 1, 7]]) < 1e-10 and error / 5 < run['indicator'][-1] < 5 * error


def test_probes_and_the_indicator_read_no_model(folder, tmp_path):
    options = '-mu', '1,1', '-input', folder / 'train0.csv', '-probes', '808.1'
    (expected,), _ = predict(folder, tmp_path, *options)
    shutil.copytree(folder / 'lsl', tmp_path / 'lsl')
    with h5py.File(tmp_path / 'lsl/rom.h5', 'r+') as file:
        for name in [name for name in file['model'] if name != 'labels']:
            del file['model'][name]
        for name in ('frame', 'outline/momentum'):
            file[name][:, :N - 1] = np.nan
    (found,), _ = predict(tmp_path, tmp_path, *options)
    assert 'indicator' in found and all(np.array_equal(found[name], expected[name]) for name in expected)
    assert 'damaged' in refusal('predict', '-rom', tmp_path / 'lsl/rom.h5', *options[:4], '-output', tmp_path)


def test_loads_that_training_has_not_seen(folder, tmp_path):
    loads = load(tmp_path / 'large.csv', 3e3, 5e-5), load(tmp_path / 'fast.csv', 1e3, 4e-6), load(tmp_path / 'short.csv', 1e3, 4e-5, 60 * H)
    found, done = predict(folder, tmp_path, '-mu', '1,1.5', '-input', ','.join(map(str, loads)), '-output_fields', 'false')
    assert [len(run['t']) for run in found] == [STEPS + 1, STEPS + 1, 61] and 'short.csv' not in done.stderr
    for expected in ('large.csv is outside the training range: input 1 goes from 0 to 2', 'fast.csv is outside', 'times as fast',
                     'heavy was trained from 0.8 to 1.2'):
        assert done.stderr.count(expected) == 1, done.stderr


def test_no_load_and_no_such_label(folder, tmp_path):
    assert 'stays at zero' in predict(folder, tmp_path, '-mu', '1,1')[1].stderr
    assert 'no unknown 11.1' in refusal('predict', '-rom', folder / 'lsl/rom.h5', '-mu', '1,1', '-probes', '11.1', '-output', tmp_path)


@pytest.mark.parametrize('kind', ['lsl', 'qmcl'])
def test_many_runs_of_different_lengths(folder, tmp_path, kind):
    np.savetxt(tmp_path / 'mu.csv', [[1, 1]] * 8 + [[0.8 + 0.1 * k, 1.1 - 0.05 * k] for k in range(3)], delimiter=',')
    loads = ','.join(str(load(tmp_path / f'{k}.csv', 100 * k - 450, 4e-5, (STEPS - 11 * k) * H)) for k in range(11))
    options = '-mu', tmp_path / 'mu.csv', '-input', loads, '-probes', '5,300', '-output_every', 3
    single, _ = predict(folder, tmp_path, *options, '-ensemble_lanes', 1, kind=kind)
    hamrom('predict', '-rom', folder / kind / 'rom.h5', *options, '-output_layout', 'arrays', '-output_reduced', '-output', tmp_path,
           ranks=3)
    assert not (tmp_path / 'outputs.csv').exists()
    with h5py.File(tmp_path / 'prediction.h5') as file:
        runs = {name: data[()] for name, data in file['runs'].items()}
    assert np.isnan(runs['diverged_at']).all() and np.array_equal(runs['t'], single[0]['t'])
    for k, run in enumerate(single):
        for name in set(run) - {'t', 'probes', 'u', 'input_table'}:
            length = len(run[name])
            assert distance(runs[name][k, :length], run[name]) < 1e-7 and np.isnan(runs[name][k, length:]).all(), (k, name)


@pytest.mark.parametrize('ranks', [1, 3])
def test_a_few_linear_runs_agree_with_the_ts(folder, tmp_path, ranks):
    (tmp_path / 'mu.csv').write_text('1,1\n0.9,1.1\n')
    options = '-mu', tmp_path / 'mu.csv', '-input', folder / 'train0.csv', '-ts_dt', 10 * H, '-ts_max_steps', 60, '-output_every', 4
    expected, monitored = predict(folder, tmp_path, *options, '-ts_monitor')
    found, done = predict(folder, tmp_path, *options, ranks=ranks)
    assert monitored.stdout.count('60 TS dt') == 2 and 'too long' in done.stderr and done.stderr == monitored.stderr
    for one, other in zip(expected, found, strict=True):
        assert one.keys() == other.keys() and all(distance(other[name], one[name]) < 1e-11 for name in one)


def test_the_layout_changes_by_itself_above_a_thousand_runs(folder, tmp_path):
    for count, layout in ((1000, 'groups'), (1001, 'arrays')):
        np.savetxt(tmp_path / 'mu.csv', np.ones((count, 2)), delimiter=',')
        hamrom('predict', '-rom', folder / 'lsl/rom.h5', '-mu', tmp_path / 'mu.csv', '-input', folder / 'train0.csv', '-ts_max_steps', 30,
               '-output_every', 30, '-output_fields', 'false', '-output', tmp_path)
        with h5py.File(tmp_path / 'prediction.h5') as file:
            y = file['runs/y'][()] if layout == 'arrays' else [file[f'trajectory_{k}/y'][()] for k in (0, count - 1)]
            assert file.attrs['layout'].decode() == layout and np.array_equal(y[0], y[-1]) and y[0][1, 0] > 0
