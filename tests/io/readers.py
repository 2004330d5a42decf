"""Writes input files, and has the driver read many of them in one run."""
import io
import resource
import struct

import h5py
import numpy as np
import scipy.io
import scipy.sparse
from harness import BUILD, succeed

DRIVER = BUILD / 'tests' / 'io' / 'test_input'
MAT_CLASS, VEC_CLASS = 1211216, 1211214
MEMORY_LIMIT = 32 << 20


def limit_memory():
    """Linux does not enforce this limit but the readers honour it, so refusals do not depend on the machine."""
    resource.setrlimit(resource.RLIMIT_RSS, (MEMORY_LIMIT, MEMORY_LIMIT))


class Batch:
    """Requests with the array, or the words of the refusal, that each must give."""

    def __init__(self, folder):
        self.folder, self.requests, self.files = folder, [], 0

    def file(self, content, name=None):
        """Names have no extension, since formats are known by their content."""
        self.files += 1
        name = name or f'input{self.files}'
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def expect(self, kind, spec, expected, stored=None, notes=None):
        self.requests.append((kind, spec, expected, stored, notes))

    def answers(self, ranks):
        """A message, or the values, the count of stored entries and the notes, for each request."""
        (self.folder / 'requests').write_text(''.join(f'{kind} {spec}\n' for kind, spec, *_ in self.requests))
        done = succeed(DRIVER, '-requests', 'requests', ranks=ranks, cwd=self.folder, preexec_fn=limit_memory, timeout=120)
        lines = done.stdout.split('\n')[:-1]
        assert done.stderr == '' and len(lines) == len(self.requests), done.stdout[-2000:] + done.stderr
        for line, (_, spec, *_) in zip(lines, self.requests):
            verdict, rest = line.split(' ', 1)
            if verdict == 'refused':
                assert ': ' in rest and (rest.startswith(spec) or '*' in spec or '.' in spec), line
                yield rest
            else:
                numbers, notes = rest.split(' | ', 1)
                rows, columns, stored, *values = numbers.split()
                yield np.array(values, float).reshape((int(rows), int(columns)) if values else (0, 0)), int(stored), notes

    def check(self, ranks):
        wrong = []
        for (kind, spec, expected, stored, notes), answer in zip(self.requests, list(self.answers(ranks))):
            if isinstance(expected, str):
                right = isinstance(answer, str) and expected in answer
            else:
                right = not isinstance(answer, str) and np.array_equal(answer[0], expected) and stored in (None, answer[1])
                right = right and notes in (None, answer[2])
            if not right:
                content = (self.folder / spec).read_bytes()[:100] if (self.folder / spec).is_file() else ''
                wrong.append(f'{kind} {spec} {content}: expected {expected!r}, got {answer!r}'.replace('\n', ''))
        assert self.requests and not wrong, '\n'.join(wrong)


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def npy(array, version=None):
    return written(lambda stream: np.lib.format.write_array(stream, np.asanyarray(array), version))


def market(array, **options):
    return written(lambda stream: scipy.io.mmwrite(stream, array, precision=17, **options))


def matlab(variables, **options):
    return written(lambda stream: scipy.io.savemat(stream, variables, **options))


def hdf5(datasets, userblock_size=None, **options):
    def write(stream):
        with h5py.File(stream, 'w', userblock_size=userblock_size) as file:
            for name, array in datasets.items():
                file.create_dataset(name, data=array, **options)
    return written(write)


def matlab73(variables):
    def write(stream):
        with h5py.File(stream, 'w', userblock_size=512) as file:
            fill(file, variables)

    def fill(group, members):
        for name, array in members.items():
            if isinstance(array, dict):
                fill(node := group.create_group(name), array)
            elif scipy.sparse.issparse(array):
                node, columns = group.create_group(name), array.tocsc()
                node.attrs['MATLAB_sparse'] = np.uint64(array.shape[0])
                node['data'], node['ir'], node['jc'] = columns.data, columns.indices.astype('u8'), columns.indptr.astype('u8')
            else:
                node = group.create_dataset(name, data=array.T)
            node.attrs['MATLAB_class'] = np.bytes_('struct' if isinstance(array, dict) else 'double')
    return b'MATLAB 7.3 MAT-file'.ljust(124) + b'\0\2IM' + written(write)[128:]


def petsc(indices, scalars, width=4, scalar='>f8'):
    return np.array(indices, f'>i{width}').tobytes() + np.array(scalars, scalar).tobytes()


def petsc_sparse(array, **options):
    rows = scipy.sparse.csr_matrix(array)
    return petsc([MAT_CLASS, *rows.shape, rows.nnz, *np.diff(rows.indptr), *rows.indices], rows.data, **options)


def petsc_dense(array, **options):
    return petsc([MAT_CLASS, *array.shape, -1], array, **options)


def petsc_vector(values, **options):
    return petsc([VEC_CLASS, len(values)], values, **options)


def npy_header(shape, descr='<f8'):
    header = repr({'descr': descr, 'fortran_order': False, 'shape': shape}).encode() + b'\n'
    return b'\x93NUMPY\1\0' + struct.pack('<H', len(header)) + header


def npz(save=np.savez, **arrays):
    return written(lambda stream: save(stream, **arrays))


def sparse_npz(matrix, compressed=True):
    return written(lambda stream: scipy.sparse.save_npz(stream, matrix, compressed))


def text(array, **options):
    return written(lambda stream: np.savetxt(stream, array, **options))


def own_formats(array):
    """The array in each format whose reader is ours."""
    return [petsc_sparse(array), petsc_sparse(array, width=8), petsc_dense(array), petsc_dense(array, width=8), npy(array),
            npy(np.asfortranarray(array)), market(array), market(scipy.sparse.coo_matrix(array)), text(array, delimiter=',')]


def matlab_formats(array):
    forms = [{'A': array}, {'A': scipy.sparse.csr_matrix(array)}]
    return [content for form in forms
            for content in (matlab(form, format='4'), matlab(form), matlab(form, do_compression=True), matlab73(form))]


def sample(rows, columns):
    """Random values, a third of them zero."""
    random = np.random.default_rng(rows * 1000 + columns)
    array = random.normal(size=(rows, columns))
    array.flat[1::3] = 0
    return array
