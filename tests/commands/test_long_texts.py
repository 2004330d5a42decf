"""Data is never cut at a buffer's end, and a message that is shortened shows it."""
import numpy as np
from cases import saved
from harness import hamrom, refusal, table


def test_a_study_with_sixty_parameters(tmp_path):
    mu, stiffness = np.random.default_rng(5).uniform(1, 2, (2, 60)), np.diag(np.arange(1., 7))
    np.save(tmp_path / 'k.npy', stiffness)
    hamrom('study', '-matrix_stiffness_mu', ','.join(['k.npy'] * 60), *saved(tmp_path, train_mu=mu, matrix_q0=np.ones(6)),
           *'-ts_dt 0.01 -ts_max_steps 30 -rom_type lsl -rom_dim 4 -report false'.split(), cwd=tmp_path)
    for name in 'runs.csv', 'profiles.csv':
        rows = table(tmp_path / 'out' / name)
        assert rows and all(np.allclose(np.array(row['mu'].split(), float), mu[int(row['run'])], rtol=1e-9, atol=0) for row in rows)


def test_variables_of_octave_that_differ_in_their_last_letter(tmp_path):
    stem = 'stiffness_' * 6
    (tmp_path / 'k.txt').write_text('# Created by Octave\n' + ''.join(
        f'# name: {stem}{letter}\n# type: matrix\n# rows: 2\n# columns: 2\n {value} 0\n 0 {2 * value}\n\n\n'
        for letter, value in (('a', 1), ('b', 4 * np.pi**2))))
    hamrom('modes', '-matrix_stiffness', f'k.txt:{stem}b', '-modes', 1, cwd=tmp_path)
    assert abs(float(table(tmp_path / 'out/modes.csv')[0]['frequency']) - 1) < 1e-9


def test_a_shortened_message_has_a_mark(tmp_path):
    (tmp_path / 'k.mtx').write_text(f'%%MatrixMarket matrix coordinate {"x" * 99} general\n1 1 1\n1 1 1\n')
    assert "xxx...'" in refusal('modes', '-matrix_stiffness', 'k.mtx', cwd=tmp_path)
    assert refusal('modes', '-model_type', 'y' * 3000, cwd=tmp_path).endswith('yyy...')
