"""Exported C and FMUs against predict."""
import json
import os
import pathlib
import subprocess
import xml.etree.ElementTree
import zipfile

import h5py
import numpy as np
import pytest
from harness import hamrom, refusal

HERE = pathlib.Path(__file__).parent
STRICT = 'cc -std=c99 -O1 -pedantic -Wall -Wextra -Werror'.split()
N, H, STEPS, NAME = 20, 0.05, 30, 'E */ <b> & "é" ??/'
T = H * np.arange(STEPS + 1)
LOAD = np.sin(3 * T) + 0.5
CHAIN = ('-matrix_stiffness_mu K.npy -matrix_mass M.npy -matrix_q0 q0.npy -rayleigh 0.1,0.01 -point_inputs 4 -point_outputs 19 '
         f'-point_outputs_v 7 -train_mu mu.csv -train_input u.csv -ts_dt {H} -rom_dim 8 -gamma 1 -indicator false')
SPAN = f'-ts_dt {H} -ts_max_steps {STEPS} -rom_dim 8'
CUBIC = '-matrix_potential quartic -hyper_tol 1e-8'
ROMS = {'linear': f'{CHAIN} -rom_type lsl',
        'modal damping': f'{CHAIN} -rom_type lsl -modal_damping 0.02 -matrix_mass_mu M.npy',
        'second order': f'{CHAIN} {CUBIC} -rom_type lsl',
        'velocity': f'{CHAIN} {CUBIC} -rom_type mcl -manifold_degree 3 -matrix_mass_mu M.npy',
        'galerkin': f'{CHAIN} {CUBIC} -rom_type podq -gamma 1e3',
        'lift': f'-model_type schroedinger -da_grid_x 40 -train_mu 0.5,1 {SPAN} -gamma 10 -hyper_tol 1e-6',
        'quadratic': f'-model_type wave2d -da_grid_x 16 -train_mu 0.5,1 {SPAN} -hyper_tol 1e-6'}


@pytest.fixture
def folder(tmp_path):
    stretch = np.eye(N) - np.eye(N, k=-1)
    np.save(tmp_path / 'K.npy', 30 * stretch.T @ stretch)
    np.save(tmp_path / 'M.npy', np.diag(np.linspace(1, 2, N)))
    np.save(tmp_path / 'q0.npy', np.linspace(0, 1, N)**2)
    np.savetxt(tmp_path / 'u.csv', np.c_[T, LOAD], delimiter=',')
    (tmp_path / 'mu.csv').write_text('"' + NAME.replace('"', '""') + '"\n0.5\n1\n')
    return tmp_path


def predicted(folder, *options):
    hamrom(*'predict -rom out/rom.h5 -probes 3,11 -rom_tolerance 1e-13 -indicator false'.split(), *options, cwd=folder)
    with h5py.File(folder / 'out' / 'prediction.h5') as file:
        return {name: data[()] for name, data in file['trajectory_0'].items()}


def outputs(run):
    return np.hstack([run[name] for name in ('y', 'probe_q') if name in run])


def assert_close(got, want):
    assert np.shape(got) == want.shape and np.linalg.norm(got - want) <= 1e-9 * np.linalg.norm(want)


def compiled_run(folder, *mu):
    (folder / 'out' / 'driver.c').write_text((HERE / 'driver.c.in').read_text())
    subprocess.run([*STRICT, 'rom.c', 'driver.c', '-lm', '-o', 'driver'], cwd=folder / 'out', check=True)
    done = subprocess.run(['./driver', str(STEPS), *mu], cwd=folder / 'out', input=' '.join(map(str, LOAD)), capture_output=True, text=True,
                          check=True)
    return np.loadtxt(done.stdout.splitlines())


@pytest.mark.parametrize('kind', ROMS)
def test_c_agrees_with_predict(folder, kind):
    driven = '-point_inputs' in ROMS[kind]
    hamrom('train', *ROMS[kind].split(), cwd=folder)
    hamrom(*'export -rom out/rom.h5 -probes 3,11 -rom_tolerance 1e-13'.split(), cwd=folder, ranks=1 + (kind == 'velocity'))
    got, want = compiled_run(folder, '0.8'), predicted(folder, '-mu', 0.8, *(['-input', 'u.csv'] if driven else []))
    assert_close(got[:, 0], want['t'])
    assert_close(got[:, 1:-3], outputs(want))
    assert_close(got[:, -3], want['energy'])
    if driven:
        assert_close(got[:, -2:], np.c_[want['work'], want['loss']])


@pytest.mark.parametrize('kind', ['frf', 'opinf'])
def test_fitted_and_learned_roms(folder, kind):
    chain = '-matrix_stiffness K.npy -matrix_mass M.npy -rayleigh 0.1,0.01 -point_inputs 4 -point_outputs 19'.split()
    if kind == 'opinf':
        hamrom('simulate', *chain, *'-matrix_potential quartic -matrix_potential_strength 1e3 -input u.csv -ts_dt'.split(), H, cwd=folder)
        with h5py.File(folder / 'out' / 'snapshots.h5') as file:
            np.save(folder / 'q.npy', file['trajectory_0/q'][()])
        chain = f'-snapshots_q q.npy -train_input u.csv -ts_dt {H} -potential_degree 4'.split()
    hamrom('train', *chain, '-rom_type', kind, '-rom_dim', 4, *(['-band', '0,1'] if kind == 'frf' else []), cwd=folder)
    hamrom(*f'export -rom out/rom.h5 -probes 3,11 -rom_tolerance 1e-13 -ts_dt {H}'.split(), cwd=folder)
    got, want = compiled_run(folder), predicted(folder, '-input', 'u.csv', '-ts_dt', H)
    assert_close(got[:, 1:-3], outputs(want))
    assert_close(got[:, -3:], np.c_[want['energy'], want['work'], want['loss']])


def test_c_takes_a_new_start_and_default_parameters(folder):
    np.save(folder / 'v0.npy', np.cos(np.arange(N) / 9))
    hamrom('train', *ROMS['linear'].split(), cwd=folder)
    hamrom(*'export -rom out/rom.h5 -probes 3,11 -initial_v v0.npy -mu 0.6'.split(), cwd=folder)
    assert_close(compiled_run(folder)[:, 1:-3], outputs(predicted(folder, *'-initial_v v0.npy -mu 0.6 -input u.csv'.split())))


def test_c_needs_libm_alone_and_has_no_state_and_two_link_together(folder):
    hamrom('train', *ROMS['second order'].split(), cwd=folder)
    for name in ('left', 'right'):
        hamrom(*f'export -rom out/rom.h5 -export_name {name} -output {name}'.split(), cwd=folder)
        subprocess.run([*STRICT, '-fno-pic', '-fno-stack-protector', '-U_FORTIFY_SOURCE', '-c', 'rom.c'], cwd=folder / name, check=True)
    symbols = [line.split()[-2:] for line in subprocess.check_output(['nm', 'left/rom.o'], cwd=folder, text=True).splitlines()]
    strings = 'memcpy memmove memset memcmp strcmp strncat strlen strrchr'
    libm = ('sqrt cbrt pow hypot exp exp2 expm1 log log2 log10 log1p logb sin cos sincos tan asin acos atan atan2 sinh cosh tanh asinh '
            'acosh atanh erf erfc tgamma lgamma ceil floor round rint trunc fmod remainder copysign nextafter fmax fmin')
    assert {name for kind, name in symbols if kind == 'U'} <= set(f'{strings} {libm}'.split())
    assert {kind for kind, _ in symbols} <= set('UTtRr')
    assert all(name.startswith('left_') for kind, name in symbols if kind in 'TR')
    (folder / 'both.c').write_text(
        '#include "left/rom.h"\n#include "right/rom.h"\n#include <stdio.h>\nstatic left_state a;\nstatic right_state b;\n'
        'int main(void) {\n  double u = 1e300, t;\n  left_init(&a, NULL), right_init(&b, NULL);\n  t = a.t;\n'
        '  if (left_step(&a, 1, &u, NULL) != LEFT_NOT_CONVERGED || a.t != t || a.z[0] != b.z[0]) return 1;\n'
        '  if (left_step(&a, 0, NULL, NULL) != LEFT_BAD_ARGUMENT) return 2;\n'
        '  if (left_step(&a, 0.05, NULL, NULL) || right_step(&b, 0.05, NULL, NULL) || a.z[0] != b.z[0]) return 3;\n'
        '  return fputs(left_parameter_names[0], stdout) < 0;\n}\n')
    subprocess.run([*STRICT, '-no-pie', 'both.c', 'left/rom.o', 'right/rom.o', '-lm', '-o', 'both'], cwd=folder, check=True)
    assert subprocess.check_output(['./both'], cwd=folder).decode() == NAME


@pytest.mark.parametrize('options, expected', [('-export_format python', 'the choices are c, fmu'), ('-export_name a;b', '-export_name'),
                                               ('-mu 0.5,1', 'one vector'), ('-probes 20', 'there is no 20')])
def test_refusals(folder, options, expected):
    hamrom('train', *ROMS['linear'].split(), cwd=folder)
    assert expected in refusal('export', '-rom', 'out/rom.h5', *options.split(), cwd=folder)
    assert not list((folder / 'out').glob('rom.[cf]*'))


def test_a_rom_that_needs_its_model_is_refused(folder):
    hamrom('train', *ROMS['second order'].split(), '-hyper_tol', 0, cwd=folder)
    assert 'train it again with -hyper_tol' in refusal('export', '-rom', 'out/rom.h5', cwd=folder, ranks=2)


def test_an_fmu_without_a_compiler(folder):
    hamrom('train', *ROMS['linear'].split(), cwd=folder)
    export = 'export -rom out/rom.h5 -export_format fmu'.split()
    assert '-export_binary false' in refusal(*export, cwd=folder, env={'CC': 'no-such-compiler'})
    hamrom(*export, '-export_binary', 'false', cwd=folder)
    with zipfile.ZipFile(folder / 'out' / 'rom.fmu') as archive:
        archive.extractall(folder / 'unit')
    assert not (folder / 'unit' / 'binaries').exists()
    subprocess.run([*STRICT, '-c', 'fmu.c'], cwd=folder / 'unit' / 'sources', check=True)
    variable = xml.etree.ElementTree.parse(folder / 'unit' / 'modelDescription.xml').find('ModelVariables/ScalarVariable')
    assert (variable.get('name'), variable.get('description')) == ('mu1', NAME)


@pytest.mark.skipif(not os.environ.get('HAMROM_FMPY'), reason='HAMROM_FMPY names no Python with FMPy')
def test_fmpy_validates_and_simulates(folder):
    hamrom('train', *ROMS['velocity'].split(), cwd=folder)
    hamrom(*'export -rom out/rom.h5 -export_format fmu -probes 3,11 -rom_tolerance 1e-13'.split(), cwd=folder)
    found = json.loads(subprocess.check_output([os.environ['HAMROM_FMPY'], HERE / 'importer.py', 'out/rom.fmu', '0.45', str(H), str(STEPS),
                                                'u.csv'], cwd=folder))
    assert found['problems'] == [] and found['descriptions'][0] == NAME and 'q at 11' in found['descriptions']
    for name, mu in (('first', 0.45), ('second', 0.9)):
        assert_close(found[name], outputs(predicted(folder, '-mu', mu, '-input', 'u.csv'))[1:])
    (folder / 'held.csv').write_text('0,1.5\n1,1.5\n')
    held = '-mu 0.45 -input held.csv'.split()
    assert_close(found['held'], outputs(predicted(folder, *held, '-ts_max_steps', STEPS))[::5])
    assert_close(found['odd'], outputs(predicted(folder, *held, '-ts_dt', 2.5 * H / 3, '-ts_max_steps', 3))[-1])
