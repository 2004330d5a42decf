"""Damage to hamrom's own files is noticed in whatever is read, and an edit with h5py is no damage."""
import functools
import shutil
import struct
import zlib

import h5py
import numpy as np
import pytest
import scipy.sparse
from cases import PLANE, saved, trajectories
from harness import hamrom, refusal

BLOCK = 4096
TRAIN = '-rom_type lsl -rom_dim 8 -indicator false'.split()


@pytest.fixture(scope='module')
def made(tmp_path_factory):
    """The snapshots take more than one turn of two ranks, which each sum 8 MB at a time."""
    folder = tmp_path_factory.mktemp('checksums')
    hamrom('simulate', *PLANE, *'-da_grid_x 90 -da_grid_y 60 -ts_max_steps 200 -mu 0.5 -output .'.split(), ranks=2, cwd=folder)
    scipy.sparse.save_npz(folder / 'k.npz', scipy.sparse.diags([-1., 2, -1], [-1, 0, 1], (5400, 5400)).tocsr())
    hamrom('train', '-matrix_stiffness_mu', 'k.npz', *saved(folder, matrix_q0=np.sin(np.arange(5400)**2)), *TRAIN,
           *'-train_mu 0.5 -ts_dt 0.1 -ts_max_steps 60 -output .'.split(), cwd=folder)
    hamrom(*'predict -rom rom.h5 -mu 0.4,0.5,0.6 -ts_max_steps 40 -output .'.split(), cwd=folder)
    return folder


def address(path, name, *index):
    with h5py.File(path) as file:
        return file[name].id.get_offset() + 8 * int(np.ravel_multi_index(index, file[name].shape))


def spoil(path, target, start, replacement=None):
    """A copy with other bytes from there on, or else with one bit flipped."""
    data = bytearray(path.read_bytes())
    start %= len(data)
    replacement = replacement or bytes([data[start] ^ 1])
    data[start:start + len(replacement)] = replacement
    target.write_bytes(data)
    return target


def mix(state, word):
    product = (state ^ word) * np.uint64(0x9e3779b97f4a7c15)
    return product ^ product >> np.uint64(32)


@pytest.mark.parametrize('name', ['snapshots.h5', 'rom.h5', 'prediction.h5'])
def test_the_layout_is_as_documented(made, name):
    data = (made / name).read_bytes()
    length, _, digest, _, mark, seal = struct.unpack('<qqII8sq', data[-40:])
    words = np.frombuffer(data[:length] + bytes(-length % BLOCK), '<u8').reshape(-1, BLOCK // 64, 8)
    lanes = functools.reduce(mix, words.transpose(1, 2, 0), np.arange(1, len(words) + 1, dtype=np.uint64))
    table = functools.reduce(mix, lanes, np.uint64(0)).astype('<u4').tobytes()
    assert (mark, seal, digest) == (b'hamromCK', 0, zlib.crc32(table)) and data[length:length + len(table)] == table
    assert 'checksums: all match' in hamrom('info', made / name).stdout


@pytest.mark.parametrize('ranks, unknown', [(1, 2700), (2, 5399), (3, 2700)])
def test_a_flipped_bit_in_a_state(made, tmp_path, ranks, unknown):
    spoil(made / 'snapshots.h5', tmp_path / 'bad.h5', address(made / 'snapshots.h5', 'trajectory_0/p', 77, unknown))
    assert 'bad.h5 is damaged: /trajectory_0/p' in refusal('train', '-snapshots', 'bad.h5', *TRAIN, ranks=ranks, cwd=tmp_path)


def test_our_file_as_any_other_input(made, tmp_path):
    spoil(made / 'snapshots.h5', tmp_path / 'bad.h5', address(made / 'snapshots.h5', 'trajectory_0/q', 100, 0), bytes(3 * BLOCK))
    assert 'checksums' in refusal(*'train -snapshots_q bad.h5:trajectory_0/q -ts_dt 0.1 -rom_dim 2'.split(), cwd=tmp_path)


def test_damage_outside_the_values(made, tmp_path):
    path = made / 'rom.h5'
    data = path.read_bytes()
    places = [(0, bytes(BLOCK)), (data.index(struct.pack('<d', 0.1)),), (data.index(b'initial_state'),), (-1,), (-12,), (-40,),
              (-BLOCK, bytes(BLOCK)), (-100, bytes(100)), (struct.unpack('<q', data[-40:-32])[0],)]
    for place in places:
        assert 'damaged' in refusal('predict', '-rom', spoil(path, tmp_path / 'bad.h5', *place), '-mu', 0.5, cwd=tmp_path), place


def test_probes_read_their_own_blocks_alone(made, tmp_path):
    bad = spoil(made / 'rom.h5', tmp_path / 'bad.h5', address(made / 'rom.h5', 'frame', 2, 4000))
    hamrom('predict', '-rom', bad, *'-mu 0.5 -probes 2000 -indicator false'.split(), cwd=tmp_path)
    assert '/frame does not match' in refusal('predict', '-rom', bad, *'-mu 0.5 -probes 4000 -indicator false'.split(), cwd=tmp_path)
    assert 'damaged' in refusal('info', bad, ranks=2)


def test_an_edited_file_is_used_as_it_is(made, tmp_path):
    shutil.copy(made / 'rom.h5', tmp_path)
    with h5py.File(tmp_path / 'rom.h5', 'r+') as file:
        file['frame'][...] *= 2
        file.create_dataset('notes', (1000,), float)[-1] = 1
    with h5py.File(tmp_path / 'rom.h5') as file:
        assert not file['notes'][:-1].any()
    motions = []
    for folder in made, tmp_path:
        hamrom('predict', '-rom', folder / 'rom.h5', *'-mu 0.5 -probes 2745 -indicator false'.split(), cwd=tmp_path)
        motions.append(trajectories(tmp_path / 'out/prediction.h5')[0]['probe_q'])
    assert motions[0].any() and np.array_equal(motions[1], 2 * motions[0])
    assert 'checksums: none' in hamrom('info', tmp_path / 'rom.h5').stdout
