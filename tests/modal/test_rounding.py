"""Every command says when the stiffness is unstable, or too coarsely rounded for its lowest modes; and only then."""
import numpy as np
import pytest
import scipy.linalg
from harness import refusal
from lumped import Structure, beam, chain, frequencies, read_modes, run

PORTS = '-rayleigh 0.01,0 -point_inputs 4 -point_outputs 4'
COMMANDS = {
    'modes': '-modes 2',
    'response': f'{PORTS} -band 0.1,20',
    'train': f'{PORTS} -basis_type krylov -rom_dim 12',
    'simulate': '-point_load 4=1 -ts_dt 0.02 -ts_max_steps 60',
}


def printed(A, digits):
    return np.vectorize(lambda x: float(f'{x:.{digits - 1}e}'))((A + A.T) / 2)


def said_by(command, folder, K, M, ranks=1):
    return run(command, folder, *Structure(K, M).options(folder), COMMANDS[command], ranks=ranks)


def static_refusal(folder, K, M):
    return refusal('response', *Structure(K, M).options(folder), *PORTS.split(), '-frequencies', 0, '-output', folder / 'out')


def tied(elements, penalty, held=True):
    """Two beams end to end. The penalty is a multiple of the diagonal beside it."""
    (K1, M1), (K2, M2) = beam(elements, held), beam(elements, held=False)
    K, M = np.pi * scipy.linalg.block_diag(K1, K2), scipy.linalg.block_diag(M1, M2)
    gaps = np.eye(2, len(K), len(K1) - 2) - np.eye(2, len(K), len(K1))
    return K + penalty * gaps.T @ np.diag(K.diagonal()[2:4]) @ gaps, M


def buckled(elements, factor):
    K, M = beam(elements)
    square = (2 * np.pi * frequencies(K, M, 1)[0])**2
    return K - factor * square * M, M, (1 - factor) * square


@pytest.mark.parametrize('command, penalty, ranks', [('modes', 3e6, 1), ('modes', 5e7, 1), ('response', 5e7, 3), ('train', 5e7, 1),
                                                     ('simulate', 5e7, 2)])
def test_a_penalty_that_hides_a_slender_beams_modes(tmp_path, command, penalty, ranks):
    said = said_by(command, tmp_path, *tied(100, penalty), ranks)
    assert said.count('uncertain') == 1 and 'penalties' in said and 'unstable' not in said


def test_a_moderate_penalty_gives_the_beams_frequency(tmp_path):
    assert 'warning' not in said_by('modes', tmp_path, *tied(100, 100))
    np.testing.assert_allclose(read_modes(tmp_path)[0][0], 1.875104**2 * np.pi**0.5 / 4 / (2 * np.pi), rtol=1e-4)


@pytest.mark.parametrize('command', COMMANDS)
def test_a_free_structure_is_neither_uncertain_nor_unstable(tmp_path, command):
    said = said_by(command, tmp_path, *tied(20, 1e4, held=False))
    assert 'uncertain' not in said and 'unstable' not in said


@pytest.mark.parametrize('command', COMMANDS)
def test_eight_printed_digits(tmp_path, command):
    K, M = beam(60)
    scale = np.outer(*[np.random.default_rng(1).uniform(1, 2, len(K))] * 2)
    said = said_by(command, tmp_path, printed(K * scale, 8), M * scale)
    assert 'the 8 digits' in said and 'penalties' not in said


def test_short_entries_that_are_exact(tmp_path):
    strain = np.eye(300) - np.eye(300, k=-1)
    springs = np.random.default_rng(3).integers(1e6, 5e6, 300)
    for K, M in (strain.T @ (springs[:, None] * strain), np.eye(300)), beam(32):
        assert 'warning' not in said_by('modes', tmp_path, K, M)
        np.testing.assert_allclose(read_modes(tmp_path)[0], frequencies(K, M, 2), rtol=1e-7)
    assert 'the 7 digits' in said_by('modes', tmp_path, printed(strain.T @ (springs[:, None] / 3 * strain), 7), np.eye(300))


@pytest.mark.parametrize('command', COMMANDS)
def test_a_slender_beam_past_buckling(tmp_path, command):
    K, M, lowest = buckled(150, 2)
    said = said_by(command, tmp_path, K, M)
    assert float(said.split('eigenvalue is negative, ')[1].split(':')[0]) == pytest.approx(lowest, rel=0.05)
    assert said.count('unstable') == 1 and 'rigid motion' not in said


def test_a_rom_on_both_sides_of_buckling(tmp_path):
    K, M = beam(20)
    square = (2 * np.pi * frequencies(K, M, 1)[0])**2
    np.save(tmp_path / 'softening.npy', -square * M)
    rom = tmp_path / 'out' / 'rom.h5'
    said = run('train', tmp_path, *Structure(K, M).options(tmp_path), '-matrix_stiffness_mu', tmp_path / 'softening.npy',
               '-train_mu 0.5', COMMANDS['train'])
    assert 'unstable' not in said
    for mu, duration, warns in (0.99, 10, False), (1.1, 0.1, True), (1.01, 0.1, False), (1.01, 10, True):
        said = run('predict', tmp_path, '-rom', rom, f'-mu {mu} -ts_dt {duration / 10} -ts_max_steps 10')
        assert ('ROM is unstable' in said) == warns
    assert 'unstable' in run('modes', tmp_path, '-rom', rom, '-mu 1.1')


def test_the_frequency_0_is_refused_for_its_true_cause(tmp_path):
    assert 'free structure' in static_refusal(tmp_path, *chain(20, held=False))
    assert 'unstable' in static_refusal(tmp_path, *buckled(20, 1.1)[:2])
    assert 'penalties' in static_refusal(tmp_path, *tied(100, 3e6))
