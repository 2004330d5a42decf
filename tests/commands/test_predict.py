"""The options of predict."""
import h5py
import numpy as np
import plain
import pytest
from cases import LINE, PLANE_STUDY, distance, saved, states, trajectories
from harness import hamrom, refusal


@pytest.fixture(scope='module')
def rom(tmp_path_factory):
    folder = tmp_path_factory.mktemp('rom')
    hamrom('train', *PLANE_STUDY, '-rom_dim', 16, '-center', 'mean', '-output', folder, ranks=2)
    return folder / 'rom.h5'


def predict(rom, out, *args, **options):
    done = hamrom('predict', '-rom', rom, '-output', out, *args, **options)
    return trajectories(out / 'prediction.h5'), done.stderr


@pytest.fixture(scope='module')
def whole(rom, tmp_path_factory):
    found, warnings = predict(rom, tmp_path_factory.mktemp('whole'), '-mu', '0.3,0.5,0.9,0.2,1')
    assert not warnings
    return found


def test_datasets(whole):
    for trajectory in whole:
        shapes = {name: trajectory[name].shape for name in ('mu', 't', 'q', 'p', 'reduced', 'energy')}
        assert shapes == {'mu': (1,), 't': (21,), 'q': (21, 280), 'p': (21, 280), 'reduced': (21, 16), 'energy': (21,)}
        (mu,), q, p = trajectory['mu'], trajectory['q'], trajectory['p']
        stiff = -np.array([plain.wave2d(20, 14, 0)[0](y)[280:] for y in states(trajectory)[::10]])
        energy = (p[::10]**2 / 2 + q[::10] * stiff / 2 + mu * q[::10]**4 / 4).sum(axis=1) * 20 / 14
        assert trajectory['energy'][::10] == pytest.approx(energy, rel=1e-10)


def test_a_table_of_parameters_over_ranks(rom, whole, tmp_path):
    (tmp_path / 'mu.csv').write_bytes(b'\xef\xbb\xbfmu\r\n0.3\r\n0.5\r\n\r\n0.9\r\n2.0D-01\r\n1\r\n')
    found, _ = predict(rom, tmp_path, '-mu', tmp_path / 'mu.csv', ranks=3)
    for one, other in zip(found, whole, strict=True):
        assert one.keys() == other.keys() and all(distance(one[name], other[name]) < 1e-9 for name in one)


def test_every_few_steps_at_probes(rom, whole, tmp_path):
    probes = [279, 150, 0, 150, 131]
    (found,), _ = predict(rom, tmp_path, '-mu', 0.3, '-output_every', 3, '-probes', ','.join(map(str, probes)), ranks=4)
    assert 'q' not in found and found['probes'].tolist() == probes and found['probes'].dtype.kind == 'i'
    for name in ('t', 'reduced', 'energy'):
        assert distance(found[name], whole[0][name][::3]) < 1e-9
    for name in 'qp':
        assert distance(found[f'probe_{name}'], whole[0][name][::3, probes]) < 1e-9


def test_only_the_reduced_state(rom, whole, tmp_path):
    predict(rom, tmp_path, '-mu', '0.3,0.4')
    assert sorted(path.name for path in tmp_path.glob('*.xdmf')) == ['prediction_0.xdmf', 'prediction_1.xdmf']
    (found,), _ = predict(rom, tmp_path, '-mu', 0.3, '-output_fields', 'false', '-indicator', 'false', ranks=2)
    assert set(found) == {'mu', 't', 'reduced', 'energy'} and all(distance(found[name], whole[0][name]) < 1e-9 for name in found)
    assert not list(tmp_path.glob('*.xdmf'))


def test_a_new_initial_state(rom, whole, tmp_path):
    files = saved(tmp_path, initial_q=whole[1]['q'][8], initial_p=whole[1]['p'][8])
    (found,), _ = predict(rom, tmp_path, '-mu', 0.5, '-ts_max_time', 1.2, *files, ranks=4)
    assert distance(states(found), states(whole[1])[8:]) < 1e-8


def test_outside_the_training_range(rom, tmp_path):
    _, warnings = predict(rom, tmp_path, '-mu', '0.5,1.25', '-ts_dt', 0.05, '-ts_max_steps', 50, ranks=2)
    assert warnings.count('mu = 1.25 is outside the training range') == 1 and 'mu = 0.5 is' not in warnings
    assert warnings.count('t = 2.5 is outside the training range') == 1


def test_the_indicator_follows_the_error(rom, whole, tmp_path):
    error = distance(states(whole[1]), plain.midpoint(*plain.wave2d(20, 14, 0.5), 0.1, 20))
    assert error / 5 < whole[1]['indicator'][-1] < 5 * error and len(whole[1]['indicator']) == len(whole[1]['indicator_t']) > 1
    field, start = plain.wave2d(20, 14, 0.5)
    start = np.roll(start, 3)
    (found,), warnings = predict(rom, tmp_path, '-mu', 0.5, *saved(tmp_path, initial_q=start[:280]))
    assert distance(states(found), plain.midpoint(field, start, 0.1, 20)) > 0.3 and 'indicator is high' in warnings


def test_a_blow_up_is_told_with_its_time(tmp_path):
    hamrom('train', *LINE, *'-train_mu 0.5 -rom_type podq -rom_dim 4 -gamma 1e-6 -center initial'.split(), '-output', tmp_path)
    message = refusal('predict', '-rom', tmp_path / 'rom.h5', '-mu', 0.5, '-ts_max_steps', 2000, '-output', tmp_path, ranks=2)
    found, = trajectories(tmp_path / 'prediction.h5')
    finite = np.isfinite(found['q']).all(axis=1)
    assert finite[0] and not finite[-1] and f'diverged at t = {found["t"][finite.argmin()]:g} for mu = 0.5' in message


@pytest.mark.parametrize('options, expected', [
    ('-probes 280', '0 to 279'), ('-output_every 0', '-output_every'), ('-initial_q short.txt', 'short.txt has size 3')])
def test_refusals(rom, tmp_path, options, expected):
    (tmp_path / 'short.txt').write_text('1\n2\n3\n')
    assert expected in refusal('predict', '-rom', rom, '-mu', 0.5, *options.split(), ranks=2, cwd=tmp_path)


def test_the_test_steps_of_a_study(rom, tmp_path):
    (found,), _ = predict(rom, tmp_path, '-train_mu', 0.3, '-ts_max_steps', 5, '-test_steps', 8)
    assert found['mu'].tolist() == [0.3] and len(found['t']) == 9


@pytest.mark.parametrize('kind, lanes', [('qmcl', 8), ('qmcl', 2), ('bq', 4), ('lsl', 8)])
def test_an_ensemble_agrees_with_single_runs(tmp_path, kind, lanes):
    hamrom('train', *PLANE_STUDY, '-rom_type', kind, '-hyper_tol', 1e-9, '-output', tmp_path)
    options = tmp_path / 'rom.h5', tmp_path, '-mu', ','.join(map(str, np.linspace(0.2, 1, 19))), '-probes', '150,3'
    single, _ = predict(*options, '-ensemble_lanes', 1)
    together, _ = predict(*options, '-ensemble_lanes', lanes)
    spread, _ = predict(*options, '-ensemble_lanes', lanes, ranks=2)
    for one, other, third in zip(single, together, spread, strict=True):
        assert one.keys() == other.keys() and all(distance(other[name], one[name]) < 1e-9 for name in one)
        assert all(np.array_equal(other[name], third[name]) for name in one) and not np.array_equal(one['reduced'], other['reduced'])


def test_an_ensemble_leaves_hard_runs_and_monitors_to_the_ts(tmp_path):
    hamrom('train', *PLANE_STUDY, '-rom_type', 'lsl', '-hyper_tol', 1e-9, '-output', tmp_path)
    options = 'predict', '-rom', tmp_path / 'rom.h5', '-output', tmp_path, '-probes', 150, '-mu'
    assert hamrom(*options, ','.join(['0.5'] * 8), '-ts_monitor').stdout.count('20 TS dt') == 8
    results = []
    for lanes in (1, 8):
        message = refusal(*options, '0.2,0.3,-40,0.4,300,0.5,0.6,0.7', '-ensemble_lanes', lanes)
        results.append((message, np.array([run['reduced'] for run in trajectories(tmp_path / 'prediction.h5')])))
    assert results[0][0] == results[1][0] and 'for mu = -40' in message
    np.testing.assert_allclose(results[1][1], results[0][1], rtol=0, atol=1e-8)


@pytest.mark.parametrize('model', ['wave2d -da_grid_x 40 -da_grid_y 30 -train_mu 0.2,0.6,1 -ts_dt 0.1', 'schroedinger -da_grid_x 900 '
                                   '-train_mu 0.8,0.9,1 -ts_dt 0.01', 'wave1d -da_grid_x 200 -train_mu 0.8,0.9,1 -ts_dt 0.01'])
def test_the_sampled_residual_is_near_the_whole_one(tmp_path, model):
    hamrom('train', '-model_type', *model.split(), *'-ts_max_steps 30 -rom_type lsl -rom_dim 8'.split(), '-output', tmp_path, ranks=2)
    (sampled,), _ = predict(tmp_path / 'rom.h5', tmp_path, '-mu', 0.85, '-probes', 1)
    with h5py.File(tmp_path / 'rom.h5', 'r+') as file:
        points, unknowns = file['indicator/weights'].shape[1], file.attrs['unknowns']
        del file['indicator']
    (whole,), _ = predict(tmp_path / 'rom.h5', tmp_path, '-mu', 0.85, '-probes', 1)
    assert points < 400 and distance(sampled['indicator'], whole['indicator']) < (1e-9 if points == unknowns else 0.15)
