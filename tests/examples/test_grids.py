"""docs/grids.md, and the examples on grids."""
import os
import re
import shutil
import sys

import numpy as np
import pytest
from finite_volumes import Equation
from harness import ROOT, errors, succeed
from independent import distance, hamiltons_equations, metric, midpoint, second_differences, states
from package import build_example, run


def test_the_tutorial_is_true(prefix, tmp_path):
    page = (ROOT / 'docs/grids.md').read_text()
    folder = shutil.copytree(prefix / 'share/hamrom/examples/lens', tmp_path / 'lens')
    commands = re.findall(r'^    (hamrom .*)', page, re.MULTILINE)
    said = run('bash', '-ec', '\n'.join(commands), cwd=folder, env={'PATH': f'{prefix / "bin"}:{os.environ["PATH"]}'})
    assert re.search(r'```\n(-.*?)```', page, re.DOTALL)[1] == re.sub(r'#.*\n', '', (folder / 'model.opts').read_text())
    assert re.search(r'```text\n(.*?)```', page, re.DOTALL)[1] in said and (folder / 'out/rom.c').exists()
    script, error = re.search(r'```python\n(.*about (\S+)\n)```', page, re.DOTALL).groups()
    assert float(run(sys.executable, '-c', script, cwd=folder)) == pytest.approx(float(error), rel=0.1)


def test_the_wave_in_si_units_gets_a_basis_that_sees_q(prefix, program, tmp_path):
    folder = build_example(prefix, 'wave3d', tmp_path)
    (folder / 'study.opts').write_text(re.sub('-grid_outputs.*', '', (folder / 'study.opts').read_text()))
    done = succeed(program, *'study -options_file study.opts -da_grid_x 12 -da_grid_y 5 -da_grid_z 5 -rom_dim 40 -report false'.split(),
                   cwd=folder)
    assert 'hardly sees q' not in done.stderr and metric(errors(folder / 'out/errors.csv'), 'lsl', 40, 'state_q') < 0.02


def test_the_membrane_follows_its_hamiltonian(prefix, program, tmp_path):
    def energy(y):
        return y[20:] @ y[20:] / 2 + y[:20] @ K @ y[:20] / 2 + 25 * np.sum(y[:20]**4)

    folder = build_example(prefix, 'membrane', tmp_path)
    options = '-options_file membrane.opts -da_grid_x 5 -da_grid_y 4 -ts_max_steps 10'.split()
    succeed(program, 'simulate', *options, '-mu', 1.3, cwd=folder, ranks=2)
    K = np.kron(np.eye(4), 36 * second_differences(5)) + 1.3 * np.kron(25 * second_differences(4), np.eye(5))
    x, y = Equation([(0, 1, 5, 'fixed'), (0, 1, 4, 'fixed')]).points
    want = midpoint(hamiltons_equations(energy), np.r_[np.exp(-30 * ((x - 0.4)**2 + (y - 0.5)**2)), 0 * x], 0.02, 10)
    assert distance(states(folder / 'out/snapshots.h5'), want) < 1e-8
    succeed(program, 'train', *options, '-rom_dim', 20, cwd=folder, ranks=2)
    succeed(program, *'predict -rom out/rom.h5 -mu 1.3 -dll_append ./libmembrane.so'.split(), cwd=folder)
    assert distance(states(folder / 'out/prediction.h5'), want) < 0.01
