"""What a study's options do, and what it leaves behind."""
import re

import numpy as np
import plain
import pytest
from cases import LINE, LINE_STUDY, PLANE_STUDY, assert_agree, distance, study, value
from harness import errors, hamrom, table


@pytest.fixture(scope='module')
def training():
    return np.vstack([plain.midpoint(*plain.wave1d(32, mu), 0.01, 40) for mu in (0.45, 0.55, 0.65)])


@pytest.mark.parametrize('center, scale, ranks', [('none', 1, 1), ('initial', 1, 2), ('mean', 1, 3), ('none', 0.05, 2), ('mean', 7, 1)])
def test_centring_and_scaling(tmp_path, training, center, scale, ranks):
    rows = study(tmp_path, *LINE_STUDY, '-rom_type', 'lsl', '-center', center, '-scale_p', scale, ranks=ranks)
    middle = {'none': 0, 'initial': training[0], 'mean': training.mean(axis=0)}[center]
    basis, sigma = plain.cotangent_lift(training - middle, 8, scale)
    truth = plain.midpoint(*plain.wave1d(32, 0.5), 0.01, 40)
    reduced = plain.linear_rom(basis, *plain.wave1d(32, 0.5), 0.01, 40, middle)
    assert value(rows, 'lsl') == pytest.approx(distance(reduced, truth), rel=1e-8)
    assert [float(row['sigma']) for row in table(tmp_path / 'singular_values.csv')][:4] == pytest.approx(sigma[:4], rel=1e-9)


@pytest.mark.parametrize('share, streaming', [(0.99, 'false'), (0.999999, 'true')])
def test_size_by_energy(tmp_path, training, share, streaming):
    rows = study(tmp_path, *LINE_STUDY, '-basis_energy', share, '-streaming', streaming, ranks=2)
    squares = np.cumsum(plain.cotangent_lift(training, 2)[1]**2)
    assert {key[1] for key in rows} == {2 * (np.searchsorted(squares, share * squares[-1]) + 1)}


def test_lists_and_grids_of_gammas(tmp_path):
    listed = study(tmp_path / 'list', *LINE_STUDY, '-gamma', '0.1,10')
    grid = study(tmp_path / 'grid', *LINE_STUDY, '-gamma_q', '0.1,10', '-gamma_p', '0.1,1,10', ranks=2)
    for rom in ('lsl', 'qmcl', 'bq'):
        assert {key[2:4] for key in listed if key[0] == rom} == {(0.1, 0.1), (10, 10)}
        assert {key[2:4] for key in grid if key[0] == rom} == {(q, p) for q in (0.1, 10) for p in (0.1, 1, 10)}
    assert_agree(grid, listed)
    assert len(table(tmp_path / 'grid' / 'errors.csv')) == len(grid)
    distinct = {rom: len({n for key, n in grid.items() if (key[0], *key[4:]) == (rom, 'test', 'state')}) for rom in ('lsl', 'qmcl', 'bq')}
    assert distinct == {'lsl': 1, 'qmcl': 2, 'bq': 6}


def test_podq_against_plain_numpy(tmp_path, training):
    rows = study(tmp_path, *LINE_STUDY, '-rom_type', 'podq', ranks=2)
    basis = np.linalg.svd(training.T, full_matrices=False)[0][:, :8]
    first, second = np.triu_indices(8)
    z = training @ basis
    features = np.vstack([z[:, first] * z[:, second], np.eye(len(first))])
    bend = np.linalg.lstsq(features, np.vstack([training - z @ basis.T, np.zeros((len(first), 64))]), rcond=None)[0]

    def decode(z):
        return z @ basis.T + (z[..., first] * z[..., second]) @ bend

    field, start = plain.wave1d(32, 0.5)
    reduced = decode(plain.midpoint(lambda z: field(decode(z)) @ basis, start @ basis, 0.01, 40))
    assert value(rows, 'podq') == pytest.approx(distance(reduced, plain.midpoint(field, start, 0.01, 40)), rel=1e-6)


def test_a_blow_up_is_a_result(tmp_path):
    done = hamrom('study', *LINE, *'-train_mu 0.5 -test_steps 2000 -rom_type podq,lsl -rom_dim 4 -gamma 1e-6 -center initial'.split(),
                  '-report', 'false', '-output', tmp_path, ranks=2)
    rows = errors(tmp_path / 'errors.csv')
    assert all(np.isnan(value(rows, 'podq', metric)) for metric in ('state', 'energy_drift', 'energy_error'))
    assert np.isfinite([value(rows, 'podq', 'proj_q'), value(rows, 'lsl')]).all()
    time, = (row['diverged_at'] for row in table(tmp_path / 'runs.csv') if (row['rom'], row['set']) == ('podq', 'test'))
    assert 0 < float(time) < 20 and 'diverged' in done.stdout
    assert f'test runs, first at t = {time} ' in done.stderr and f't = {time} ' in (tmp_path / 'warnings.txt').read_text()


def test_monitors(tmp_path):
    def printed(*options):
        return hamrom('study', *PLANE_STUDY, '-rom_type', 'qmcl', *options, '-report', 'false', '-output', tmp_path, ranks=2).stdout

    text = printed('-ts_monitor', '-snes_monitor')
    assert len(re.findall(r'^20 TS dt 0.1 time 2\.', text, re.M)) == 4
    assert len(re.findall(r'^ *0 SNES Function norm', text, re.M)) == 4 * 20
    text = printed('-rom_snes_monitor')
    assert ' TS dt' not in text and len(re.findall(r'^ *0 SNES Function norm', text, re.M)) >= 4 * 20


def test_the_output_folder(tmp_path):
    out = tmp_path / 'a new' / 'folder'
    done = hamrom('study', *PLANE_STUDY, '-hyper_tol', 1e-4, '-test_steps', 25, '-output', out, ranks=2)
    assert (out / 'report.html').stat().st_size and not list(out.rglob('*.partial')) and not (out / 'restart').exists()
    assert '\r' not in done.stdout and '\033' not in done.stdout
    rows = table(out / 'errors.csv')
    assert list(rows[0]) == 'rom dim gamma_q gamma_p set metric value'.split()
    assert all(len(re.sub(r'e.*|\D', '', row['value'])) >= 12 for row in rows)
    rows = errors(out / 'errors.csv')
    for rom in ('lsl', 'qmcl', 'bq'):
        assert re.search(rf'^{rom} +10 .* {value(rows, rom):.4e} ', done.stdout, re.M)
        curve = [row for row in table(out / 'energy.csv') if (row['rom'], row['set']) == (rom, 'test')]
        assert [float(row['t']) for row in curve] == pytest.approx(0.1 * np.arange(26))
        assert max(float(row['drift']) for row in curve) == pytest.approx(value(rows, rom, 'energy_drift'), rel=1e-5)
    timings = table(out / 'timings.csv')
    assert list(timings[0]) == 'stage rom dim count seconds'.split()
    assert {row['stage'] for row in timings} >= {'fom', 'basis', 'fit', 'operators', 'hyper', 'rom', 'decode'}
    counts = {(row['stage'], row['rom'], row['dim']): row['count'] for row in timings}
    assert counts['fom', '', ''] == counts['rom', 'qmcl', '10'] == '4'
    assert re.search(r'hamrom \d.*PETSc \d.*SLEPc \d', (out / 'options.txt').read_text(), re.S)
    assert_agree(study(tmp_path / 'again', '-options_file', out / 'options.txt'), rows)


def test_a_second_study_leaves_nothing_of_the_first(tmp_path):
    hamrom('study', *PLANE_STUDY, '-rom_type', 'lsl', '-output', tmp_path)
    assert (tmp_path / 'maps.csv').exists() and (tmp_path / 'report.html').exists()
    study(tmp_path, *LINE_STUDY)
    assert not (tmp_path / 'maps.csv').exists() and not (tmp_path / 'report.html').exists()
    hamrom('report', tmp_path)
    assert 'wave1d' in (tmp_path / 'report.html').read_text()


def test_the_peak_memory_is_the_study_s_own(tmp_path):
    ballast = np.ones(2**27)
    study(tmp_path, *LINE_STUDY)
    assert 1e7 < max(float(row['peak_bytes']) for row in table(tmp_path / 'stages.csv')) < ballast.nbytes
