"""The examples that load into the stock program: the chain and the neural decoder."""
import numpy as np
import pytest
from harness import errors, launch, succeed
from independent import (distance, hamiltons_equations, leading_modes, metric, midpoint, numbers, second_differences, states, trajectory)
from package import build_example


@pytest.fixture(scope='module')
def chain(prefix, tmp_path_factory):
    return build_example(prefix, 'fput', tmp_path_factory.mktemp('chain'))


@pytest.fixture(scope='module')
def decoder(prefix, tmp_path_factory):
    return build_example(prefix, 'decoder', tmp_path_factory.mktemp('decoder'))


@pytest.mark.parametrize('masses, ranks', [(16, 1), (16, 2), (16, 3), (2, 3)])
def test_chain_follows_its_hamiltonian(program, chain, tmp_path, masses, ranks):
    def energy(y):
        stretch = np.diff(np.r_[0, y[:masses], 0])
        return np.sum(y[masses:]**2) / 2 + np.sum(stretch**2 / 2 + 0.7 * stretch**4 / 4)

    succeed(program, *f'simulate -options_file fput.opts -fput_masses {masses} -mu 0.7 -ts_dt 0.5 -ts_max_steps 15'.split(),
            '-output', tmp_path, cwd=chain, ranks=ranks)
    start = np.r_[(masses + 1) / np.pi * np.sin(np.pi * np.arange(1, masses + 1) / (masses + 1)), np.zeros(masses)]
    assert distance(states(tmp_path / 'snapshots.h5'), midpoint(hamiltons_equations(energy), start, 0.5, 15)) < 1e-8


def chain_study(program, chain, folder, *options, ranks=1):
    succeed(program, *'study -options_file fput.opts -report false -output'.split(), folder, *options, cwd=chain, ranks=ranks)
    return errors(folder / 'errors.csv')


def test_hyper_reduction_keeps_the_chains_errors(program, chain, tmp_path):
    plain, reduced = chain_study(program, chain, tmp_path / 'plain', '-hyper_tol', 0), chain_study(program, chain, tmp_path)
    assert 'hyper' in (tmp_path / 'timings.csv').read_text() and reduced != plain
    for rom in ('lsl', 'qmcl'):
        assert metric(reduced, rom, 12) < 0.01
        for dim in (8, 12):
            assert metric(reduced, rom, dim) == pytest.approx(metric(plain, rom, dim), rel=0.01)


@pytest.mark.parametrize('tolerance', (0, 1e-6))
def test_chains_stages_on_several_ranks_give_the_studys_error(program, chain, tmp_path, tolerance):
    short = f'-fput_masses 32 -train_mu 0.6,1 -ts_max_steps 30 -rom_type qmcl -rom_dim 6 -gamma 1 -hyper_tol {tolerance}'.split()
    expected = metric(chain_study(program, chain, tmp_path / 'study', *short), 'qmcl', 6)
    options = ('-options_file', 'fput.opts', *short, '-output', tmp_path)
    predict = ('predict', '-rom', tmp_path / 'rom.h5', '-mu', 0.8, '-output', tmp_path)
    succeed(program, 'simulate', *options, '-mu', 0.8, cwd=chain)
    succeed(program, 'train', *options, cwd=chain, ranks=3)
    succeed(program, *predict, '-dll_append', './libfput.so', cwd=chain, ranks=2)
    assert distance(states(tmp_path / 'prediction.h5'), states(tmp_path / 'snapshots.h5')) == pytest.approx(expected, rel=1e-5)

    forgotten = launch(program, *predict, cwd=chain)
    assert forgotten.returncode != 0 and 'fput' in forgotten.stderr


def network(a):
    """The decoder of network.c, and its Jacobian."""
    neurons, index = np.arange(6), np.arange(len(a))
    W1, W2 = 0.3 * np.sin(np.outer(neurons + 1, index + 2)), 0.02 * np.cos(np.outer(index + 2, neurons + 3))
    bias = 0.5 * np.cos(neurons + 1)
    hidden = np.tanh(W1 @ a + bias)
    return np.r_[a, W2 @ (hidden - np.tanh(bias))], np.vstack([np.eye(len(a)), W2 * (1 - hidden**2) @ W1])


@pytest.fixture(scope='module')
def neural_run(program, decoder):
    """The plug-in's prediction, and the full model's run."""
    options = ('-options_file', 'neural.opts', '-output', 'stages')
    succeed(program, 'simulate', *options, '-mu', '0.45,0.55,0.5', cwd=decoder)
    succeed(program, 'train', *options, '-rom_type', 'neural', cwd=decoder, ranks=2)
    succeed(program, *'predict -dll_append ./libneural.so -rom stages/rom.h5 -mu 0.5 -output stages'.split(), cwd=decoder, ranks=3)
    return trajectory(decoder / 'stages/prediction.h5'), trajectory(decoder / 'stages/snapshots.h5', 2)


def test_neural_rom_is_the_cotangent_lift_of_its_decoder(decoder, neural_run):
    predicted, full = neural_run
    modes = leading_modes([trajectory(decoder / 'stages/snapshots.h5', k)[half] for k in (0, 1) for half in 'qp'], 16)
    # A mode's sign is a convention; the prediction shows which one was taken.
    modes *= np.sign(np.sum(predicted['q'] @ modes * [network(z[:8])[0] for z in predicted['reduced']], axis=0))
    stiffness = modes.T @ (0.5**2 * 129**2 * second_differences(128)) @ modes

    def lift(z):
        x, tangent = network(z[:8])
        return x, tangent @ np.linalg.solve(tangent.T @ tangent, z[8:])

    def energy(z):
        x, momentum = lift(z)
        return (x @ stiffness @ x + momentum @ momentum) / 2

    a = full['q'][0] @ modes[:, :8]
    expected = midpoint(hamiltons_equations(energy), np.r_[a, full['p'][0] @ modes @ network(a)[1]], 0.005, 40)
    assert distance(predicted['reduced'][:41], expected) < 1e-7
    assert distance(predicted['p'][40], modes @ lift(expected[40])[1]) < 1e-7
    assert predicted['energy'][40] == pytest.approx(energy(expected[40]) / 129, rel=1e-7)


@pytest.mark.parametrize('ranks', (1, 3))
def test_neural_rom_is_the_same_in_a_study_and_in_a_program(program, decoder, neural_run, tmp_path, ranks):
    predicted, full = neural_run
    succeed(program, *'study -options_file neural.opts -report false'.split(), '-output', tmp_path, cwd=decoder, ranks=ranks)
    expected = distance(np.hstack([predicted['q'], predicted['p']]), np.hstack([full['q'], full['p']]))
    assert metric(errors(tmp_path / 'errors.csv'), 'neural', 16) == pytest.approx(expected, rel=1e-6)

    printed = numbers(succeed(decoder / 'decoder', '-da_grid_x', 128, ranks=ranks).stdout)
    assert distance(printed[:, 1], predicted['energy']) < 1e-8
    assert distance(printed[:, 2], np.linalg.norm(predicted['q'] - full['q'], axis=1)) < 1e-6
