"""The paper's studies in full, against the published values and the oracle's."""
import functools
import math

import pytest
from harness import HAMROM, RANKS, ROOT, errors, launch, table

pytestmark = pytest.mark.study


@pytest.fixture(scope='module')
def study(tmp_path_factory):
    @functools.cache
    def run(name, ranks, options=''):
        folder = tmp_path_factory.mktemp(name)
        done = launch(HAMROM, 'study', '-options_file', ROOT / 'runs' / f'{name}.opts', *options.split(), '-output', folder,
                      ranks=ranks, timeout=3600)
        assert done.returncode == 0, done.stderr
        return folder
    return run


def compare(folder, reference, tolerances):
    got = errors(folder / 'errors.csv')
    wanted = {key: value for key, value in errors(ROOT / reference).items() if key[0] in tolerances}
    assert wanted
    for key, value in wanted.items():
        assert got[key] == pytest.approx(value, rel=tolerances[key[0]], abs=0), key


def every_rom(tolerance):
    return dict.fromkeys(('lsl', 'qmcl', 'bq'), tolerance)


def values(folder, metric, rom=None, which=None):
    return {key: value for key, value in errors(folder / 'errors.csv').items()
            if key[5] == metric and rom in (None, key[0]) and which in (None, key[4])}


@pytest.mark.parametrize('ranks', RANKS)
def test_wave2d(study, ranks):
    compare(study('wave2d', ranks), 'runs/published/wave2d.csv', every_rom(1e-6))


@pytest.mark.parametrize('ranks', RANKS)
def test_parametric(study, ranks):
    folder = study('wave1d_parametric', ranks)
    compare(folder, 'tests/reference/oracle_wave1d_parametric.csv', every_rom(1e-5))
    drifts = values(folder, 'energy_drift', 'qmcl', 'test')
    assert [drift < 1e-6 for key, drift in drifts.items() if key[1] in (16, 20)] == [True, True]


@pytest.mark.parametrize('ranks', RANKS)
def test_extrapolation(study, ranks):
    folder = study('wave1d_extrapolation', ranks)
    compare(folder, 'tests/reference/oracle_wave1d_extrapolation.csv', every_rom(1e-5))
    compare(folder, 'runs/published/wave1d_extrapolation.csv', {'lsl': 1e-6, 'bq': 1e-4})
    for rom, limit in (('qmcl', 1e-7), ('bq', 1e-1)):
        assert [drift < limit for key, drift in values(folder, 'energy_drift', rom, 'test').items() if key[1] >= 24] == [True] * 5


def test_gamma_sweep_passes_through_the_parametric_study(study):
    swept, single = errors(study('wave1d_gamma', 2) / 'errors.csv'), errors(study('wave1d_parametric', 2) / 'errors.csv')
    shared = [key for key in swept if key in single and not key[5].startswith('energy')]
    assert len({key[2] for key in swept}) == 7 and len(shared) == 32
    assert [swept[key] for key in shared] == pytest.approx([single[key] for key in shared], rel=1e-5)


def test_podq_blows_up(study):
    diverged = [row for row in table(study('wave1d_motivation', 2) / 'runs.csv') if row['diverged_at'] != 'nan']
    assert len({row['dim'] for row in diverged}) >= 3
    assert all(0 < float(row['diverged_at']) <= 40 and math.isnan(float(row['state'])) for row in diverged)


def test_hyper_reduction_keeps_the_state_errors(study):
    plain, hyper = study('wave2d', 2), study('wave2d_hyper', 2)
    assert values(hyper, 'state') == pytest.approx(values(plain, 'state'), rel=0.02)
    assert max(int(row['points']) for row in table(hyper / 'runs.csv') if row['rom'] != 'fom') <= 500


def test_hyper_reduced_drift_falls_as_h_squared(study):
    drifts = [max(values(study('wave2d_hyper', 2, f'-rom_type qmcl -rom_dim 48 -ts_dt {2 / steps} -ts_max_steps {4 * steps}'),
                         'energy_drift_reduced').values()) for steps in (40, 80)]
    assert drifts[0] / drifts[1] == pytest.approx(4, rel=0.1)
