"""A study steps the runs of a large set together."""
import numpy as np
import pytest
from harness import hamrom, table

STUDY = ('study -model_type wave2d -da_grid_x 12 -da_grid_y 12 -train_mu 0.2,1 -ts_dt 0.1 -ts_max_steps 10 -rom_type qmcl -rom_dim 6 '
         '-gamma 0.1 -hyper_tol 1e-9 -indicator -report false').split()


def runs_of_test_set(folder, count, *options, ranks=1):
    done = hamrom(*STUDY, '-test_mu', ','.join(map(str, np.linspace(0.3, 0.9, count))), '-output', folder, *options, ranks=ranks)
    rows = [row for row in table(folder / 'runs.csv') if (row['rom'], row['set']) == ('qmcl', 'test')]
    return {name: np.array([float(row[name]) for row in rows]) for name in ('state', 'indicator', 'seconds')}, done.stdout


def test_only_runs_that_step_alone_are_timed(tmp_path):
    single, printed = runs_of_test_set(tmp_path, 11, '-rom_ts_monitor')
    assert np.all(single['seconds'] > 0) and printed.count('\n10 TS ') >= 13
    for ranks in 1, 2:
        together, _ = runs_of_test_set(tmp_path, 11, ranks=ranks)
        assert together['seconds'][0] > 0 and np.all(np.isnan(together['seconds'][1:]))
        assert together['state'] == pytest.approx(single['state'], rel=1e-8)
        assert together['indicator'] == pytest.approx(single['indicator'], rel=1e-5)
    stepping, = (row for row in table(tmp_path / 'timings.csv') if row['stage'] == 'rom')
    assert stepping['count'] == '13' and float(stepping['seconds']) > together['seconds'][0]
    assert np.all(runs_of_test_set(tmp_path, 8, '-ensemble_lanes', 1)[0]['seconds'] > 0)
