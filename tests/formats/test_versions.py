"""Files that earlier releases wrote still open and give what they gave."""
import pathlib

import h5py
import numpy as np
import pytest
from harness import hamrom

OLD = pathlib.Path(__file__).parent / 'version1'


def assert_predicts(rom, recorded, out, names, ranks):
    with h5py.File(recorded) as file:
        expected = {name: file['trajectory_0'][name][()] for name in ['mu', 't', *names]}
    # Steps solved to rounding, so that the values depend on the file and not on the iteration's path.
    hamrom('predict', '-rom', rom, '-mu', expected['mu'][0], '-rom_tolerance', 1e-14, '-output', out, ranks=ranks)
    with h5py.File(out / 'prediction.h5') as file:
        for name, values in expected.items():
            assert np.linalg.norm(file['trajectory_0'][name][()] - values) <= 1e-10 * np.linalg.norm(values), name


@pytest.mark.parametrize('name, ranks', [('plain', 1), ('hyper', 3), ('matrix', 2)])
def test_a_rom_predicts_the_recorded_values(tmp_path, name, ranks):
    assert_predicts(OLD / name / 'rom.h5', OLD / name / 'prediction.h5', tmp_path, ['q', 'p', 'reduced', 'energy'], ranks)


def test_snapshots_train_the_same_rom(tmp_path):
    hamrom('train', '-snapshots', OLD / 'snapshots.h5', *'-rom_type bq -rom_dim 6 -gamma 0.1 -center mean'.split(), '-output', tmp_path)
    assert_predicts(tmp_path / 'rom.h5', OLD / 'plain' / 'prediction.h5', tmp_path, ['q', 'p', 'energy'], 1)


@pytest.mark.parametrize('name', ['snapshots.h5', 'matrix/rom.h5', 'hyper/prediction.h5'])
def test_info(name):
    assert f'a hamrom {pathlib.Path(name).stem} file, format version 1' in hamrom('info', OLD / name).stdout


@pytest.mark.parametrize('name', ['plain', 'hyper', 'matrix'])
def test_the_documented_decoding(name):
    with h5py.File(OLD / name / 'rom.h5') as rom, h5py.File(OLD / name / 'prediction.h5') as prediction:
        a = prediction['trajectory_0/reduced'][-1, :rom.attrs['dim'] // 2]
        w = np.outer(a, a)[np.triu_indices(len(a))]
        frame = rom['frame'][()]
        q = (rom['reference'][0, :len(frame)] + np.concatenate([a, w @ rom['chart_0/mix'][()]]) @ rom['chart_0/basis'][()]) @ frame
        assert q == pytest.approx(prediction['trajectory_0/q'][-1], abs=1e-12)
