"""What is chosen on left-out runs: the basis, and the ROM for a target; and which runs are left out."""
import h5py
import numpy as np
import pytest
from harness import hamrom, refusal
from springs import SIZE, Chain


@pytest.mark.parametrize('metric, ranks', [('state_q', 1), ('output', 2)])
def test_auto_takes_the_basis_that_runs_best(metric, ranks, tmp_path):
    chain = Chain(tmp_path)
    options = ['-point_inputs', SIZE - 1, '-point_outputs_v', 5, '-train_input', chain.load(0.9), '-train_mu', '0.5,1,1.5', '-rom_type',
               'lsl',
               '-rom_dim', 16, '-error_metric', metric]
    errors = {basis: chain.train(*options, '-basis_type', basis)['left_out_error'] for basis in ('cotangent', 'energy', 'modal', 'krylov')}
    rom = chain.train(*options, '-basis_type', 'auto', ranks=ranks)
    assert rom['left_out_error'] == pytest.approx(errors[rom['basis_type']], rel=1e-6)
    assert rom['left_out_error'] < 1.011 * min(errors.values()) < 0.9 * max(errors.values())
    chain.study(*options, '-basis_type', 'auto')
    assert {row['basis']: float(row['left_out_error']) for row in chain.rows('basis_search')} == pytest.approx(errors, rel=1e-6)


def test_another_basis_must_halve_the_cost_of_a_target(tmp_path):
    """The cotangent lift, this model's default, needs dim 10 for both targets. The energy basis needs 4 and 8, and a step costs dim^2."""
    def chosen(target, *more):
        hamrom('train', '-model_type', 'wave1d', '-da_grid_x', 64, '-train_mu', '0.5,0.55,0.6', '-ts_dt', 0.01, '-ts_max_steps', 40,
               '-rom_type', 'lsl', '-error_metric', 'state_q', '-target_error', target, '-output', tmp_path, *more)
        with h5py.File(tmp_path / 'rom.h5') as file:
            assert file.attrs['left_out_error'] <= target
            return np.bytes_(file.attrs['basis_type']).decode(), file.attrs['dim']

    assert chosen(0.3) == ('energy', 4)
    assert chosen(0.3, '-basis_type', 'cotangent') == ('cotangent', 10)
    assert chosen(0.1) == ('cotangent', 10)


def test_the_metric_must_exist(tmp_path):
    chain = Chain(tmp_path)
    options = [*chain.options, *chain.pushed(), '-train_mu', 1, '-rom_dim', 4, '-output', tmp_path / 'out']
    assert 'needs a model with outputs' in refusal('train', *options, '-error_metric', 'output')


def test_left_out_loads_do_not_depend_on_the_listing(tmp_path):
    chain = Chain(tmp_path)
    loads = [chain.load(frequency, size) for frequency, size in ((0.2, 1), (0.5, 2), (0.9, 3), (1.4, 4), (2, 5))]

    def error(order, ranks=1):
        return chain.train('-point_inputs', SIZE - 1, '-train_mu', 1, '-train_input', ','.join(str(loads[k]) for k in order), '-rom_type',
                           'lsl',
                           '-rom_dim', 16, ranks=ranks)['left_out_error']

    listed = error(range(5))
    assert error((3, 0, 4, 2, 1), ranks=3) == pytest.approx(listed, rel=1e-7)
    pair = error((0, 2))
    assert error((0, 2, 2, 0)) == pytest.approx(pair, rel=1e-7) and 'repeat others' in chain.said
    assert not np.isclose(pair, listed)
