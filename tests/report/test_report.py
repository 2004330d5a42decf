"""The report's page and figures, drawn from made-up studies."""
import base64
import html
import re
import shutil
import subprocess
import xml.etree.ElementTree as xml

import numpy as np
import pytest
from harness import BUILD, ROOT, launch, succeed, table
from made_up_study import structure, study, write

DRIVER = BUILD / 'tests' / 'report' / 'test_report'
needs_gnuplot = pytest.mark.skipif(not shutil.which('gnuplot'), reason='gnuplot is not installed')


def draw(folder, drawn=True, **options):
    done = succeed(DRIVER, '-folder', folder, **options)
    log = folder / 'figures' / 'gnuplot.log'
    assert done.stdout == ('drawn\n' if drawn else 'not drawn\n'), log.read_text() if log.exists() else done.stdout
    assert not list(folder.rglob('*.partial')) and [path.name for path in folder.rglob('.*')] == ['.hamrom-files']
    return (folder / 'report.html').read_text(encoding='utf-8')


def text_of(page, identifier):
    inner = re.search(rf'<(\w+)[^>]* id="{identifier}"[^>]*>(.*?)</\1>', page, re.DOTALL)[2]
    return html.unescape(re.sub('<[^>]*>', '', inner)).strip()


def verdict(page):
    return [text_of(page, name) for name in ('best', 'error', 'speed-up', 'break-even') if f'id="{name}"' in page]


def pictures(folder):
    """The words in each SVG file, which must be well-formed."""
    return {path.stem: ' '.join(xml.parse(path).getroot().itertext()) for path in (folder / 'figures').glob('*.svg')}


def cells(page, identifier):
    """The rows of one of the page's tables."""
    inner = re.search(rf'<table id="{identifier}">(.*?)</table>', page, re.DOTALL)[1]
    return [[html.unescape(re.sub('<[^>]*>', '', cell)) for cell in re.findall('<t[dh][^>]*>(.*?)</t[dh]>', row, re.DOTALL)]
            for row in inner.split('<tr')[1:]]


def curve(folder, figure, **wanted):
    """The x and y of the figure's points whose other cells are the wanted ones."""
    rows = [row for row in table(folder / 'figures' / f'{figure}.csv') if all(row[name] == str(cell) for name, cell in wanted.items())]
    return np.array([list(row.values())[:2] for row in rows], dtype=float).T


def with_gnuplot(tmp_path, script):
    """An environment whose gnuplot is a shell script, or absent."""
    folder = tmp_path / 'bin'
    folder.mkdir()
    if script:
        (folder / 'gnuplot').write_text(f'#!/bin/sh\n{script}\n')
        (folder / 'gnuplot').chmod(0o755)
    return {'PATH': str(folder), 'OMPI_MCA_plm': 'isolated'}


@needs_gnuplot
def test_a_whole_study(tmp_path):
    folder = study(tmp_path / 'out')
    shutil.copy(ROOT / 'runs' / 'published' / 'wave1d_parametric.csv', folder / 'reference.csv')
    write(folder, gamma_search=[('bq', 8, q, p, 'nan' if q < 1 else q + p) for q in (0.1, 1, 10) for p in (1, 10)])
    page, figures = draw(folder, ranks=2), folder / 'figures'
    # Training is 2 + 3 + 4 + 1 seconds; a test run takes 0.5 in place of 2.
    assert verdict(page) == ['qmcl, dim 8', '3.12e-02', '4×', '7 runs']
    words = pictures(folder)
    assert set(words) == {'singular_values', 'dim_state', 'dim_proj_q', 'dim_proj_p', 'dim_energy_drift', 'dim_metric_5', 'gamma_search',
                          'gamma_search_plane', 'cost', 'indicator', 'energy_drift', 'energy_error', 'profiles_1', 'profiles_2',
                          'spacetime_1', 'spacetime_2', 'parameters'}
    assert {base64.b64decode(data) for data in re.findall('base64,([^"]*)', page)} == {path.read_bytes() for path in figures.glob('*.svg')}
    assert '<script' not in page and 'http' not in re.sub('base64,[^"]*', '', page)
    assert all((folder / link).exists() for link in re.findall('<a href="([^"]*)"', page))
    assert all('diverged' in words[name] for name in ('dim_state', 'energy_drift', 'profiles_1', 'spacetime_1'))
    assert all('state' in table(figures / f'{name}.csv')[0] for name in ('cost', 'indicator', 'gamma_search_plane'))
    assert 'published' in words['dim_state'] and 'full model' in words['cost']
    rows = {(row['source'], row['set'], row['rom'], row['dim']): row['value'] for row in table(figures / 'dim_state.csv')}
    assert rows['computed', 'test', 'qmcl', '8'] == '0.03125' and rows['computed', 'test', 'bq', '8'] == 'nan'
    assert sum(key[0] == 'published' for key in rows) == 54
    for name, axis in ('profiles_1', 'y'), ('spacetime_1', 'cb'):
        low, high = re.search(rf'{axis}low = (\S+); {axis}high = (\S+);', (figures / f'{name}.gp').read_text()).groups()
        assert float(low) < 0 and 0.9 < float(high) < 1.3

    (figures / 'cost.svg').unlink()
    subprocess.run(['gnuplot', 'cost.gp'], cwd=figures, check=True, timeout=60)
    assert pictures(folder) == words


@needs_gnuplot
def test_a_grid_of_gammas_then_another_study_in_the_same_folder(tmp_path):
    folder = study(tmp_path / 'out', dims=(8,), gammas=[(q, p) for q in (0.1, 1, 10) for p in (0.1, 1)], plane=True)
    page, figures = draw(folder), folder / 'figures'
    assert verdict(page)[:2] == ['qmcl, dim 8', '3.12e-02']
    assert {'gamma_state', 'gamma_proj_q', 'gamma_plane', 'maps_2'} <= set(pictures(folder)) and 'diverged' in pictures(folder)['maps_1']
    best = {row['rom']: (row['gamma_q'], row['gamma_p']) for row in table(figures / 'gamma_plane.csv') if row['point'] == 'best'}
    assert best == {'qmcl': ('1', '1'), 'bq': ('10', '1')}

    shutil.copy(figures / 'cost.gp', figures / 'mine.gp')
    for path in folder.glob('*.csv'):
        path.unlink()
    page = draw(write(folder, errors=[('lsl', 2, 0, 0, 'train', 'state', 0.5)], runs=[], energy=[], maps=[]))
    assert {path.stem for path in figures.iterdir()} == {'dim_state', 'mine'} and page.count('<img') == 1
    assert verdict(page) == ['lsl, dim 2', '5.00e-01']


@needs_gnuplot
@pytest.mark.parametrize('values', [('nan', 'nan'), (0, 0), (1e-300, 1e300), ('inf', 0)])
def test_values_that_a_logarithmic_axis_cannot_show(tmp_path, values):
    rows = [('bq', 4, gamma, gamma, 'train', 'state', value) for gamma, value in zip((0, 1), values)]
    folder = write(tmp_path / 'out', errors=rows, singular_values=enumerate(values))
    assert ('Every ROM diverged' in draw(folder)) == (values[0] == 'nan')
    assert {'dim_state', 'gamma_state'} <= set(pictures(folder))


@needs_gnuplot
def test_users_text_stays_text(tmp_path):
    odd = '''<b> & "a" 'b' `touch ran` $x'''
    roms = ("''`touch ran`", '"<i>&#x]]>@a_{\\')
    folder = study(tmp_path / odd, roms=roms, dims=(4,), size=4)
    (folder / 'warnings.txt').write_text(f'{odd}\n\nsecond\n')
    (folder / 'options.txt').write_bytes(f'-output </pre>{odd} é'.encode() + b'\xff')
    page = draw(folder, cwd=tmp_path)
    assert text_of(page, 'warnings') == f'{odd}\nsecond' and text_of(page, 'options') == f'-output </pre>{odd} é\ufffd'
    assert odd not in page and roms[1] not in page and odd in html.unescape(re.search('<h1>(.*)</h1>', page)[1])
    words = pictures(folder)['dim_state'].replace('\u200b', '').replace('’', "'")
    assert all(rom in words for rom in roms) and not list(tmp_path.rglob('ran'))


@pytest.mark.parametrize('script, note', [(None, 'could not be started'), ('echo broken; exit 1', 'gnuplot.log')])
def test_without_a_working_gnuplot(tmp_path, script, note):
    folder = study(tmp_path / 'out', dims=(64,), size=4)
    page = draw(folder, drawn=False, env=with_gnuplot(tmp_path, script))
    assert note in text_of(page, 'trouble') and '<img' not in page and (folder / 'figures' / 'dim_state.csv').exists()
    assert verdict(page) == ['qmcl, dim 64', '4.88e-04', '0.5×', 'never']


@needs_gnuplot
def test_one_bad_figure_spares_the_others(tmp_path):
    folder = study(tmp_path / 'out', dims=(4,), size=4)
    script = f'echo nonsense >> "$4/cost.gp"; exec {shutil.which("gnuplot")} "$@"'
    assert text_of(draw(folder, drawn=False, env=with_gnuplot(tmp_path, script)), 'trouble').startswith('1 of the')
    assert 'cost' not in pictures(folder) and 'spacetime_2' in pictures(folder)


def test_an_unknown_value_is_no_divergence(tmp_path):
    write(tmp_path, errors=[('bq', 4, 1, 1, 'train', 'state', 0.5), ('bq', 4, 1, 1, 'train', 'energy_drift', 'nan')])
    page = draw(tmp_path, drawn=bool(shutil.which('gnuplot')))
    assert 'diverged' not in text_of(page, 'scores') and 'dim_energy_drift' not in page


RIVALS = {('lsl', 4): (0.1, 0.3, 0.3), ('lsl', 8): (0.4, 0.02, 0.25), ('qmcl', 8): (0.5, 0.03, 0.125)}


@needs_gnuplot
def test_a_driven_structure(tmp_path):
    name = 'E_{1}, "in" `touch ran` <b>'
    write(structure(tmp_path, RIVALS, outputs=5, steps=4000), parameters=[(1, '"' + name.replace('"', '""') + '"'), (2, 'mu2')])
    page = draw(tmp_path, cwd=tmp_path)
    words = pictures(tmp_path)
    assert verdict(page) == ['lsl, dim 8', '2.00e-02', '4×', '4 runs'] and text_of(page, 'output-error') == '2.50e-01'
    assert 'drift' not in re.sub('base64,[^"]*', '', page) and 'stepping only' in page
    assert 'linear symplectic lift' in text_of(page, 'types') and 'blockwise' not in page
    assert cells(page, 'runs') == [['set', 'run', name, 'μ2', 'relative error of q', 'relative error of the outputs'],
                                   ['test', '0', '2e+11', '0', '2.00e-02', '2.50e-01'],
                                   ['test', '1', '2.1e+11', '1', '4.00e-02', '5.00e-01']]
    assert name in words['parameters'] and '(×1e9)' in words['parameters'] and not list(tmp_path.rglob('ran'))
    assert {'outputs_1_1', 'outputs_1_2', 'outputs_2_1', 'balance_2', 'dim_state_q', 'dim_output'} <= set(words)
    assert 'test run 1' in text_of(page, 'outputs_1_1') and all(text in words['outputs_1_1'] for text in ('full model', 'qmcl, dim 8'))

    t, y = curve(tmp_path, 'outputs_1_2', quantity='value', output=5, rom='fom')
    assert len(t) < 1000 and all(np.diff(t) > 0) and (y.min(), y.max()) == pytest.approx((-5e-6, 45e-6), rel=1e-6)
    assert curve(tmp_path, 'outputs_1_1', quantity='error', output=2, rom='lsl')[1].max() == pytest.approx(0.5 * 18e-6, rel=1e-6)
    assert "'0.4' 4e-07" in (tmp_path / 'figures' / 'outputs_1_1.gp').read_text()
    for quantity, slope in ('energy', 3.75), ('work', 6.25), ('loss', 2.5), ('residual', 1e-9):
        t, value = curve(tmp_path, 'balance_1', quantity=quantity, rom='qmcl')
        assert len(t) >= 20 and value == pytest.approx(slope * t, rel=1e-6, abs=0)


@pytest.mark.parametrize('options, more, best', [
    ('-error_metric state', {}, ['lsl, dim 4', '1.00e-01']),
    ('-error_metric state_q', {}, ['lsl, dim 8', '2.00e-02']),
    ('-error_metric output', {}, ['qmcl, dim 8', '1.25e-01']),
    ('', {('frf', 4): (0.9, 0.9, 0.01)}, ['frf, dim 4', '1.00e-02']),
])
def test_the_error_that_ranks(tmp_path, options, more, best):
    folder = structure(tmp_path / 'out', {**RIVALS, **more})
    (folder / 'options.txt').write_text(f'# hamrom\n{options}\n')
    assert verdict(draw(folder, drawn=False, env=with_gnuplot(tmp_path, None)))[:2] == best


def test_a_type_that_the_report_has_never_heard_of(tmp_path):
    folder = structure(tmp_path / 'out', {('mine', 4): (0.9, 0.8, 0.01)})
    page = draw(write(folder, rom_types=[('mine', 4, 0, 0, 0)]), drawn=False, env=with_gnuplot(tmp_path, None))
    assert verdict(page)[:2] == ['mine, dim 4', '1.00e-02'] and 'γ<sub>q' not in page


@needs_gnuplot
def test_a_study_without_a_full_model(tmp_path):
    points = [('opinf', dim, source, a * 1e-6, 2e6 + dim * a * 1e3, a / 100)
              for dim in (2, 4) for source in ('rom', 'data') for a in (1, 2)]
    page = draw(write(structure(tmp_path, {('opinf', 2): (1, 0.2, 0.2), ('opinf', 4): (1, 0.1, 0.1)}, equations=False), backbone=points))
    words = pictures(tmp_path)
    assert verdict(page) == ['opinf, dim 4', '1.00e-01'] and 'operator inference' in text_of(page, 'types')
    assert 'full model' not in page + ' '.join(words.values()) and 'data' in words['outputs_1_1']
    assert cells(page, 'scores')[0] == ['ROM', 'dim', 'test error', 'outputs', 'balance', 'stepping', 'training']
    assert curve(tmp_path, 'backbone', quantity='frequency', dim=4).tolist() == [[1e-6, 2e-6], [2004000, 2008000]]
    assert curve(tmp_path, 'backbone', quantity='damping', rom='fom').tolist() == [[1e-6, 2e-6], [0.01, 0.02]]


@needs_gnuplot
@pytest.mark.parametrize('damping', [0.05, 0])
def test_responses_alone(tmp_path, damping):
    """Two oscillators in series, whose phase falls through a whole turn. The frequencies are listed downwards."""
    f = np.linspace(0.1, 3, 60)
    factors = [1 / (1 - (f / peak)**2 + 2j * damping * f / peak) for peak in (1, 2)]
    H = 1e-9 * factors[0] * factors[1]
    rows = [(rom, dim, 1e6 * f[j], o, i, z.real, z.imag + 0) for rom, dim, gain in (('fom', 0, 1), ('frf', 4, 1.5)) for j in range(60)[::-1]
            for o in range(1, 8) for i in (1, 2) for z in [gain * (o + 7 * i) * H[j]]]
    page = draw(write(tmp_path, responses=rows, errors=[('frf', 4, 0, 0, 'train', 'response', 0.5)]))
    assert verdict(page) == ['frf, dim 4', '5.00e-01'] and 'made no runs' in text_of(page, 'verdict')
    assert set(pictures(tmp_path)) == {'bode_1', 'bode_2', 'bode_3', 'bode_4', 'response_error', 'dim_response'}
    highest = {'output': 7, 'input': 2, 'rom': 'frf'}
    assert curve(tmp_path, 'bode_1', quantity='magnitude', **highest) == pytest.approx(np.array([1e6 * f, 31.5 * abs(H)]), rel=1e-7, abs=0)
    phase = np.degrees(np.angle(factors).sum(axis=0)) if damping else -180 * (H.real < 0)
    assert curve(tmp_path, 'bode_1', quantity='phase', **highest)[1] == pytest.approx(phase, abs=1e-5)
    norm = 0.5 * abs(H) * np.linalg.norm(range(8, 22))
    assert curve(tmp_path, 'response_error', rom='frf')[1] == pytest.approx(norm, rel=1e-7, abs=0)


@needs_gnuplot
def test_the_tables_of_a_real_structure(tmp_path):
    (tmp_path / 'load.csv').write_text('t,force\n0,0\n2,1e-6\n4,0\n')
    succeed(BUILD / 'bin' / 'hamrom', 'study', '-options_file', ROOT / 'share' / 'examples' / 'cantilever' / 'study.opts',
            '-rom_type', 'lsl', '-rom_dim', 8, '-ts_max_steps', 40, '-rayleigh', '0.01,0', '-point_inputs', 159, '-point_outputs', 79,
            '-band', '0.01,0.1', '-train_input', 'load.csv', '-test_input', 'load.csv', '-output', tmp_path / 'out', cwd=tmp_path)
    page = (tmp_path / 'out' / 'report.html').read_text(encoding='utf-8')
    errors = {row['metric']: f"{float(row['value']):.2e}" for row in table(tmp_path / 'out' / 'errors.csv') if row['set'] == 'test'}
    assert cells(page, 'scores')[1][3:7] == [errors[name] for name in ('state_q', 'output', 'response', 'energy_balance')]
    assert cells(page, 'runs')[0][2:4] == ['E_inner', 'E_outer'] and 'diverged' not in text_of(page, 'runs')
    assert all('full model' in pictures(tmp_path / 'out')[name] for name in ('outputs_1_1', 'balance_1', 'bode_1'))


@needs_gnuplot
def test_a_study_of_the_first_release(tmp_path):
    for path in (ROOT / 'tests' / 'packaging' / 'release1' / 'study').glob('*.csv'):
        shutil.copy(path, tmp_path)
    released = (ROOT / 'tests' / 'packaging' / 'release1' / 'study' / 'report.html').read_text(encoding='utf-8')
    assert verdict(draw(tmp_path))[:3] == verdict(released)[:3] and {'dim_state', 'energy_drift', 'profiles_1'} <= set(pictures(tmp_path))


def test_columns_are_read_by_name(tmp_path):
    (tmp_path / 'errors.csv').write_bytes(b'value,more,metric,set,gamma_p,gamma_q,dim,rom\r\n0.25,x,state,test,1,1,6,bq\r\n')
    assert verdict(draw(tmp_path, drawn=bool(shutil.which('gnuplot'))))[:2] == ['bq, dim 6', '2.50e-01']


@pytest.mark.parametrize('text, message', [
    (None, 'it has no errors.csv'),
    ('rom,dim\n', 'has no column gamma_q'),
    ('rom,dim,gamma_q,gamma_p,set,metric,value\nbq,4,1\n', 'line 2: 3 values for 7 columns'),
    ('rom,dim,gamma_q,gamma_p,set,metric,value\nbq,4,1,1,test,state,small\n', 'line 2: value is not a number: small'),
])
def test_refusals(tmp_path, text, message):
    if text:
        (tmp_path / 'errors.csv').write_text(text)
    done = launch(DRIVER, '-folder', tmp_path)
    assert done.returncode != 0 and message in done.stderr and not (tmp_path / 'report.html').exists()
