"""The same structure in other units of length, mass and time gives the same errors of q, and the same choices."""
import numpy as np
import pytest
from harness import hamrom, table
from springs import SIZE, Chain

UNITS = [(1e-9, 1e-14, 1e-7), (1e6, 1e9, 1e4)]


def hardening(chain):
    return ['-matrix_potential', 'quartic', '-matrix_potential_strength', repr(0.02 * chain.force / chain.length**3)]


def driven(chain):
    return ['-point_inputs', SIZE - 1, '-point_outputs', 20, '-train_input', chain.load(0.3), '-rayleigh',
            f'{0.01 / chain.time!r},{0.01 * chain.time!r}']


CASES = {
    'linear': lambda chain: [*chain.plucked(), '-rom_type', 'lsl,qmcl,bq', '-basis_type', 'energy', '-error_metric', 'state_q'],
    'balanced by hand': lambda chain: [*chain.plucked(), '-rom_type', 'lsl,qmcl', '-scale_p', repr(chain.time), '-error_metric', 'state_q'],
    'nonlinear and driven': lambda chain: [*hardening(chain), *driven(chain), '-rom_type', 'lsl,qmcl,bq', '-streaming'],
    'hyper-reduced': lambda chain: [*hardening(chain), *chain.plucked(), '-rom_type', 'lsl,qmcl', '-basis_type', 'energy', '-hyper_tol',
                                    1e-3,
                                    '-error_metric', 'state_q'],
    'from the operators': lambda chain: [*driven(chain), '-basis_type', 'modal'],
    'stacked': lambda chain: [*driven(chain), '-rom_type', 'podq'],
}


@pytest.mark.parametrize('case', CASES)
def test_errors(case, tmp_path):
    results = []
    for index, units in enumerate([(1, 1, 1), *UNITS]):
        # The features of podq multiply displacements by velocities, so its ridge depends on the unit of time.
        chain = Chain(tmp_path / str(index), *units[:2 if case == 'stacked' else 3])
        errors = chain.study('-train_mu', '0.5,1.5', '-test_mu', 0.8, '-rom_dim', 8, *CASES[case](chain))
        results.append({key: value for key, value in errors.items() if key[3] in ('state_q', 'proj_q', 'output')})
    assert results[1] == pytest.approx(results[0], rel=1e-5) and results[2] == pytest.approx(results[0], rel=1e-5)


def test_a_basis_that_depends_on_the_unit_of_time_says_so(tmp_path):
    for time, warned in (1, False), (1e-3, True):
        chain = Chain(tmp_path / str(time), time=time)
        chain.train(*chain.plucked(), '-train_mu', 1, '-rom_type', 'lsl', '-rom_dim', 12)
        assert ('-scale_p 0.0' in chain.said) == warned


def test_the_automatic_gamma_of_a_stiff_model_keeps_clear_of_divergence(tmp_path):
    size = 14
    np.savetxt(tmp_path / 'k.csv', np.diag(np.logspace(0, 7, size)), delimiter=',')
    np.savetxt(tmp_path / 'q.csv', np.sin(np.arange(1, size + 1)))
    options = '-matrix_stiffness k.csv -matrix_q0 q.csv -ts_dt 1e-3 -ts_max_steps 200 -rom_type qmcl -rom_dim 8 -report false -output out'
    hamrom('study', *options.split(), cwd=tmp_path)
    diverged = [float(row['gamma_q']) for row in table(tmp_path / 'out' / 'gamma_search.csv') if row['left_out_error'] == 'nan']
    chosen = float(table(tmp_path / 'out' / 'errors.csv')[0]['gamma_q'])
    assert diverged and np.abs(np.log10(diverged) - np.log10(chosen)).min() > 1.4
