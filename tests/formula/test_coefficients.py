"""-parameters and -matrix_*_coefficients, on a small cantilever of silicon in SI units."""
import shutil
import subprocess

import h5py
import numpy as np
import pytest
import scipy.linalg
from harness import ROOT, errors, hamrom, refusal, table

ELEMENTS, LENGTH, H, STEPS = 12, 1e-3, 4e-7, 40
SIZE = 2 * ELEMENTS + 2
# At all ones the first is infinite. The compression P makes the last negative.
STIFFNESS = 'E*t^3/12/(1-nu^2);E*t/(2+2*nu);-P'
MASS, DAMPING = '2330*t;2330*t^3/12', '-log(nu)*1e7*t'
TRAINING = [[1.3e11, 2e-5, 0.2, 100], [1.5e11, 3e-5, 0.25, 50], [1.7e11, 4e-5, 0.3, 0]]
UNSEEN = [1.6e11, 2.5e-5, 0.22, 70]


def parts(metre):
    """Of a Timoshenko strip, with a deflection and a rotation at each node. The first node is held by empty rows."""
    dx = LENGTH * metre / ELEMENTS
    slope, mean = (np.eye(ELEMENTS, ELEMENTS + 1, 1) + sign * np.eye(ELEMENTS, ELEMENTS + 1) for sign in (-1, 1))
    w, turn = np.kron(slope / dx, [1, 0]), np.kron(mean / 2, [0, 1])
    strains = dict(bend=np.kron(slope / dx, [0, 1]), shear=w - turn, stress=w, shift=np.diag(np.tile([1, 0], ELEMENTS + 1)),
                   spin=np.diag(np.tile([0, 1], ELEMENTS + 1)))
    moving = np.diag(np.arange(SIZE) >= 2)
    return {name: dx * moving @ strain.T @ strain @ moving for name, strain in strains.items()}


def operators(E, t, nu, P):
    part = {name: matrix[2:, 2:] for name, matrix in parts(1).items()}
    return (2330 * t * (part['shift'] + t**2 / 12 * part['spin']), -np.log(nu) * 1e7 * t * part['shift'],
            E * t**3 / 12 / (1 - nu**2) * part['bend'] + E * t / (2 + 2 * nu) * part['shear'] - P * part['stress'])


def start(metre):
    x = np.linspace(0, 1, ELEMENTS + 1)
    return 1e-6 * np.c_[metre * x**2 * (3 - x), x * (6 - 3 * x) / LENGTH].ravel()


def write(folder, metre=1):
    """With `metre` = 1000 the unit of length is the millimetre."""
    folder.mkdir(exist_ok=True)
    for name, matrix in {**parts(metre), 'q0': start(metre)}.items():
        np.save(folder / f'{name}.npy', matrix)
    reversed_columns = np.multiply(TRAINING, [1 / metre, metre, 1, 1])[:, ::-1]
    np.savetxt(folder / 'train.csv', reversed_columns, delimiter=',', header='P,nu,t,E', comments='')
    (folder / 'strip.opts').write_text(f'''-parameters E,t,nu,P
        -matrix_stiffness_mu bend.npy,shear.npy,stress.npy -matrix_stiffness_coefficients {STIFFNESS} # bending, shear, compression
        -matrix_mass_mu shift.npy,spin.npy -matrix_mass_coefficients "{MASS.replace('2330', f'2330 / {metre}^3')}"
        -matrix_damping_mu shift.npy -matrix_damping_coefficients {DAMPING}/{metre}^3
        -matrix_q0 q0.npy -point_outputs {SIZE - 2} -train_mu train.csv -ts_dt {H} -ts_max_steps {STEPS}''')
    return folder


def run(command, folder, *options, launcher=hamrom, **more):
    return launcher(command, '-options_file', 'strip.opts', *options, cwd=folder, **more)


def listed(mu):
    return ','.join(map(repr, mu))


def trajectory(path):
    with h5py.File(path) as file:
        return {name: data[()] for name, data in file['trajectory_0'].items()}


def distance(got, want):
    return np.linalg.norm(got - want) / np.linalg.norm(want)


def motion(mu):
    """The deflections and their momenta, by the midpoint rule."""
    M, D, K = operators(*mu)
    states = [(start(1)[2:], np.zeros(SIZE - 2))]
    for _ in range(STEPS):
        q, v = states[-1]
        middle = np.linalg.solve(M + H / 2 * D + H**2 / 4 * K, M @ v - H / 2 * K @ q)
        states.append((q + H * middle, 2 * middle - v))
    return np.array([q for q, _ in states])[:, ::2], np.array([M @ v for _, v in states])[:, ::2]


@pytest.fixture(scope='module')
def trained(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp('strip'))
    run('train', folder, *'-rom_type lsl -rom_dim 32'.split(), ranks=2)
    return folder


def test_the_full_model_and_its_file(tmp_path):
    run('simulate', write(tmp_path), '-mu', listed(UNSEEN), ranks=3)
    got, (q, p) = trajectory(tmp_path / 'out/snapshots.h5'), motion(UNSEEN)
    assert distance(got['q'][:, 2::2], q) < 1e-8 and distance(got['p'][:, 2::2], p) < 1e-8
    hamrom(*'train -snapshots out/snapshots.h5 -rom_type lsl -rom_dim 24'.split(), cwd=tmp_path)
    hamrom('predict', '-rom', 'out/rom.h5', '-mu', listed(UNSEEN), cwd=tmp_path)
    assert distance(trajectory(tmp_path / 'out/prediction.h5')['y'][:, 0], q[:, -1]) < 1e-3


def test_held_rows_keep_their_sign_when_the_coefficients_add_up_to_less_than_zero(tmp_path):
    (E, t, *_), part = UNSEEN, parts(1)
    for name in 'shear', 'shift':
        np.save(tmp_path / f'{name}4.npy', part[name] / 4)
    options = ('-matrix_stiffness_mu bend.npy,shear.npy,shear4.npy -matrix_stiffness_coefficients E*t^3;E*t;-2*E*t '
               f'-matrix_mass_mu spin.npy,shift.npy,shift4.npy -matrix_mass_coefficients t^3;t;-2*t -mu {listed(UNSEEN)}').split()
    run('simulate', write(tmp_path), *options)
    assert 'digits' not in run('modes', tmp_path, *options, '-modes', 3).stdout
    M, K = t**3 * part['spin'] + t / 2 * part['shift'], E * t**3 * part['bend'] + E * t / 2 * part['shear']
    want = scipy.linalg.eigvalsh(M[2:, 2:], K[2:, 2:])[::-1][:3]**-0.5 / (2 * np.pi)
    assert [float(row['frequency']) for row in table(tmp_path / 'out/modes.csv')] == pytest.approx(want, rel=1e-7)


def test_a_rom_with_probes_and_its_export(trained, tmp_path):
    rom = ['-rom', trained / 'out/rom.h5', '-output', tmp_path]
    done = run('predict', trained, *rom, '-mu', listed(UNSEEN * 9), *f'-probes {SIZE - 2} -output_layout groups -output_fields'.split())
    assert 'warning' not in done.stderr
    got, (q, p) = trajectory(tmp_path / 'prediction.h5'), motion(UNSEEN)
    assert distance(got['y'][:, 0], q[:, -1]) < 1e-3 and distance(got['q'][:, 2::2], q) < 1e-3
    assert distance(got['probe_p'][:, 0], got['p'][:, -2]) < 1e-10 and distance(got['p'][:, 2::2], p) < 3e-2
    hamrom('export', *rom)
    assert 'nu^2' not in (tmp_path / 'rom.c').read_text()
    shutil.copy(ROOT / 'tests/export/driver.c.in', tmp_path / 'driver.c')
    subprocess.run('cc -std=c99 -pedantic -Wall -Wextra -Werror rom.c driver.c -lm -o driver'.split(), cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / 'driver', str(STEPS), *map(repr, UNSEEN)], capture_output=True, text=True, check=True).stdout
    assert distance(np.loadtxt(printed.splitlines())[:, 1], got['y'][:, 0]) < 1e-8
    assert subprocess.run([tmp_path / 'driver', '1', '1e11', '3e-5', '1', '0']).returncode == 1
    assert subprocess.run([tmp_path / 'driver', '1', '1e11', '-3e-5', '0.2', '0']).returncode == 1


def test_a_rom_does_not_depend_on_the_units(tmp_path):
    results = []
    for metre in 1, 1000:
        run('study', write(tmp_path / str(metre), metre), *'-rom_type lsl -rom_dim 6 -basis_type cotangent -report false'.split())
        results.append({key: value for key, value in errors(tmp_path / str(metre) / 'out/errors.csv').items() if key[-1] == 'state_q'})
    assert results[0] and results[0] == pytest.approx(results[1], rel=1e-6)


def test_parameters_without_a_meaning_are_refused(trained, tmp_path):
    mu = ['-mu', listed(UNSEEN * 9 + [1e11, 3e-5, 1, 0]), '-output', tmp_path]
    assert ('-matrix_stiffness_coefficients: the marked part of [E*t^3/12/(1-nu^2)];E*t/(2+2*nu);-P is infinite for E = 1e+11'
            in run('simulate', trained, *mu, launcher=refusal, ranks=2))
    assert 'not finite for mu = (1e+11' in refusal('predict', '-rom', trained / 'out/rom.h5', *mu, ranks=2)


def test_a_negative_mass_is_refused_and_every_parameter_out_of_range_is_named(trained, tmp_path):
    rom = ['predict', '-rom', trained / 'out/rom.h5', '-output', tmp_path]
    assert 'is negative for mu = (1.5e+11 -3e-05' in refusal(*rom, '-mu', '1.5e11,-3e-5,0.25,0')
    assert 'to 1.7e+11; t was trained from 2e-05 to 4e-05\n' in hamrom(*rom, '-mu', '2e11,5e-5,0.25,0').stderr


def test_the_corners_and_the_middle_of_the_training_range_need_no_meaning(tmp_path):
    options = ['-matrix_mass_coefficients', '2330*t*(nu-0.25)/(nu-0.25);2330*t^3*sqrt(P/100+nu-0.25)',
               '-point_inputs', 4, '-train_input', 'u.csv']
    (write(tmp_path) / 'u.csv').write_text('0,0\n1e-5,1\n')
    run('train', tmp_path, *options, '-train_mu', listed(TRAINING[0] + TRAINING[2]), *'-rom_type lsl -rom_dim 8'.split())
    with h5py.File(tmp_path / 'out/rom.h5') as rom:
        assert all(np.isfinite(data[()]).all() for data in rom['indicator'].values())
    assert 'give the default parameters with -mu' in refusal('export', '-rom', 'out/rom.h5', cwd=tmp_path)


@pytest.mark.parametrize('options, words', [
    (['-matrix_mass_coefficients', 'rho*t;t'], '-matrix_mass_coefficients: at character 1 of [rho]*t;t: unknown name'),
    (['-matrix_stiffness_coefficients', 'E'], 'has 1 formula, but -matrix_stiffness_mu has 3 files'),
    (['-matrix_damping_coefficients', 'sqrt(-1)'], '[sqrt(-1)] is not a number'),
    (['-matrix_damping_coefficients', '1', '+', 't'], 'a formula in quotes'),
    (['-parameters', 'E,t,E'], 'names E twice'),
    (['-parameters', 'E,2t'], "'2t' is no name")])
def test_slips(tmp_path, options, words):
    assert words in run('simulate', write(tmp_path), *options, launcher=refusal)


def test_a_damaged_formula_is_refused(trained, tmp_path):
    shutil.copy(trained / 'out/rom.h5', tmp_path)
    with h5py.File(tmp_path / 'rom.h5', 'r+') as rom:
        rom['system/energy_powers'][0, 3] = 999
    assert 'damaged' in refusal('predict', '-rom', 'rom.h5', '-mu', listed(UNSEEN), cwd=tmp_path)
