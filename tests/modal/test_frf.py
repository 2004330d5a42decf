"""The ROM type frf."""
import re

import h5py
import numpy as np
import pytest
import scipy.linalg
from harness import errors, refusal, table
from lumped import TURN, Structure, chain, frequencies, listed, norms, read_modes, read_response, run, unpack, with_ports

CYCLES = np.geomspace(0.05, 4, 700)


def fit(folder, structure, options, ranks=1):
    """What train said, and the ROM's response at CYCLES."""
    said = run('train', folder, *structure.options(folder), '-rom_type frf -band 0.05,4', options, ranks=ranks)
    run('response', folder, '-rom', folder / 'out' / 'rom.h5', '-frequencies', listed(CYCLES))
    return said, read_response(folder)[1]


def error(got, wanted):
    return norms(got - wanted).max() / norms(wanted).max()


def best_modes(structure, ratio, count):
    """The response of the modes with the highest peaks."""
    squares, shapes = scipy.linalg.eigh(structure.stiffness, structure.mass)
    s = 1j * TURN * CYCLES[:, None, None]
    parts = [(structure.output + s * structure.output_v) @ np.outer(x, x @ structure.input) / (s * s + 2 * ratio * k**0.5 * s + k)
             for k, x in zip(squares, shapes.T)]
    return sum(sorted(parts, key=lambda H: -norms(H).max())[:count])


@pytest.mark.parametrize('inputs, outputs, options, ranks', [(1, 1, '', 1), (2, 3, '-modes_dense_below 0', 3), (12, 2, '', 1)])
def test_it_beats_the_best_modes_and_knows_its_error(tmp_path, inputs, outputs, options, ranks):
    structure = with_ports(*chain(50), inputs, outputs)
    wanted = structure.response(CYCLES, structure.modal_damping(0.05))
    said, H = fit(tmp_path, structure, f'-modal_damping 0.05 -rom_dim 16 {options}', ranks)
    assert error(H, wanted) < 0.9 * error(best_modes(structure, 0.05, 8), wanted)
    assert float(re.search(r'has the error (\S+)', said)[1]) == pytest.approx(error(H, wanted), rel=0.1)


def test_a_small_model_is_recovered_with_its_modes_fields_and_motion(tmp_path):
    """It has a second part, which nothing moves."""
    K, M = chain(3)
    structure = with_ports(np.kron(np.diag([0.05, 0.07]), K), np.kron(np.eye(2), M))
    structure.input[3:] = 0
    said, H = fit(tmp_path, structure, '-rayleigh 0.1,1e-3 -rom_dim 12')
    assert error(H, structure.response(CYCLES, 0.1 * structure.mass + 1e-3 * structure.stiffness)) < 1e-8 and 'dim 6' in said
    rom = tmp_path / 'out' / 'rom.h5'
    run('modes', tmp_path, '-rom', rom)
    np.testing.assert_allclose(read_modes(tmp_path)[0], frequencies(0.05 * K, M, 3), rtol=1e-7)
    assert 'outside the band' in run('response', tmp_path, '-rom', rom, '-band 1,5')

    np.savetxt(tmp_path / 'load.csv', [[0, 0, 0], [0.3, 1, -2], [1, 0, 1]], delimiter=',')
    runs = []
    for command, subject, name in (('predict', ['-rom', rom], 'prediction'),
                                   ('simulate', [*structure.options(tmp_path), '-rayleigh 0.1,1e-3'], 'snapshots')):
        run(command, tmp_path, *subject, '-input', tmp_path / 'load.csv', '-ts_dt 0.02 -ts_max_steps 150 -output_fields')
        with h5py.File(tmp_path / 'out' / f'{name}.h5') as file:
            runs.append({key: file['trajectory_0'][key][()] for key in ('y', 'q', 'energy', 'work', 'loss')})
    for key, wanted in runs[1].items():
        np.testing.assert_allclose(runs[0][key], wanted, atol=1e-6 * abs(wanted).max(), err_msg=key)


def test_units_do_not_matter(tmp_path):
    structure = with_ports(*chain(30), 1, 2)
    _, H = fit(tmp_path, structure, '-modal_damping 0.03 -rom_dim 10')
    tiny = Structure(1e-3 * structure.stiffness, 1e-15 * structure.mass, None, 1e-9 * structure.input, structure.output,
                     1e-6 * structure.output_v)
    run('train', tmp_path, *tiny.options(tmp_path), '-rom_type frf -band 5e4,4e6 -modal_damping 0.03 -rom_dim 10')
    run('response', tmp_path, '-rom', tmp_path / 'out' / 'rom.h5', '-frequencies', listed(1e6 * CYCLES))
    wanted = structure.response(CYCLES, structure.modal_damping(0.03))
    assert error(1e6 * read_response(tmp_path)[1], wanted) == pytest.approx(error(H, wanted), rel=0.05)


def test_a_target_chooses_the_dimension_for_a_free_structure_with_dashpots(tmp_path):
    K, M = chain(40, held=False)
    structure = with_ports(K, M, 1, 2, damping=np.diag(np.arange(40) % 13 == 0) * 0.5 + 1e-3 * K)
    said, H = fit(tmp_path, structure, '-target_error 1e-3 -modes_dense_below 0')
    assert 1e-4 < error(H, structure.response(CYCLES)) < 1e-3
    with h5py.File(tmp_path / 'out' / 'rom.h5') as file:
        r = file.attrs['dim'] // 2
        assert np.diag(file['system/damping']).min() > 0 and np.diag(file['system/energy'])[:2 * r].min() > 0


@pytest.mark.parametrize('options, types', [
    ('-rom_type frf', ['frf']), ('-rom_type frf,lsl -ts_dt 0.05 -ts_max_steps 200', ['frf', 'lsl'])])
def test_a_study_has_the_responses(tmp_path, options, types):
    structure = with_ports(*chain(30), 1, 2)
    np.savetxt(tmp_path / 'load.csv', [[0, 0], [1, 1], [2, 0]], delimiter=',')
    run('study', tmp_path, *structure.options(tmp_path), '-rayleigh 0.1,2e-3 -band 0.05,4 -rom_dim 8,16 -report false', options,
        *(['-train_input', tmp_path / 'load.csv'] if 'lsl' in types else []), ranks=2)
    rows = table(tmp_path / 'out' / 'responses.csv')
    assert list(rows[0]) == 'rom dim frequency output input real imag'.split()

    def response(rom, dim):
        return unpack(np.array([list(row.values())[2:] for row in rows if (row['rom'], row['dim']) == (rom, str(dim))], float))

    cycles, exact = response('fom', 0)
    assert error(exact, structure.response(cycles, 0.1 * structure.mass + 2e-3 * structure.stiffness)) < 1e-9
    found = {(key[0], key[1], key[-1]): value for key, value in errors(tmp_path / 'out' / 'errors.csv').items()}
    for rom in types:
        for dim in 8, 16:
            assert found[rom, dim, 'response'] == pytest.approx(error(response(rom, dim)[1], exact), rel=1e-3)
    assert found['frf', 16, 'response'] < found['frf', 8, 'response'] / 3
    assert 'lsl' not in types or found['frf', 16, 'output'] < 0.05


@pytest.mark.parametrize('options, cause', [
    ('-rayleigh 1,0', '-band'), ('-band 0.1,2', 'has no damping'), ('-band 0.1,2 -rayleigh 1,0 -matrix_potential quartic', 'nonlinear'),
    ('-band 0.1,2 -rayleigh 1,0 -modes_dense_below 0 -response_max_vectors 3', '-response_max_vectors'),
    ('-band 0.1,2 -matrix_damping_mu MASS -train_mu 1,2', 'one parameter vector')])
def test_refusals(tmp_path, options, cause):
    words = with_ports(*chain(20)).options(tmp_path)
    assert cause in refusal('train', *words, '-rom_type', 'frf', '-rom_dim', 4, '-output', tmp_path / 'out',
                            *options.replace('MASS', str(tmp_path / 'mass.npz')).split())


@pytest.mark.parametrize('loaded', [False, True])
def test_a_prediction_says_that_it_lacks_the_constant_load(tmp_path, loaded):
    structure = with_ports(*chain(6))
    np.save(tmp_path / 'weight.npy', np.ones(6))
    fit(tmp_path, structure, '-rayleigh 0.1,1e-3 -rom_dim 4' + f' -matrix_load {tmp_path}/weight.npy' * loaded)
    said = run('predict', tmp_path, '-rom', tmp_path / 'out' / 'rom.h5', '-ts_dt 0.01 -ts_max_steps 5')
    assert ('constant load out' in said) == loaded
