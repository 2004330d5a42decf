"""Files that earlier releases wrote still open and give what they gave."""
import pathlib

import h5py
import numpy as np
import pytest
from harness import hamrom

OLD, SECOND, THIRD = (pathlib.Path(__file__).parent / f'version{number}' for number in (1, 2, 3))


def assert_predicts(rom, recorded, out, names, ranks):
    with h5py.File(recorded) as file:
        expected = {name: file['trajectory_0'][name][()] for name in ['mu', 't', *names]}
        run = ['-input', recorded.parents[1] / 'load.csv', '-ts_dt', 0.1] if 'u' in file['trajectory_0'] else []
    run += ['-mu', expected['mu'][0]] if expected['mu'].size else []
    # Steps solved to rounding, so that the values depend on the file and not on the iteration's path.
    hamrom('predict', '-rom', rom, *run, '-rom_tolerance', 1e-14, '-output', out, ranks=ranks)
    with h5py.File(out / 'prediction.h5') as file:
        for name, values in expected.items():
            assert np.linalg.norm(file['trajectory_0'][name][()] - values) <= 1e-10 * np.linalg.norm(values), name


@pytest.mark.parametrize('name, ranks', [('plain', 1), ('hyper', 3), ('matrix', 2)])
def test_a_rom_predicts_the_recorded_values(tmp_path, name, ranks):
    assert_predicts(OLD / name / 'rom.h5', OLD / name / 'prediction.h5', tmp_path, ['q', 'p', 'reduced', 'energy'], ranks)


def test_snapshots_train_the_same_rom(tmp_path):
    hamrom('train', '-snapshots', OLD / 'snapshots.h5', *'-rom_type bq -rom_dim 6 -gamma 0.1 -center mean'.split(), '-output', tmp_path)
    assert_predicts(tmp_path / 'rom.h5', OLD / 'plain' / 'prediction.h5', tmp_path, ['q', 'p', 'energy'], 1)


@pytest.mark.parametrize('name, ranks, more', [('plain', 1, []), ('stacked', 2, []), ('structure', 3, ['y', 'work', 'loss']),
                                               ('lift', 1, ['y', 'work', 'loss']), ('frf', 1, ['y']), ('opinf', 2, ['work', 'loss'])])
def test_a_rom_of_version_2(tmp_path, name, ranks, more):
    assert_predicts(SECOND / name / 'rom.h5', SECOND / name / 'prediction.h5', tmp_path, ['q', 'reduced', 'energy', *more], ranks)


@pytest.mark.parametrize('name, ranks', [('tied', 2), ('checked', 3), ('opinf', 1)])
def test_a_rom_of_version_3(tmp_path, name, ranks):
    assert_predicts(THIRD / name / 'rom.h5', THIRD / name / 'prediction.h5', tmp_path, ['q', 'reduced', 'energy', 'y', 'loss'], ranks)


def test_a_rom_with_formulas_as_coefficients(tmp_path):
    folder = THIRD / 'coefficients'
    assert_predicts(folder / 'rom.h5', folder / 'prediction.h5', tmp_path, ['q', 'p', 'energy', 'indicator'], 1)


def test_a_rom_of_a_grid_with_interpolated_formulas(tmp_path):
    assert_predicts(THIRD / 'grid/rom.h5', THIRD / 'grid/prediction.h5', tmp_path, ['q', 'p', 'energy', 'y', 'loss', 'indicator'], 2)


@pytest.mark.parametrize('trained', [SECOND / 'structure', THIRD / 'tied'])
def test_driven_snapshots_train_the_same_rom(tmp_path, trained):
    hamrom('train', '-snapshots', trained.parent / 'snapshots.h5', '-rom_type', 'lsl', '-rom_dim', 8, '-output', tmp_path)
    assert_predicts(tmp_path / 'rom.h5', trained / 'prediction.h5', tmp_path, ['q', 'p', 'energy', 'y'], 1)


@pytest.mark.parametrize('path', [OLD / 'snapshots.h5', OLD / 'matrix/rom.h5', OLD / 'hyper/prediction.h5', SECOND / 'snapshots.h5',
                                  SECOND / 'modes.h5', SECOND / 'opinf/rom.h5', SECOND / 'lift/prediction.h5', THIRD / 'modes.h5',
                                  THIRD / 'checked/rom.h5', THIRD / 'tied/prediction.h5'])
def test_info(path):
    [version] = (number for number, folder in enumerate((OLD, SECOND, THIRD), 1) if folder in path.parents)
    assert f'a hamrom {path.stem} file, format version {version}' in hamrom('info', path).stdout


@pytest.mark.parametrize('name', ['plain', 'hyper', 'matrix'])
def test_the_documented_decoding(name):
    with h5py.File(OLD / name / 'rom.h5') as rom, h5py.File(OLD / name / 'prediction.h5') as prediction:
        a = prediction['trajectory_0/reduced'][-1, :rom.attrs['dim'] // 2]
        w = np.outer(a, a)[np.triu_indices(len(a))]
        frame = rom['frame'][()]
        q = (rom['reference'][0, :len(frame)] + np.concatenate([a, w @ rom['chart_0/mix'][()]]) @ rom['chart_0/basis'][()]) @ frame
        assert q == pytest.approx(prediction['trajectory_0/q'][-1], abs=1e-12)
