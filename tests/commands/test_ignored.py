"""Options that a command has no use for are named."""
import pytest
from harness import hamrom, table

WAVE = '-model_type wave1d -da_grid_x 32 -train_mu 0.4,0.5,0.6 -ts_dt 0.01 -ts_max_steps 20'.split()
LINEAR = [*WAVE, '-rom_type', 'lsl', '-rom_dim', 4]


@pytest.fixture(scope='module')
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp('trained')
    assert not hamrom('simulate', *WAVE, '-output', '.', cwd=folder).stderr
    assert not hamrom('train', *LINEAR, '-output', '.', cwd=folder).stderr
    return folder


@pytest.mark.parametrize('words, option, value', [
    (['simulate', *WAVE], '-initial_q', 'q.csv'),
    (['simulate', *WAVE], '-probes', 3),
    (['simulate', *WAVE], '-ts_init_time', 1),
    (['train', *LINEAR], '-band', '0,1'),
    (['train', *LINEAR], '-snapshots_layout', 'space_by_time'),
    (['train', *LINEAR], '-mu', 0.5),
    (['train', *LINEAR], '-gamma', 1),
    (['train', *LINEAR], '-potential_degree', 4),
    (['train', *LINEAR[-4:], '-snapshots', 'snapshots.h5'], '-ts_max_steps', 5),
    (['study', *LINEAR, '-report', 'false'], '-output_every', 2),
    (['predict', '-rom', 'rom.h5', '-mu', 0.5, '-indicator', 'false'], '-rom_dim', 2),
    (['modes', '-rom', 'rom.h5', '-mu', 0.5, '-modes', 1], '-band', '0,1'),
    (['export', '-rom', 'rom.h5'], '-ts_max_steps', 5),
    (['info', 'rom.h5'], '-mu', 0.5)])
def test_a_typed_option_draws_a_warning(trained, words, option, value):
    warned = hamrom(*words, option, value, cwd=trained).stderr
    assert warned.count('is ignored') == 1 and f'warning: {option} is ignored' in warned


def test_an_exports_default_parameters_are_held_against_the_training(trained):
    assert 'outside the training range' in hamrom('export', '-rom', 'rom.h5', '-mu', 0.9, cwd=trained).stderr


def test_those_of_an_options_file_are_listed(trained):
    (trained / 'all.opts').write_text(' '.join(map(str, LINEAR)))
    done = hamrom('simulate', '-options_file', 'all.opts', cwd=trained)
    assert not done.stderr and 'simulate leaves these options to other commands: -rom_dim -rom_type' in done.stdout


def test_train_writes_its_searches_and_leaves_no_stale_one(tmp_path):
    done = hamrom('train', *WAVE, '-rom_type', 'qmcl', '-rom_dim', 4, '-output', tmp_path)
    best = min(table(tmp_path / 'gamma_search.csv'), key=lambda row: float(row['left_out_error'].replace('nan', 'inf')))
    printed = float(done.stdout.split('error on left-out runs:')[1].split()[0])
    assert printed == pytest.approx(float(best['left_out_error']), rel=0.02)
    hamrom('train', *LINEAR, '-output', tmp_path)
    assert not (tmp_path / 'gamma_search.csv').exists()
