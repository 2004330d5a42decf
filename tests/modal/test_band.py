"""ROMs without snapshots: what the damping drives, the band in which they hold, and the warnings outside it."""
import re

import h5py
import numpy as np
import pytest
import scipy.linalg
import scipy.signal
from harness import refusal
from lumped import SLEPC, TURN, Structure, beam, chain, frequencies, listed, pointwise, read_response, run, with_ports


def points(K, M, damping, pushed, seen):
    unit = np.eye(len(K))
    return Structure(K, M, damping, unit[:, [pushed]], unit[seen])


def train(folder, structure, options, ranks=1):
    """What train said, and the top of the band in its file."""
    said = run('train', folder, *structure.options(folder), options, ranks=ranks)
    with h5py.File(folder / 'out' / 'rom.h5') as file:
        return said, file.attrs['band_high']


def use(command, folder, *words):
    return run(command, folder, '-rom', folder / 'out' / 'rom.h5', *words)


def respond(folder, cycles, options=''):
    said = use('response', folder, '-frequencies', listed(cycles), options)
    return said, read_response(folder)[1]


def frame(folder):
    with h5py.File(folder / 'out' / 'rom.h5') as file:
        return file['frame'][()].T


@pytest.mark.parametrize('basis, options, ranks', [('modal', '', 1), ('krylov', '', 2), ('krylov', SLEPC, 3)])
def test_a_rotor_moves_in_the_plane_that_nothing_pushes(tmp_path, basis, options, ranks):
    K, M = chain(30)
    rotor = points(np.kron(np.eye(2), K), np.kron(np.eye(2), M), np.kron([[0.05, 0.8], [-0.8, 0.05]], M), 20, [20, 50])
    said, top = train(tmp_path, rotor, f'-rom_dim 32 -basis_type {basis} {options}', ranks)
    assert top > frequencies(K, M, 3)[2] and 'warning' not in said
    cycles = np.linspace(0.01, 0.7 * top, 150)
    said, H = respond(tmp_path, cycles)
    exact = rotor.response(cycles)
    assert pointwise(H, exact) < 0.03 and np.median(abs(H / exact - 1)[:, 1]) < 3e-3 and 'warning' not in said


@pytest.mark.parametrize('size, options, modes', [(30, 'modal -rom_dim 16', 2), (30, 'krylov -rom_dim 16', 3),
                                                  (120, f'modal -rom_dim 80 {SLEPC}', 15)])
def test_a_dashpot_that_all_but_holds_a_mass(tmp_path, size, options, modes):
    K, M = chain(size)
    structure = points(K, M, 2000 * np.diag(np.arange(size) == size // 2) + 0.03 * M, size // 5, [size - 2])
    top = train(tmp_path, structure, f'-basis_type {options}')[1]
    assert top > frequencies(K, M, modes)[-1]
    cycles = np.linspace(0.01, frequencies(K, M, modes)[-1], 150)
    assert pointwise(respond(tmp_path, cycles)[1], structure.response(cycles)) < 0.05


@pytest.mark.parametrize('basis', ['modal', 'krylov'])
def test_proportional_damping_in_six_digits_and_a_weak_dashpot_cost_no_direction(tmp_path, basis):
    K, M = chain(40)
    rounded = np.vectorize(lambda entry: float(f'{entry:.5e}'))(0.3 * M + 1e-3 * K)
    frames = []
    for damping in None, rounded + 1e-3 * np.diag(np.arange(40) == 17):
        train(tmp_path, points(K, M, damping, 9, [30]), f'-rom_dim 16 -basis_type {basis} {SLEPC}')
        frames.append(frame(tmp_path))
    assert scipy.linalg.subspace_angles(*frames).max() < 1e-9


@pytest.mark.parametrize('options', ['modal', f'modal {SLEPC}', f'krylov {SLEPC}'])
def test_the_band_ends_where_the_smallest_output_fails(tmp_path, options):
    """The second output is a tiny strain, which fails before the first, the amplitude of the lowest mode."""
    K, M = chain(60)
    structure = points(K, M, 0.1 * M + 1e-3 * K, 59, [59, 20])
    structure.output[0] = M @ scipy.linalg.eigh(K, M)[1][:, 0]
    structure.output[1] = 1e-9 * (np.eye(60)[20] - np.eye(60)[19])
    said, top = train(tmp_path, structure, f'-rom_dim 20 -band 0,5 -basis_type {options}')
    assert f'from the frequency 0 to {top:.6g}' in said and '-band goes up to 5' in said
    printed = {name: float(error) for error, name in re.findall(r'(\S+) +in the output (\S+)', said)}
    assert printed['y1'] < printed['y2'] <= 0.05
    cycles = np.linspace(0.01, 1.5, 300) * top
    said, H = respond(tmp_path, cycles)
    errors = abs(H / structure.response(cycles) - 1)[:, 1, 0]
    assert np.quantile(errors[cycles < top], 0.9) < 0.05 < np.median(errors[cycles > top])
    assert f'{(cycles > top * 1.00001).sum()} of the 300 frequencies are outside the band' in said


def test_the_band_is_the_least_over_the_parameters(tmp_path):
    K, M = chain(30)
    np.save(tmp_path / 'more.npy', K)
    tops = [train(tmp_path, points(K, M, 0.1 * M, 9, [20]), f'-matrix_stiffness_mu {tmp_path}/more.npy -train_mu {mu} -basis_type modal '
                  '-rom_dim 12')[1] for mu in ('3', '3,0')]
    assert tops[1] == pytest.approx(tops[0] / 2, rel=0.07)


def test_a_rom_that_holds_everywhere_or_nowhere(tmp_path):
    structure = with_ports(*chain(8), inputs=4)
    said, top = train(tmp_path, structure, '-basis_type krylov -rom_dim 16 -band 0,1000')
    assert top == np.inf and 'at every frequency' in said and 'warning' not in said + use('modes', tmp_path, '-modes 8')
    said, top = train(tmp_path, structure, '-basis_type krylov -rom_dim 4')
    assert top == 0 and 'warning: lsl of dim 4 follows the model at no frequency' in said
    assert 'outside the band' in respond(tmp_path, [0])[0]


def test_an_output_that_symmetry_keeps_still_does_not_end_the_band(tmp_path):
    K, M = chain(20)
    turn = np.kron([[0.6, 0.8], [-0.8, 0.6]], np.eye(20))
    structure = points(turn.T @ np.kron(np.diag([1, 1.7]), K) @ turn, np.kron(np.eye(2), M), None, 0, [0])
    structure.input = turn.T[:, [19]]
    tops = []
    for seen in [19], [19, 39]:
        structure.output = turn[seen]
        tops.append(train(tmp_path, structure, '-basis_type krylov -rom_dim 12')[1])
    assert tops[0] > frequencies(K, M, 2)[1] and tops[1] == tops[0]


def test_modes_and_loads_beyond_the_band(tmp_path):
    K, M = chain(30)
    structure = points(K, M, 0.05 * M, 29, [12])
    top = train(tmp_path, structure, '-basis_type modal -rom_dim 12')[1]
    true = frequencies(K, M, 8)
    held = (true[:5] <= top).sum()
    assert held >= 3 and re.search(rf'modes? {held + 1} .*beyond', use('modes', tmp_path, '-modes 6'))
    assert 'warning' not in use('modes', tmp_path, f'-modes {held}')

    t = 0.005 * np.arange(4001)
    ramp = np.minimum(t / 5, 1)
    loads = {'ramp': ramp, 'blow': np.maximum(0, 1 - abs(t / 0.5 - 1)), 'hum': np.sin(TURN * 0.5 * top * t),
             'tap': np.maximum(0, 1 - abs(t / 0.02 - 1)), 'whine': np.sin(TURN * true[6] * t),
             'ripple': ramp + 2 * np.sin(TURN * true[7] * t)}
    for name, u in loads.items():
        np.savetxt(tmp_path / f'{name}.csv', np.c_[t, u], delimiter=',')
    said = use('predict', tmp_path, '-ts_dt 0.005 -output_fields false -input', ','.join(str(tmp_path / f'{name}.csv') for name in loads))
    got = np.loadtxt(tmp_path / 'out' / 'outputs.csv', delimiter=',', skiprows=1)[:, 2].reshape(len(loads), -1)
    inverse, zero = np.linalg.inv(M), np.zeros((30, 30))
    model = np.block([[zero, np.eye(30)], [-inverse @ K, -0.05 * np.eye(30)]]), np.r_[zero[0], inverse[29]][:, None], np.eye(60)[[12]], 0
    for k, (name, u) in enumerate(loads.items()):
        exact = scipy.signal.lsim(model, u, t)[1]
        error = np.linalg.norm(got[k] - exact) / np.linalg.norm(exact)
        warned = re.search(rf'{name}.csv has content .* off by (\S+)', said)
        assert bool(warned) == (k >= 3) == (error > 0.1), (name, error, said)
        assert not warned or error / 3 < float(warned[1]) < 3 * error


def test_a_short_table_is_judged_like_the_same_load_with_a_row_a_step(tmp_path):
    K, M = chain(30)
    train(tmp_path, points(K, M, 0.05 * M, 29, [12]), '-basis_type modal -rom_dim 12')
    rows = np.array([[0, 0], [3, 0], [3.03, 1], [3.06, 0], [40, 0]])
    t = 0.002 * np.arange(20001)
    np.savetxt(tmp_path / 'short.csv', rows, delimiter=',')
    np.savetxt(tmp_path / 'long.csv', np.c_[t, np.interp(t, *rows.T)], delimiter=',')
    said = use('predict', tmp_path, f'-ts_dt 0.002 -output_every 200 -input {tmp_path}/short.csv,{tmp_path}/long.csv')
    short, long = map(float, re.findall(r'has content .* off by (\S+)', said))
    assert short == pytest.approx(long, rel=0.1)


def test_an_initial_state_beyond_the_band(tmp_path):
    K, M = chain(30)
    for q0, rough in (np.linalg.solve(K, M @ np.ones(30)), False), (np.eye(30)[10], True):
        np.save(tmp_path / 'q0.npy', q0)
        assert 'in the displacement' in train(tmp_path, Structure(K, M), f'-matrix_q0 {tmp_path}/q0.npy -basis_type modal -rom_dim 8')[0]
        assert ('the initial state has content' in use('predict', tmp_path, '-ts_dt 0.01 -ts_max_steps 1000')) == rough


@pytest.mark.parametrize('trained, given', [('', '-initial_q'), ('', '-initial_v'), ('-matrix_v0', '')])
def test_a_new_start_and_an_initial_velocity(tmp_path, trained, given):
    K, M = chain(30)
    shapes = scipy.linalg.eigh(K, M)[1]
    for start, rough in (shapes[:, 0] + 0.2 * shapes[:, 1], False), (0.02 * shapes[:, 0] + shapes[:, 8:14].sum(axis=1), True):
        np.save(tmp_path / 'start.npy', start)
        own, new = (f'{option} {tmp_path}/start.npy' if option else '' for option in (trained, given))
        train(tmp_path, points(K, M, 0.05 * M, 29, [12]), f'-basis_type modal -rom_dim 12 {own}')
        assert ('the initial state has content' in use('predict', tmp_path, f'-ts_dt 0.005 -ts_max_steps 2000 {new}')) == rough


def lightly_damped_rotor(spin):
    K, M = chain(20)
    G = np.kron([[0, 1], [-1, 0]], np.diag(np.arange(20) == 19))
    return points(np.kron(np.eye(2), K), np.kron(np.eye(2), M), 2e-5 * np.kron(np.eye(2), K) + spin * G, 19, [19, 39]), G


def test_sharp_resonances_are_judged_with_their_own_damping(tmp_path):
    rotor = lightly_damped_rotor(3)[0]
    inverse = np.linalg.inv(rotor.mass)
    poles = np.linalg.eigvals(np.block([[0 * inverse, np.eye(40)], [-inverse @ rotor.stiffness, -inverse @ rotor.damping]]))
    peaks = np.sort(poles.imag[poles.imag > 0]) / TURN
    top = train(tmp_path, rotor, '-basis_type krylov -rom_dim 24')[1]
    assert top > peaks[1] and pointwise(respond(tmp_path, peaks[peaks < top])[1], rotor.response(peaks[peaks < top])) < 0.05
    said = train(tmp_path, rotor, f'-rom_type frf -band 0,{(peaks[3] + peaks[4]) / 2} -rom_dim 16')[0]
    assert 'warning' not in said and max(map(float, re.findall(r'(\S+) +in the output', said))) < 1e-3


def test_a_plane_that_stands_still_at_one_training_speed(tmp_path):
    rotor, G = lightly_damped_rotor(0)
    np.save(tmp_path / 'spin.npy', G)
    rotor.damping *= 50
    tops = [train(tmp_path, rotor, f'-matrix_damping_mu {tmp_path}/spin.npy -train_mu {mu} -basis_type modal -rom_dim 28')[1]
            for mu in ('0,3', '1,3')]
    assert tops[0] > 0.7 * tops[1] > 0


def test_an_output_that_a_free_structure_s_rigid_motion_leaves_still(tmp_path):
    """It is the slope at the end of a beam that is pushed in the middle."""
    K, M = beam(20, held=False)
    said, top = train(tmp_path, points(K, M, 1e-5 * K, 20, [1]), '-basis_type krylov -rom_dim 16')
    assert top > frequencies(K, M, 5, 1)[4] and 'warning' not in said


@pytest.mark.parametrize('basis', ['modal', 'krylov'])
def test_modes_far_below_the_shift_for_rigid_ones(tmp_path, basis):
    """Each mass is three, joined by springs so stiff that the rest looks like their rounding, as a thin shell's bending does."""
    K, M = chain(15)
    joints = np.kron(np.eye(15), 3 * np.eye(3) - 1) * 1e14
    structure = points(np.kron(K, np.diag([1, 0, 0])) + joints, np.kron(M, np.eye(3) / 3), None, 42, [42])
    top = train(tmp_path, structure, f'-rayleigh 0.5,0 -model_find_held false -rom_dim 16 -basis_type {basis}')[1]
    cycles = np.linspace(0.05, frequencies(K, M, 2)[1], 9)
    assert top > cycles[-1] and pointwise(respond(tmp_path, cycles)[1], points(K, M, 0.5 * M, 14, [14]).response(cycles)) < 0.05


@pytest.mark.parametrize('outputs', [1, 400])
def test_frf_warns_of_a_load_below_its_band(tmp_path, outputs):
    """So many outputs get coarser bins."""
    K, M = chain(30)
    structure = Structure(K, M, 0.1 * M + 2e-3 * K, np.eye(30)[:, [29]], output_v=np.eye(30)[[29] * outputs])
    assert 'warning' not in train(tmp_path, structure, '-rom_type frf -band 0.5,2 -rom_dim 12')[0]
    with h5py.File(tmp_path / 'out' / 'rom.h5') as file:
        edges = file['response_levels'][:, 0]
    assert edges[1] / edges[0] == pytest.approx(2**(1 / 12 if outputs == 1 else 1 / 3))
    t = 0.02 * np.arange(1001)
    for name, cycles in ('inside', 1.2), ('below', frequencies(K, M, 1)[0]):
        np.savetxt(tmp_path / f'{name}.csv', np.c_[t, np.sin(TURN * cycles * t) * np.sin(np.pi * t / 20)**2], delimiter=',')
    said = use('predict', tmp_path, f'-ts_dt 0.02 -output_fields false -input {tmp_path}/inside.csv,{tmp_path}/below.csv')
    assert 'below.csv has content' in said and 'wider -band' in said and 'inside.csv has content' not in said


def test_frf_does_not_hide_a_small_output(tmp_path):
    """Each output is on a chain of its own."""
    K, M = chain(3)
    structure = points(np.kron(np.diag([0.05, 0.07]), K), np.kron(np.eye(2), M), None, 2, [2, 5])
    structure.input[5], structure.output[1, 5] = 1, 1e-6
    said = train(tmp_path, structure, '-rayleigh 0.1,0 -rom_type frf -band 0,4 -rom_dim 6')[0]
    assert float(re.search(r'has the error (\S+)', said)[1]) < 1e-4
    assert re.search('warning: .* the output y2 is off .* scaling', said)


def test_a_study_warns_of_its_largest_rom_alone(tmp_path):
    K, M = chain(20)
    t = 0.01 * np.arange(301)
    np.savetxt(tmp_path / 'load.csv', np.c_[t, np.sin(TURN * frequencies(K, M, 9)[8] * t)], delimiter=',')
    said = run('study', tmp_path, *points(K, M, 0.1 * M, 19, [9]).options(tmp_path), '-train_input', tmp_path / 'load.csv',
               '-ts_dt 0.01 -rom_type lsl -basis_type modal -rom_dim 6,10 -band 0.1,5 -report false')
    assert re.findall(r'outside the band of lsl of dim (\d+)', said) == re.findall(r'has content .* of dim (\d+)', said) == ['10']


def test_the_ranks_do_not_mix_the_loads_directions(tmp_path):
    """The parameter leaves K alone, so those directions are equally important."""
    K, M = chain(15)
    structure = with_ports(K, M, inputs=3)
    np.save(tmp_path / 'dashpots.npy', np.diag(np.arange(15) % 4 * 0.1))
    np.savetxt(tmp_path / 'load.csv', np.c_[np.linspace(0, 1, 6), 100 * np.random.default_rng(1).normal(size=(6, 3))], delimiter=',')
    found = []
    for ranks in 1, 3:
        train(tmp_path, structure, f'-matrix_damping_mu {tmp_path}/dashpots.npy -train_mu 0.5,1,2 -train_input {tmp_path}/load.csv '
              '-ts_dt 0.01 -rom_type qmcl -basis_type krylov -rom_dim 8', ranks)
        use('predict', tmp_path, '-mu 0.8 -input', tmp_path / 'load.csv')
        found.append(np.loadtxt(tmp_path / 'out' / 'outputs.csv', delimiter=',', skiprows=1)[:, 2:])
    assert np.linalg.norm(found[1] - found[0]) < 1e-9 * np.linalg.norm(found[0])


@pytest.mark.parametrize('command, options, cause', [
    ('train', '-rom_type frf -band 0,4 -rom_dim 8', 'the fit of a response of 20 inputs and 100 outputs'),
    ('response', '-band 0,4', 'a response of 20 inputs and 100 outputs'),
    ('response', f'-frequencies 1 -response_method projection {SLEPC}', 'the Krylov space'),
    ('train', f'-basis_type krylov -rom_dim 200 -train_mu {listed(range(9))} -matrix_damping_mu MASS', '-basis_type krylov')])
def test_what_does_not_fit_the_budget_is_refused(tmp_path, command, options, cause):
    words = with_ports(*chain(150), inputs=20, outputs=100).options(tmp_path)
    budget = '0.3MB' if 'Krylov' in cause else '5MB'
    message = refusal(command, *words, '-rayleigh', '0.1,0', '-memory_budget', budget, '-output', tmp_path / 'out',
                      *options.replace('MASS', str(tmp_path / 'mass.npz')).split())
    assert cause in message and '-memory_budget is' in message
