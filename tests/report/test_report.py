"""The report's page and figures, drawn from made-up studies."""
import base64
import html
import re
import shutil
import subprocess
import xml.etree.ElementTree as xml

import pytest
from harness import BUILD, ROOT, launch, succeed, table
from made_up_study import study, write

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
    return [text_of(page, name) for name in ('best', 'error', 'speed-up', 'break-even')]


def pictures(folder):
    """The words in each SVG file, which must be well-formed."""
    return {path.stem: ' '.join(xml.parse(path).getroot().itertext()) for path in (folder / 'figures').glob('*.svg')}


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
                          'spacetime_1', 'spacetime_2'}
    assert {base64.b64decode(data) for data in re.findall('base64,([^"]*)', page)} == {path.read_bytes() for path in figures.glob('*.svg')}
    assert '<script' not in page and 'http' not in re.sub('base64,[^"]*', '', page)
    assert all((folder / link).exists() for link in re.findall('<a href="([^"]*)"', page))
    assert all('diverged' in words[name] for name in ('dim_state', 'energy_drift', 'profiles_1', 'spacetime_1'))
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
    assert verdict(page) == ['lsl, dim 2', '5.00e-01', '–', '–']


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
