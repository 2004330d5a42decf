"""Each output has an error of its own, and data that defy a linear model are called nonlinear."""
import h5py
import numpy as np
import pytest
from harness import RANKS, hamrom, table
from springs import SIZE, STEPS, Chain


def sensed(chain):
    """The tip; a second difference, which is small and lies in the high modes; and nothing at all."""
    C = np.zeros((3, SIZE))
    C[0, -1], C[1, 18:21] = 1, (1e-3, -2e-3, 1e-3)
    return C, ['-matrix_output', chain.table('C', C), '-point_inputs', SIZE - 1, '-rayleigh', '0.05,0', '-rom_type', 'lsl', '-rom_dim', 12]


@pytest.mark.parametrize('ranks', RANKS)
def test_a_study_gives_each_outputs_error_and_names_the_worst(tmp_path, ranks):
    chain = Chain(tmp_path)
    C, options = sensed(chain)
    errors = chain.study(*options, '-train_mu', '0,1', '-test_mu', '0.3,0.6', '-train_input', chain.load(0.2), ranks=ranks)
    expected = np.zeros(2)
    for run, mu in enumerate((0.3, 0.6)):
        truth = C[:2] @ chain.motion(mu, chain.signal(0.2), (0.05, 0))
        values = [float(row['value']) for row in chain.rows('output_runs', rom='lsl', set='test', run=str(run))]
        expected += np.linalg.norm(np.reshape(values, (STEPS + 1, 3)).T[:2] - truth, axis=1) / np.linalg.norm(truth, axis=1) / 2
    rows = chain.rows('output_errors', rom='lsl', dim='12', set='test')
    assert [row['output'] for row in rows] == ['1', '2', '3'] and len(chain.rows('output_errors', set='train')) == 3
    assert [float(row['value']) for row in rows] == pytest.approx([*expected, 0], rel=1e-6)
    assert expected[1] > 10 * errors['lsl', 12, 'test', 'output']
    assert f'{expected[1]:.2e}, y2' in chain.said and f'error of {expected[1]:.2g} in the output y2' in chain.said


def test_train_names_the_worst_output_on_left_out_runs(tmp_path):
    chain = Chain(tmp_path)
    attributes = chain.train(*sensed(chain)[1], '-train_mu', '0,0.5,1', '-train_input', chain.load(0.2))
    with h5py.File(tmp_path / 'out/rom.h5') as file:
        errors = file['output_errors'][()]
    assert errors[1] > 10 * attributes['left_out_error'] > errors[0]
    assert f'worst output on left-out runs: y2, with an error of {errors[1]:.3g}' in chain.said and 'in the output y2' in chain.said


@pytest.mark.parametrize('strength', (0, 3))
def test_snapshots_that_defy_a_linear_model_are_called_nonlinear(tmp_path, strength):
    chain = Chain(tmp_path)
    start = [*chain.plucked(), '-train_mu', 0.5, '-ts_dt', 0.1]
    hamrom('simulate', *chain.options, *start, '-matrix_potential', 'quartic', '-matrix_potential_strength', strength, '-output', tmp_path)
    chain.train(*start, '-snapshots_q', f'{tmp_path}/snapshots.h5:/trajectory_0/q', '-rom_type', 'lsl', '-rom_dim', 8)
    assert ('may be nonlinear' in chain.said) == (strength > 0)


def test_a_sensors_offset_does_not_flatter_a_study(tmp_path):
    """The test record is a tenth too fast, so the ROM soon has nothing in common with it."""
    t = 0.02 * np.arange(300)
    for name, frequency, size in ('a', 3, 3), ('b', 3, 2), ('test', 3.3, 2.5):
        np.savetxt(tmp_path / f'{name}.csv', np.c_[t, 300 + size * np.exp(-0.2 * t) * np.cos(2 * np.pi * frequency * t)], delimiter=',',
                   header='t,x', comments='')
    hamrom(*'study -snapshots_q a.csv,b.csv -test_snapshots_q test.csv -rom_dim 2 -potential_degree 2 -report false'.split(), cwd=tmp_path)
    values = {(row['set'], row['metric']): float(row['value']) for row in table(tmp_path / 'out/errors.csv')}
    assert values['train', 'state_q'] < 0.01 and values['test', 'state_q'] > 1
