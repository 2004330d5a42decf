"""Every format gives the values that were written, or a refusal that names the cause."""
import gzip
import struct
import zipfile

import h5py
import numpy as np
import pytest
import scipy.sparse
from harness import RANKS
from readers import (MAT_CLASS, VEC_CLASS, hdf5, market, matlab, matlab73, matlab_formats, npy, npy_header, own_formats, petsc,
                     petsc_dense, petsc_sparse, petsc_vector, npz, sample, sparse_npz, written)

COORDINATE = '%%MatrixMarket matrix coordinate real '


def expect_in_every_role(batch, formats):
    for shape in (7, 7), (5, 8), (2, 2), (1, 1), (1, 5), (5, 1):
        array = sample(*shape)
        stored = np.count_nonzero((array != 0) | (np.eye(*shape, dtype=bool) & (shape[0] == shape[1])))
        for name in map(batch.file, formats(array)):
            batch.expect('matrix', name, array, stored)
            for kind in 'array0', 'array1', f'table{shape[1]}':
                batch.expect(kind, name, array)
            batch.expect('vector', name, array.reshape(-1, 1) if 1 in shape else 'one row or one column')


@pytest.mark.parametrize('ranks', RANKS)
def test_every_format_in_every_role(batch, ranks):
    expect_in_every_role(batch, lambda array: own_formats(array) + [
        hdf5({'a/b': array}), hdf5({'a': array}, compression='gzip'), hdf5({'a': array}, userblock_size=1024),
        npz(a=array), npz(np.savez_compressed, a=array), sparse_npz(scipy.sparse.csr_matrix(array)), gzip.compress(npy(array))])
    batch.check(ranks)


@pytest.mark.parametrize('ranks', RANKS)
def test_matlab(batch, ranks):
    expect_in_every_role(batch, matlab_formats)
    array = sample(4, 3)
    for dtype in 'f4', 'i1', 'u2', 'i4', 'i8':
        batch.expect('matrix', batch.file(matlab({'A': (abs(array) * 9).astype(dtype)})), (abs(array) * 9).astype(dtype))
    for write in matlab, matlab73:
        name = batch.file(write({'K': array, 'M': scipy.sparse.csc_matrix(2 * array)}))
        batch.expect('matrix', f'{name}:K', array)
        batch.expect('matrix', f'{name}:M', 2 * array)
        batch.expect('matrix', name, '2 numeric variables (K, M)')
        batch.expect('matrix', f'{name}:C', "no numeric variable 'C'; it has K, M")
    name = batch.file(matlab({'note': 'text', 'A': array, 'options': {'a': 1}}))
    batch.expect('matrix', name, array)
    batch.expect('matrix', f'{name}:options', 'not a numeric array')
    nested = {'model': {'K': scipy.sparse.csc_matrix(array), 'parts': {'M': 2 * array}, 'n': np.ones((1, 1))}}
    for name in map(batch.file, (matlab(nested), matlab(nested, do_compression=True), matlab73(nested))):
        batch.expect('matrix', f'{name}:model.K', array)
        batch.expect('matrix', f'{name}:model.parts.M', 2 * array)
        batch.expect('matrix', f'{name}:model', 'FILE:STRUCT.FIELD')
        batch.expect('matrix', name, '3 numeric variables (model.K, model.')
    batch.expect('matrix', batch.file(matlab({'model': {'K': array, 'n': 4}})), array)
    batch.expect('matrix', batch.file(matlab({'A': scipy.sparse.csc_matrix((3, 3))})), np.zeros((3, 3)), 3)
    for form in array * 1j, scipy.sparse.csc_matrix(array * 1j):
        for version in '4', '5':
            batch.expect('matrix', batch.file(matlab({'A': form}, format=version)), 'complex')
    for content in matlab_formats(array):
        batch.expect('matrix', batch.file(content[:-9]), 'truncated')
    for content in matlab_formats(np.diag([1, 2, np.nan])):
        batch.expect('matrix', batch.file(content), 'row 3, column 3 is NaN')
    compressed = matlab({'A': array}, do_compression=True)
    for at in range(len(compressed) - 40, len(compressed) - 8):
        batch.expect('matrix', batch.file(compressed[:at] + bytes([compressed[at] ^ 4]) + compressed[at + 1:]), 'damaged')
    for rows in 5, 3, 2 ** 30:
        resized = matlab({'A': array, 'B': array}).replace(struct.pack('<ii', 4, 3), struct.pack('<ii', rows, 3), 1)
        batch.expect('matrix', batch.file(resized) + ':A', 'is damaged')
    batch.check(ranks)


@pytest.mark.parametrize('ranks', (1, 3))
def test_variants_of_formats(batch, ranks):
    array = sample(4, 3)
    for dtype in (order + kind for order in '<>' for kind in ('f4', 'f8', 'i1', 'i2', 'i4', 'i8', 'u1', 'u2', 'u4', 'u8')):
        typed = (40 * (abs(array) if 'u' in dtype else array)).astype(dtype)
        for content in npy(typed), npy(np.asfortranarray(typed)), hdf5({'a': typed}):
            batch.expect('matrix', batch.file(content), typed)
    for content in npy(array, (2, 0)), npy(array, (3, 0)), npy(array[:, None]), hdf5({'a': array[None, :, None]}):
        batch.expect('array1', batch.file(content), array)
    for content in npy(array[0]), hdf5({'a': array[0]}), petsc_vector(array[0]), petsc_vector(array[0], width=8):
        for kind in 'vector', 'table1':
            batch.expect(kind, batch.file(content), array[:1].T)
        batch.expect('table3', batch.file(content), array[:1])
        batch.expect('table2', batch.file(content), 'is 3 x 1, but each row must have 2 values')
    for content in npy(2.5), hdf5({'a': 2.5}):
        batch.expect('vector', batch.file(content), [[2.5]])

    square = np.arange(16.).reshape(4, 4)
    for symmetry, matrix in ('symmetric', square + square.T), ('skew-symmetric', square - square.T):
        for form in matrix, matrix.astype(int), scipy.sparse.coo_matrix(matrix):
            batch.expect(symmetry.split('-')[0], batch.file(market(form, symmetry=symmetry)), matrix)
    batch.expect('matrix', batch.file(COORDINATE + 'general\n% c\n\n2 2 3\n2 1 .5\n1 2 1D1\n2 1 2\n'), [[0, 10], [2.5, 0]], 4)
    batch.expect('matrix', batch.file((COORDINATE + 'SYMMETRIC\r\n2 2 1\r\n1 2 3').encode('utf-16')), [[0, 3], [3, 0]])
    batch.expect('matrix', batch.file(petsc([MAT_CLASS, 1, 3, 3, 3, 2, 0, 2], [1, 2, 3])), [[2, 0, 4]])
    batch.check(ranks)


@pytest.mark.parametrize('ranks', (1, 2))
def test_names(batch, ranks):
    array = sample(3, 3)
    batch.file(hdf5({'K': array, 'run/M': 2 * array, 'note': 'text'}), 'two')
    batch.file(npy(3 * array), 'two:K')
    batch.file(hdf5({'a:b': array}), '12:30')
    batch.file(petsc_sparse(array) + petsc_vector(array[0]), 'system')
    for spec, expected in {
        'two:K': 3 * array, 'two:/K': array, 'two:run/M': 2 * array, '12:30': array, '12:30:a:b': array, 'system:Mat1': array,
        'system:Vec1': array[:1].T, 'system': '2 PETSc objects (Mat1, Vec1)', 'two': '2 numeric datasets (K, run/M)',
        'two:run': "no numeric dataset 'run'; it has K, run/M", 'two:note': 'not a dataset of numbers', 'two:K:x': "leave out ':x'",
        'absent:K': 'No such file', '.': 'a folder', batch.file(hdf5({f'name{k}': array for k in range(99)})): ', ...); choose one',
    }.items():
        batch.expect('matrix', spec, expected)
    batch.check(ranks)


def zipped(members, **options):
    def write(stream):
        with zipfile.ZipFile(stream, 'w', **options) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
    return written(write)


@pytest.mark.parametrize('ranks', (1, 3))
def test_archives(batch, monkeypatch, ranks):
    array = sample(6, 4)
    for layout in 'csr', 'csc', 'coo', 'dia', 'bsr':
        matrix = scipy.sparse.bsr_matrix(array, blocksize=(3, 2)).asformat(layout)
        for compressed in True, False:
            batch.expect('matrix', batch.file(sparse_npz(matrix, compressed)), array)
    for content in own_formats(array) + matlab_formats(array) + [hdf5({'a': array}), npz(np.savez_compressed, a=array)]:
        batch.expect('matrix', batch.file(gzip.compress(content)), array)
        batch.expect('matrix', batch.file(gzip.compress(content)[:-5]), 'truncated')
    batch.expect('vector', batch.file(gzip.compress(b'1\n2') + gzip.compress(b'5\n')), [[1], [25]])
    batch.expect('vector', batch.file(gzip.compress(b'1\n2\n')[:-8] + bytes(8)), 'damaged')
    monkeypatch.setattr(zipfile, 'ZIP64_LIMIT', 10)
    for content in npz(K=array, M=2 * array), npz(np.savez_compressed, K=array, M=2 * array):
        batch.expect('array0', batch.file(content) + ':M', 2 * array)
        batch.expect('matrix', batch.file(content), '2 arrays (K, M)')
    batch.expect('matrix', batch.file(zipped({'xl/workbook.xml': ''})), 'as .xlsx files are')
    batch.expect('matrix', batch.file(zipped({'a.npy': npy(array)}, compression=zipfile.ZIP_BZIP2)), 'compressed otherwise')
    batch.expect('matrix', batch.file(npz(format=b'csr', shape=[1, 2], data=[1.], indices=[2], indptr=[0, 1])), 'row 1 has the index 2')
    batch.expect('matrix', batch.file(hdf5({'a': np.ones((40, 40))}, compression='lzf')),
                 "the filter 'lzf' (number 32000), which this HDF5")
    batch.check(ranks)


def unwritten(chunks):
    def write(stream):
        with h5py.File(stream, 'w') as file:
            dataset = file.create_dataset('a', (10 ** 5, 10 ** 5), 'f8', chunks=chunks)
            if chunks:
                dataset[0, 0] = 1
    return written(write)


@pytest.mark.parametrize('ranks', RANKS)
def test_refusals(batch, ranks):
    array = sample(5, 5)
    for value, word in (np.nan, 'NaN'), (-np.inf, 'Inf'):
        spoilt = array.copy()
        spoilt[4, 1] = value
        for content in own_formats(spoilt) + [hdf5({'a': spoilt})]:
            place = 'line ' if content.isascii() else f'row 5, column 2 is {word}'
            for kind in 'matrix', 'array0', 'array1', 'table5':
                batch.expect(kind, batch.file(content), place)
    for content in own_formats(array) + [hdf5({'a': array})]:
        batch.expect('matrix', batch.file(content[:-9]), 'truncated')
    for content in (npy(array * 1j), hdf5({'a': array * 1j}), market(array * 1j), petsc_sparse(array * 1j, scalar='>c16'),
                    petsc_vector([1j, 2], scalar='>c16'), '(1+2j)\n(3-1e-3j)\n'):
        batch.expect('matrix', batch.file(content), 'complex')
    for content, cause in [
        (b'', 'is empty'), (b'\x1f\x8b\x08', 'truncated'), (b'PK\3\4', 'truncated'), (bytes(range(1, 200)), 'none of PETSc binary'),
        (npy(np.zeros((2, 2, 2))), '3 dimensions'), (npy(np.zeros((0, 3))), 'is empty'), (npy(array.astype('f2')), "type '<f2'"),
        (npy(np.array([None])), 'pickled'), (npy(np.zeros(2, 'f8,f8')), 'named fields'), (npy(array) * 2, 'bytes after its array'),
        (npy_header((2 ** 30, 2 ** 30)), 'truncated'), (npy_header((2 ** 70,)), 'indices can count'),
        (petsc([VEC_CLASS, 2 ** 30], [1]), 'truncated'), (petsc([MAT_CLASS, 2 ** 62, 2 ** 62, 2 ** 62], [1], 8), 'truncated'),
        (petsc([MAT_CLASS, 1, 2 ** 30, 0, 0], []), 'GB of memory'), (petsc([MAT_CLASS, -2, 2, 0], []), 'negative size'),
        (petsc([MAT_CLASS, 2, 2, 2, 1, 1, 0, 2], [1, 1]), 'row 2 has the column index 2'),
        (petsc([MAT_CLASS, 2, 2, 2, 1, 0, 0, 1], [1, 1]), 'its header says 2'),
        (petsc([MAT_CLASS, 2, 2, 2, 1, 2, 0, 1], [1, 1]), 'row 2 has the length 2'),
        (petsc_dense(array, scalar='>f4'), 'single-precision'), (unwritten(None), 'never written'), (unwritten((10, 10)), 'only 1 of'),
        (COORDINATE + 'general\n2000000000 2000000000 1\n1 1 1\n', 'GB of memory'),
        (COORDINATE + 'general\n2 2 1000000000000\n1 1 1\n', 'more than the rest of the file can hold'),
        (COORDINATE + 'general\n2 2 1\n0 1 1\n', 'line 3: has the index 0'), (COORDINATE + 'general\n2 2 1\n1 3 1\n', 'outside the 2 x 2'),
        (COORDINATE + 'general\n2 2 1\n1 1 1\n2 2 1\n', 'line 4: goes on'), (COORDINATE + 'general\n2 2 1\n1 1 1 0\n', 'line 3: expected'),
        (COORDINATE + 'general\n2 2 2\n1 1 1e308\n1 1 1e308\n', 'row 1, column 1 is Inf'),
        (COORDINATE + 'symmetric\n2 2 2\n1 2 1\n2 1 1\n', 'both triangles'), (COORDINATE + 'symmetric\n2 3 0\n', 'not square'),
        (COORDINATE + 'skew-symmetric\n2 2 1\n1 1 1\n', 'zero diagonal'),
        ('%%MatrixMarket matrix coordinate pattern general\n1 1 1\n1 1\n', 'without values'),
    ]:
        batch.expect('matrix', batch.file(content), cause)
    batch.check(ranks)


@pytest.mark.parametrize('ranks', RANKS)
def test_symmetry(batch, ranks):
    matrix = np.array([[4., -1, 0, 0], [-1, 4, -2, 0], [0, -2, 0, -3], [0, 0, -3, 4]])
    rounded, skew = matrix.copy(), np.triu(matrix, 1) - np.tril(matrix, -1)
    rounded[0, 1] += 1e-7
    rounded[3, 0] = 1e-15
    batch.expect('symmetric', batch.file(npy(rounded)), (rounded + rounded.T) / 2, 12)
    batch.expect('skew', batch.file(npy(skew + 1e-9 * np.eye(4))), skew)
    for kind, content, cause in [
        ('symmetric', np.tril(matrix), '(3, 4) is 0 and entry (4, 3) is -3, off by 3; the usual cause is that only one triangle'),
        ('symmetric', matrix + np.diag([1e30, 0, 0, 0]) + np.diag([0, 0, 1e-4], 1), 'off by 0.0001'),
        ('symmetric', matrix[:3], 'is 3 x 4, but must be square'), ('skew', matrix - np.diag(np.diag(matrix)), 'not skew-symmetric: entry'),
        ('skew', skew + np.diag([0, 0, 0, 2]), 'diagonal entry of row 4 is 2'),
    ]:
        batch.expect(kind, batch.file(npy(content)), cause)
    batch.check(ranks)


@pytest.mark.parametrize('ranks', (1, 3))
def test_large_files(batch, ranks):
    """Sizes beyond the readers' buffers, and an array of more than 2^32 entries in a file that is nearly all hole."""
    tall, wide = sample(5000, 3), sample(3, 9000)
    for array in tall, wide:
        for content in npy(array), npy(np.asfortranarray(array)), petsc_sparse(array):
            batch.expect('matrix', batch.file(content), array)
            batch.expect('corner', batch.file(content), array[-4:, -4:])
    thin = np.zeros((2, 2 ** 20 + 5), 'i1')
    thin[:, [0, -6, -5, -1]] = [[1, 2, 3, 4], [5, 6, 7, 8]]
    if ranks == 1:
        batch.expect('matrix', batch.file(npy(thin)), thin)
    side, last = 70000, sample(1, 4).astype('f4')
    with open(batch.folder / batch.file(npy_header((side, side), '<f4'), 'huge'), 'r+b') as stream:
        stream.seek(4 * side * side - 16, 2)
        stream.write(last.tobytes())
    batch.expect('corner', 'huge', np.vstack([np.zeros((3, 4)), last]))
    batch.check(ranks)
    (batch.folder / 'huge').unlink()
