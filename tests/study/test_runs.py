"""The scripts and the quick start under runs/."""
import math
import os

import numpy as np
import pytest
from harness import HAMROM, ROOT, errors, launch, table

SMALL = '-train_mu 0.2,1 -test_mu 0.5 -ts_max_steps 10 -rom_dim 6'.split()


@pytest.mark.parametrize('kind, grids', [('strong', ['16', '16']), ('weak', ['16', '23'])])
def test_scaling(tmp_path, kind, grids):
    out = tmp_path / "it's $(a) `folder`"
    done = launch(ROOT / 'runs' / 'scaling', kind, 16, '1,2', out, *SMALL, env={'HAMROM': str(HAMROM)})
    assert done.returncode == 0, done.stderr
    rows = table(out / 'scaling.csv')
    one, two = (row for row in rows if row['stage'] == 'total')
    assert [one['grid'], two['grid']] == grids and {'fom', 'basis', 'hyper', 'rom'} < {row['stage'] for row in rows}
    work = (int(two['grid']) / 16)**2
    assert float(two['efficiency']) == pytest.approx(work * float(one['seconds']) / float(two['seconds']) / 2, abs=0.002, rel=0.002)
    assert float(two['peak_bytes']) > float(one['peak_bytes']) > 0
    if any(os.access(f'{folder}/gnuplot', os.X_OK) for folder in os.get_exec_path()):
        assert 'efficiency' in (out / 'scaling.svg').read_text()


def test_the_work_by_stage(tmp_path):
    out = tmp_path / "it's $(a) folder"
    preloading = {'ASAN_OPTIONS': 'detect_leaks=0:verify_asan_link_order=0'}
    done = launch(ROOT / 'runs' / 'scaling', 'work', 24, '1,2,3', out, *SMALL, env={'HAMROM': str(HAMROM), **preloading})
    assert done.returncode == 0, done.stderr
    rows = {row['stage']: row for row in table(out / 'work.csv')}
    assert {'start', 'other', 'fom', 'basis', 'hyper', 'files', 'total'} < set(rows)
    assert float(rows['fom']['fixed_flops']) < float(rows['fom']['flops']) / 3 and int(rows['fom']['messages']) > 0
    assert all(float(row['flops']) >= 0 for row in table(out / 'work_by_ranks.csv'))


def test_the_fit_of_the_work(tmp_path):
    """Each rank repeats 2 s of one stage, and the other stage's times scatter."""
    ranks = np.array([2, 4, 8, 16])
    exact, noisy = 2 + 38 / ranks, np.array([30, 16, 7, 4.5])
    (tmp_path / 'rows').write_text(''.join(f'9,{p},{stage},{seconds},{100 + 800 / p},{3 * p},7\n' for p, a, b in zip(ranks, exact, noisy)
                                           for stage, seconds in (('exact', a), ('noisy', b), ('total', a + b))))
    done = launch('awk', '-f', ROOT / 'runs' / 'scaling.awk', tmp_path / 'rows')
    found = np.array([line.split(',')[2:] for line in done.stdout.splitlines()], float)
    (b, a), covariance = np.polyfit(1 / ranks, noisy, 1, w=1 / noisy, cov=True)
    assert found[0] == pytest.approx([40, 2, 0, 200 / found[2, 0], 0, 900, 100, 48, 7], abs=0.01)
    assert found[1, :3] == pytest.approx([a + b, a, covariance[1, 1]**0.5], abs=0.001)


def test_scaling_refuses_what_is_no_list(tmp_path):
    done = launch(ROOT / 'runs' / 'scaling', 'strong', '16;x', '1', tmp_path / 'out')
    assert done.returncode == 2 and 'usage' in done.stderr and not (tmp_path / 'out').exists()


def test_batch_script(tmp_path):
    srun = tmp_path / 'srun'
    srun.write_text(f'#!/bin/sh\nexec mpirun -n 2 "$@" -da_grid_x 16 -da_grid_y 16 {" ".join(SMALL)} -report false -output "$OUT"\n')
    srun.chmod(0o755)
    done = launch('bash', 'runs/wave2d_large.slurm', cwd=ROOT,
                  env={'HAMROM': str(HAMROM), 'OUT': str(tmp_path), 'PATH': f"{tmp_path}:{os.environ['PATH']}"})
    assert done.returncode == 0 and 'in 2 groups' in done.stdout, done.stderr
    assert all(math.isfinite(value) for value in errors(tmp_path / 'errors.csv').values())


def test_quick_start(tmp_path):
    done = launch(HAMROM, 'study', '-options_file', ROOT / 'runs' / 'quickstart.opts', '-output', tmp_path, ranks=2)
    assert done.returncode == 0 and 'warning' not in done.stderr, done.stderr
    states = {key[0]: value for key, value in errors(tmp_path / 'errors.csv').items() if key[1] == 48 and key[4:] == ('test', 'state')}
    assert max(states['qmcl'], states['bq']) < states['lsl'] / 5 < 0.01
    assert all(0 < int(row['points']) < 500 for row in table(tmp_path / 'runs.csv') if row['rom'] != 'fom')
