"""A potential as a formula, from the full model to ensembles and exports."""
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from harness import ROOT, hamrom, refusal

STRING = '-model_type grid -grid_domain -1,1 -da_grid_x 40 -grid_boundary fixed -grid_outputs 0.3 -ts_dt 0.02 -step_check false'.split()


def test_a_switch_keeps_what_is_not_a_number_out_of_runs_files_and_exports(tmp_path):
    # Both values begin with a minus and a letter. The logarithm has no value at half of the points, nor the power at a negative q.
    hamrom('train', *STRING, *'-parameters k,n -grid_q0 -cos(pi*x/2)*(1+x) -ts_max_steps 40 -train_mu 1,2.5,2,3'.split(), '-grid_potential',
           '-k*(x>0)*log(x)*q^4\n + (q>0)*q^n', *'-rom_type lsl -rom_dim 12 -hyper_tol 1e-6'.split(), cwd=tmp_path, ranks=2)
    rom, mu = '-rom out/rom.h5 -rom_tolerance 1e-13'.split(), np.linspace([1, 3], [2, 2.5], 8)
    hamrom('predict', *rom, '-mu', ','.join(map(repr, mu.ravel())), *'-output_layout groups -output_fields false'.split(), cwd=tmp_path)
    hamrom('export', *rom, cwd=tmp_path)
    shutil.copy(ROOT / 'tests/export/driver.c.in', tmp_path / 'out/driver.c')
    subprocess.run('cc -std=c99 -pedantic -Wall -Wextra -Werror rom.c driver.c -lm -o driver'.split(), cwd=tmp_path / 'out', check=True)
    with h5py.File(tmp_path / 'out/prediction.h5') as file:
        for k in 0, 3, 7:
            printed = subprocess.run([tmp_path / 'out/driver', '40', *map(repr, mu[k])], capture_output=True, text=True, check=True).stdout
            run = file[f'trajectory_{k}']
            assert np.loadtxt(printed.splitlines())[:, 1:3] == pytest.approx(np.c_[run['y'], run['energy']], rel=1e-9, abs=1e-10)


@pytest.mark.parametrize('step, ranks', [('midpoint', 2), ('verlet', 1)])
def test_a_run_that_leaves_the_domain_of_its_potential_shows_the_place(tmp_path, step, ranks):
    message = refusal('simulate', *STRING, '-grid_q0', 'cos(pi*x/2)', '-grid_potential', 'q^2+(x>0)*exp(x)*(q+0.2)^2.5', '-ts_type', step,
                      '-ts_max_steps', 100, cwd=tmp_path, ranks=ranks)
    assert '-grid_potential: the marked part of q^2+(x>0)*exp(x)*[(q+0.2)^2.5] is not a number at q = -0.25' in message


def test_a_potential_that_is_too_long_is_refused(tmp_path):
    potential = '+'.join(f'sin({k}*q)' for k in range(2, 120))
    message = refusal('simulate', *STRING, '-grid_q0', 'x', '-grid_potential', potential, '-ts_max_steps', 1, cwd=tmp_path)
    assert 'may have 512 different' in message


def test_a_rom_refuses_a_field_that_is_negative_in_one_place(tmp_path):
    hamrom('train', *STRING, *'-parameters a,b -grid_density 1+a*(x>0.9) -grid_stiffness 1+b*(abs(x)<0.1) -grid_q0 cos(pi*x/2)'.split(),
           *'-train_mu 0,1,1,0 -ts_max_steps 20 -rom_type lsl -rom_dim 4'.split(), cwd=tmp_path, ranks=3)
    hamrom(*'predict -rom out/rom.h5 -mu -0.9,-0.9'.split(), cwd=tmp_path)
    for mu in '-1.1,0', '0,-1.1':
        assert 'is negative for mu' in refusal('predict', '-rom', 'out/rom.h5', '-mu', mu, cwd=tmp_path)
