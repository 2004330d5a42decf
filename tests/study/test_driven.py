"""A study of a damped, driven structure: trained on some loads and tested on another."""
import numpy as np
import pytest
from springs import SIZE, STEP, STEPS, Chain

RAYLEIGH = (0.02, 0.01)


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def ports(chain):
    return ['-point_inputs', SIZE - 1, '-point_outputs', '10,30', '-train_input', f'{chain.load(0.2)},{chain.load(0.6)}', '-test_input',
            chain.load(0.4), '-rom_dim', 16]


@pytest.mark.parametrize('ranks', (1, 3))
def test_tables(ranks, tmp_path):
    chain = Chain(tmp_path)
    (tmp_path / 'mu.csv').write_text('"E, outer"\n1\n')
    errors = chain.study(*ports(chain), '-rayleigh', '0.02,0.01', '-train_mu', tmp_path / 'mu.csv', '-rom_type', 'lsl,qmcl', '-gamma', 1e6,
                         '-energy_samples', 30, ranks=ranks)
    q, u = chain.motion(1, chain.signal(0.4), RAYLEIGH), chain.signal(0.4)
    full, reduced = (column(chain.rows('output_runs', rom=rom, set='test'), 'value').reshape(-1, 2).T for rom in ('fom', 'lsl'))
    assert full == pytest.approx(q[[10, 30]], abs=1e-9)
    assert errors['lsl', 16, 'test', 'output'] == pytest.approx(np.linalg.norm(reduced - full) / np.linalg.norm(full), rel=1e-6)
    assert errors['lsl', 16, 'test', 'output'] < 0.02
    each = column(chain.rows('run_errors', rom='lsl', set='test', metric='state_q'), 'value')
    assert each == pytest.approx(errors['lsl', 16, 'test', 'state_q'])

    work = np.append(0, np.cumsum(np.diff(q[-1]) * (u[1:] + u[:-1]) / 2))
    assert column(chain.rows('balance', rom='fom', set='test'), 'work') == pytest.approx(work[::4], abs=1e-9)
    for rom, closes in ('fom', 1e-11), ('lsl', 1e-11), ('qmcl', 1e-3):
        t, energy, work, loss, residual = (column(chain.rows('balance', rom=rom, set='test'), name)
                                           for name in ('t', 'energy', 'work', 'loss', 'residual'))
        assert t == pytest.approx(STEP * np.arange(0, STEPS + 1, 4)) and np.all(np.diff(loss) > 0)
        assert residual == pytest.approx(energy - energy[0] - work + loss, abs=1e-10, rel=1e-5)
        assert np.abs(residual).max() < closes * work.max()
        assert rom == 'fom' or np.abs(residual).max() <= 1.00001 * errors[rom, 16, 'test', 'energy_balance'] < closes * work.max()
    assert 'balance' in chain.said and 'energy drift' not in chain.said
    assert chain.rows('parameters') == [{'index': '1', 'name': 'E, outer'}]


def test_modal_damping_is_not_counted_as_error(tmp_path):
    chain = Chain(tmp_path)
    options = [*ports(chain), '-train_mu', 1, '-rom_type', 'lsl']
    undamped = chain.study(*options)['lsl', 16, 'test', 'state_q']
    assert chain.study(*options, '-modal_damping', 0.05)['lsl', 16, 'test', 'state_q'] == pytest.approx(undamped, rel=1e-9)
    assert 'cannot have -modal_damping' in chain.said


def test_a_clock_that_starts_late(tmp_path):
    chain = Chain(tmp_path)
    q, t = chain.motion(1, chain.signal(0.4)), 7 + STEP * np.arange(STEPS + 1)
    chain.study('-point_inputs', SIZE - 1, '-point_outputs', 10, '-train_input', chain.table('u', np.c_[t, chain.signal(0.4)]),
                '-train_mu', 1,
                '-snapshots_q', chain.table('q', q), '-snapshots_t', chain.table('t', t), '-rom_type', 'lsl', '-rom_dim', 16)
    for name in 'energy', 'balance', 'output_runs':
        assert column(chain.rows(name, rom='lsl'), 't') == pytest.approx(t)
    assert column(chain.rows('output_runs', rom='lsl'), 'value') == pytest.approx(q[10], abs=0.02 * np.abs(q[10]).max())
    assert column(chain.rows('profiles', rom='lsl'), 't').max() == pytest.approx(t[-1])


def test_a_rom_that_is_fitted_to_the_outputs_is_judged_by_them(tmp_path):
    chain = Chain(tmp_path)
    errors = chain.study(*ports(chain), '-rayleigh', '0.02,0.01', '-train_mu', 1, '-rom_type', 'frf', '-band', '0.005,0.2')
    assert 'those of the outputs' in chain.said and f"{errors['frf', 16, 'test', 'output']:.4e}" in chain.said
