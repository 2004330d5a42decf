"""ROMs of grid models whose formulas do not separate in their parameters."""
import pathlib
import subprocess

import h5py
import numpy as np
import pytest
from finite_volumes import Equation
from gridjobs import H, SPAN, STEPS, U, distance, runs, save_load, words
from harness import errors, hamrom, refusal, table

AXES = [(-1, 1, 4, 'fixed'), (0, 1, 2, 'free')]
MODEL = [*Equation(AXES).options, *SPAN, *words(
    '-parameters w,a -grid_stiffness 1+exp(-(x-y)^2/w^2) -grid_density 1+sin(w*x+y)/2 -grid_damping a*exp(x/w)/9 -grid_potential a*q^4/4 '
    '-grid_q0 cos(w*x+y) -grid_v0 a*x -grid_input sin(3*w*x-y) -grid_outputs 0.2,0.2')]
WHOLE = words('-rom_type lsl -rom_dim 16 -hyper_tol 1e-12 -rom_tolerance 1e-13 -train_input u.csv -interpolation_tol 1e-10')
TESTS = [(0.7, 0.6), (1.33, 0.9), (0.55, 1.1)]  # the last is in the margin
PREDICT = words('predict -rom out/rom.h5 -input u.csv -rom_tolerance 1e-13')
ACCURATE = 1e-8  # the tolerances of the steps, the interpolation and the quadrature, with a margin for their growth


def truth(w, a):
    return Equation(AXES, k=lambda x, y: 1 + np.exp(-(x - y)**2 / w**2), rho=lambda x, y: 1 + np.sin(w * x + y) / 2,
                    d=lambda x, y: a * np.exp(x / w) / 9, force=lambda q, x, y: a * q**3, q0=lambda x, y: np.cos(w * x + y),
                    v0=lambda x, y: a * x, b=[lambda x, y: np.sin(3 * w * x - y)]).run(H, STEPS, U)


def listed(vectors):
    return ','.join(map(str, np.ravel(vectors)))


@pytest.fixture(scope='module')
def folder(tmp_path_factory):
    """Has a ROM of the model's full size, from two files of snapshots, neither of which covers the other's parameters."""
    folder = tmp_path_factory.mktemp('whole')
    save_load(folder, 1)
    for name, mu in ('a', '0.6,0.5'), ('b', '1,1,1.4,0.7'):
        hamrom('simulate', *MODEL, '-input', 'u.csv', '-mu', mu, '-output', name, cwd=folder)
    hamrom('train', '-snapshots', 'a/snapshots.h5,b/snapshots.h5', *WHOLE, cwd=folder, ranks=2)
    return folder


@pytest.mark.parametrize('options, ranks', [('-probes 0-8', 1), ('-output_fields true', 3)])
def test_a_rom_of_full_size_follows_the_equation_at_unseen_parameters(folder, options, ranks):
    done = hamrom(*PREDICT, '-mu', listed(TESTS), *words(options), '-output', 'predicted', cwd=folder, ranks=ranks)
    assert 'indicator is high' not in done.stderr
    for run, mu in zip(runs(folder / 'predicted/prediction.h5'), TESTS):
        q, p = truth(*mu)
        assert distance(run.get('q', run.get('probe_q')), q) < ACCURATE and distance(run.get('p', run.get('probe_p')), p) < ACCURATE


def test_info_gives_the_grid_and_the_range(folder):
    said = hamrom('info', 'out/rom.h5', cwd=folder).stdout
    assert 'grid: 4 x 2\n' in said and 'parameter w: interpolated from 0.45 to 1.6' in said


def test_outputs_need_nothing_of_the_grids_size(folder, tmp_path):
    (tmp_path / 'rom.h5').write_bytes((folder / 'out/rom.h5').read_bytes())
    with h5py.File(tmp_path / 'rom.h5', 'r+') as file:
        del file['frame'], file['model/input']
    hamrom(*PREDICT, '-rom', tmp_path / 'rom.h5', '-mu', listed(TESTS[0]), '-output_fields', 'false', '-output', tmp_path, cwd=folder)
    assert distance(runs(tmp_path / 'prediction.h5')[0]['y'][:, 0], truth(*TESTS[0])[0][:, 2]) < ACCURATE


def test_the_export_follows_the_equation_and_keeps_to_its_range(folder):
    def drive(mu):
        return subprocess.run(['./driver', str(STEPS), *map(str, mu)], cwd=folder / 'out', input=' '.join(map(str, U[:, 0])),
                              capture_output=True, text=True)

    hamrom(*words('export -rom out/rom.h5 -rom_tolerance 1e-13'), cwd=folder)
    (folder / 'out/driver.c').write_text((pathlib.Path(__file__).parents[1] / 'export/driver.c.in').read_text())
    subprocess.run(words('cc -std=c99 -pedantic -Wall -Wextra -Werror rom.c driver.c -lm -o driver'), cwd=folder / 'out', check=True)
    assert distance(np.loadtxt(drive(TESTS[1]).stdout.splitlines())[:, 1], truth(*TESTS[1])[0][:, 2]) < ACCURATE
    assert drive((1.7, 0.7)).returncode == 1


@pytest.mark.parametrize('command', ['predict -input u.csv', 'export', 'modes -modes 2'])
def test_parameters_beyond_the_interpolation_are_refused(folder, command):
    message = refusal(*words(command), *words('-rom out/rom.h5 -mu 1.7,0.7 -output refused'), cwd=folder)
    assert 'w = 1.7' in message and '0.45 to 1.6' in message and '-interpolation_range' in message


def test_a_start_beyond_its_interpolation_comes_from_the_model(tmp_path):
    """It is projected in the inner product that the training chose for this density."""
    equation = Equation([(-1, 1, 4, 'fixed')], rho=lambda x: 1 + np.exp(9 * 0.9) * x**2, q0=lambda x: np.exp(-(x - 0.9)**2))
    hamrom('train', *equation.options, *SPAN, *words('-grid_density 1+exp(9*mu)*x^2 -grid_q0 exp(-(x-mu)^2) -train_mu 0.1,0.2'),
           *words('-rom_type lsl -rom_dim 8'), cwd=tmp_path)
    hamrom(*words('predict -rom out/rom.h5 -mu 0.9 -probes 0-4'), cwd=tmp_path)
    assert distance(runs(tmp_path / 'out/prediction.h5')[0]['probe_q'], equation.run(H, STEPS)[0]) < ACCURATE


def test_a_moving_jump_is_simulated_but_reduced_only_where_it_stands_still(tmp_path):
    equation = Equation([(0, 1, 4, 'free')], k=lambda x: 1 + (x > 0.6), q0=lambda x: x)
    model, want = [*equation.options, *SPAN, *words('-grid_stiffness 1+(x>mu) -grid_q0 x')], equation.run(H, STEPS)[0]
    train = ['train', *model, *words('-rom_type lsl -rom_dim 4 -train_mu')]
    message = refusal(*train, '0.2,0.6', cwd=tmp_path)
    assert '1+(x>mu) has a jump that moves' in message and 'from 0.2 to 0.6' in message
    assert 'from 0.6 to 0.6' in hamrom(*train, 0.6, cwd=tmp_path).stdout
    hamrom('simulate', *model, '-mu', '0.2,0.6', cwd=tmp_path)
    assert distance(runs(tmp_path / 'out/snapshots.h5')[1]['q'], want) < ACCURATE


def test_a_moving_kink_on_a_large_grid_is_refused_after_a_trial_at_a_few_places(tmp_path):
    assert 'more than 150 terms' in refusal(*words('train -model_type grid -grid_domain 0,1 -da_grid_x 60000 -grid_stiffness 1+abs(x-mu)'),
                                            *SPAN, *words('-train_mu 0.2,0.8 -interpolation_tol 1e-6 -rom_dim 4'), cwd=tmp_path)


def test_a_study_in_three_dimensions_is_the_same_in_groups_and_shows_its_middle_plane(tmp_path):
    equation = Equation([(0, 1, 5, 'fixed'), (0, 2, 4, 'periodic'), (0, 3, 3, 'free')], k=lambda x, y, z: 1 + np.exp(-x * z / 1.2),
                        q0=lambda x, y, z: x + y * z)
    study = ['study', *equation.options, *SPAN, *words('-grid_stiffness 1+exp(-x*z/mu) -grid_q0 x+y*z -train_mu 1,1.5 -test_mu 1.2 '
                                                       '-rom_type lsl -rom_dim 8 -report false')]
    hamrom(*study, cwd=tmp_path)
    hamrom(*study, *words('-groups 2 -output groups'), cwd=tmp_path, ranks=2)
    alone, grouped = ({key: value for key, value in errors(tmp_path / name / 'errors.csv').items() if key[-1] == 'state'}
                      for name in ('out', 'groups'))
    assert grouped == pytest.approx(alone, rel=1e-9)
    rows = [row for row in table(tmp_path / 'out/maps.csv') if row['rom'] == 'fom'][-20:]
    drawn, (x, y, z) = np.array([[float(row[name]) for name in 'xyq'] for row in rows]), equation.points
    assert distance(drawn, np.c_[x, y, equation.run(H, STEPS)[0][-1]][z == 1.5]) < 1e-5  # the table has six digits


def test_many_terms_cost_first_the_margin_and_then_the_tolerance(tmp_path):
    train = words('train -model_type grid -grid_domain -1,1 -da_grid_x 400 -grid_stiffness 1+exp(-((x-mu)/0.02)^2) -grid_q0 x -ts_dt 0.01 '
                  '-ts_max_steps 2 -rom_type lsl -rom_dim 2')
    assert 'to 1e-06 for mu1 from -0.35 to 0.35' in hamrom(*train, '-train_mu', '-0.35,0.35', cwd=tmp_path).stdout
    assert 'interpolated to 0.0001 only' in hamrom(*train, '-train_mu', '-0.5,0.5', cwd=tmp_path).stderr
    assert 'more than 150 terms' in refusal(*train, *words('-train_mu 0 -interpolation_range -0.5,0.5 -interpolation_tol 1e-6'),
                                            cwd=tmp_path)


STRING = words('-model_type grid -grid_domain 0,1 -da_grid_x 9 -grid_boundary fixed -ts_dt 0.05 -ts_max_steps 20 -grid_outputs 0.33,1')
TWO_RUNS = words('-parameters a,b -grid_q0 sin(pi*x) -grid_stiffness a+b*x -train_mu 1,0,2,1 -rom_type lsl -basis_type cotangent')


@pytest.mark.parametrize('dim, seen, ranks', [(2, False, 1), (8, True, 1), (8, True, 3)])
def test_an_error_on_runs_that_were_not_left_out_is_called_so(tmp_path, dim, seen, ranks):
    """The first run is a single mode."""
    done = hamrom('train', *STRING, *TWO_RUNS, '-rom_dim', dim, cwd=tmp_path, ranks=ranks)
    assert ('numerical rank allows only dim 2' in done.stderr) == seen
    assert ('error on training runs' in done.stdout) == seen and ('left-out' in done.stdout) != seen
    said = hamrom('info', 'out/rom.h5', cwd=tmp_path).stdout
    assert ('that error is on training runs' in said) == seen and 'parameter b: trained from 0 to 1' in said
    assert 'output 1 is q at x = 0.3\n  output 2 is q at x = 0.9\n' in done.stdout


def test_messages_use_the_names_of_the_parameters(folder, tmp_path):
    assert 'w = 0.6, a = 0.5, ' in hamrom('info', 'a/snapshots.h5', cwd=folder).stdout
    assert "model's to 1e-10 for w from" in hamrom(*words('export -rom out/rom.h5 -export_format c -output'), tmp_path, cwd=folder).stdout
    backwards = words('-parameters s -grid_stiffness s -grid_q0 x -train_range 2,1 -target_error 0.1')
    assert 'parameter s goes from 2 to 1' in refusal('train', *STRING, *backwards, cwd=tmp_path)


@pytest.mark.parametrize('name', ['x', 'q', 'pi'])
def test_a_parameter_with_a_taken_name_is_blamed_on_its_option(tmp_path, name):
    message = refusal('simulate', *STRING, '-parameters', name, '-mu', 1, '-grid_potential', 'pi*x*q^4', cwd=tmp_path)
    assert f'error: -parameters: {name} has a meaning of its own in -grid_potential' in message
