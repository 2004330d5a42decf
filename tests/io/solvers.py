"""Small files in the layouts that finite-element programs and Octave write."""
import struct

import h5py
import numpy as np
import scipy.sparse
from readers import written

LABELS = [(3, 1), (3, 3), (12, 1), (12, 2), (12, 6), (1007, 2), (1007, 3)]
# Every value survives the shortest field.
STIFFNESS = np.diag([4.5e3, 5, 6, 7.25, 8e-3, 9, 1e10]) + np.diag([-1, -2.5e-4, 0, -3, -4e6, -0.5], 1) + np.diag([2, 0, 0.125], 4)
STIFFNESS += np.triu(STIFFNESS, 1).T


def entries(matrix, keep=None):
    """(row, column, value) from 0, column after column."""
    return [(i, j, matrix[i, j]) for j, i in zip(*np.nonzero((matrix if keep is None else keep).T))]


def calculix(matrix):
    return ''.join(f'{i + 1} {j + 1} {x:20.13e}\n' for i, j, x in entries(matrix, np.triu(np.ones_like(matrix))))


def dof(labels):
    return ''.join(f'{node}.{direction}\n' for node, direction in labels)


def abaqus_coordinate(matrix):
    return ''.join(f'{i + 1} {j + 1} {x: .15e}\n' for i, j, x in entries(matrix))


def abaqus_nodes(matrix, labels, separator=','):
    return ''.join(separator.join(map(str, (*labels[i], *labels[j], f' {x: .15e}'))) + '\n' for i, j, x in entries(matrix))


def fortran(values, per_line, field):
    cells = [format(value, field) for value in values]
    return ''.join(''.join(cells[at:at + per_line]) + '\n' for at in range(0, len(cells), per_line))


def harwell_boeing(matrix, kind='RSA', load=None, wide=False, title='1 title, 2 numbers'):
    """Narrow fields touch; wide ones are Ansys', a number a line."""
    columns = scipy.sparse.csc_matrix(matrix)
    index, real = ((1, '14d'), (1, '25.15E')) if wide else ((20, '2d'), (3, '13.6E'))
    parts = [fortran(columns.indptr + 1, *index), fortran(columns.indices + 1, *index), fortran(columns.data, *real),
             fortran([] if load is None else load, *real)]
    cards = [part.count('\n') for part in parts]
    formats = ['(I14)', '(I14)', '(d25.15)', '(d25.15)'] if wide else ['(20I2)', '(20I2)', '(1P,3E13.6)', '(1P3E13.6)']
    header = [title.ljust(72) + 'KEY', fortran([sum(cards), *cards], 5, '14d')[:-1],
              kind.ljust(14) + fortran([*matrix.shape, columns.nnz, 0], 4, '14d')[:-1], '{:16}{:16}{:20}{:20}'.format(*formats)]
    if load is not None:
        header.append('F'.ljust(14) + fortran([1, len(load)], 2, '14d')[:-1])
    return '\n'.join([*header, ''.join(parts).replace('E', 'D' if wide else 'E')])


def hbmat(role, matrix):
    """Ansys writes the rows as columns."""
    return harwell_boeing(matrix.T, 'RUA', wide=True, title=f'{role:>9} matrix from ANSYS FULL file dumped into Harwell-Boeing format')


def ansys_mapping(labels):
    names = 'UX UY UZ ROTX ROTY ROTZ'.split()
    return '    Matrix Eqn          Node    DOF\n' + ''.join(f'{k:14}{node:14}    {names[d - 1]:4}\n' for k,
                                                             (node, d) in enumerate(labels, 1))


def bulk_card(fields, style):
    count, width = (4, 16) if style == 'large' else (8, 8)
    lines = []
    for at in range(0, len(fields), count):
        first = {'small': ('DMIG', '+'), 'bare': ('DMIG', ''), 'large': ('DMIG*', '*'), 'free': ('DMIG', ''),
                 'tabs': ('DMIG', '')}[style][at > 0]
        cells = list(map(str, fields[at:at + count]))
        if style in ('free', 'tabs'):
            lines.append((',' if style == 'free' else '\t').join([first, *cells]))
        else:
            lines.append(f'{first:8}' + ''.join(cell.rjust(width) for cell in cells).ljust(64) + '+MORE' * (style == 'small'))
    return '\n'.join(lines) + '\n'


def dmig(name, matrix, labels, style='large', form=6, columns=None):
    def real(x):
        mantissa, exponent = f'{x:.2e}'.split('e')
        return f'{x:.9E}'.replace('E', 'D') if style == 'large' else f'{mantissa}{int(exponent):+}'

    text = bulk_card([name, 0, form, 2, 0, '', '', matrix.shape[1]], 'bare' if style == 'large' else style)
    for j, column in enumerate(matrix.T):
        if column.any():
            cells = [cell for i in np.flatnonzero(column) for cell in (*labels[i], real(column[i]), '')]
            text += bulk_card([name, *(columns or labels)[j], '', *cells], style)
    return text


def op4(name, matrix, layout='dense', binary=None, kind=2, form=2):
    """binary is the byte order and the code of an integer, such as '<i'."""
    words = 2 if kind == 2 and binary not in ('<q', '>q') else 1

    def integers(*values):
        return struct.pack(binary[0] + binary[1] * len(values), *values) if binary else fortran(values, 4, '8d').encode()

    def reals(values):
        code = 'f' if words == 1 and binary and binary[1] == 'i' else 'd'
        return struct.pack(binary[0] + code * len(values), *values) if binary else fortran(values, 3, '23.16E').encode()

    def record(body):
        mark = struct.pack(binary[0] + 'i', len(body)) if binary else b''
        return mark + body + mark

    sizes = integers(matrix.shape[1], len(matrix) * (-1 if layout == 'bigmat' and len(matrix) < 65536 else 1), form, kind)
    content = record(sizes + name.ljust(2 * struct.calcsize(binary)).encode() if binary else sizes[:-1] + f'{name:8}1P,3E23.16\n'.encode())
    for j, column in enumerate(matrix.T, 1):
        rows = np.flatnonzero(column)
        if len(rows) and layout == 'dense':
            run = column[rows[0]:rows[-1] + 1]
            content += record(integers(j, rows[0] + 1, len(run) * (words if binary else 1)) + reals(run))
        elif len(rows):
            strings = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
            heads = [(words * len(s) + 1, s[0] + 1) if layout == 'bigmat' else (s[0] + 1 + 65536 * (words * len(s) + 1),) for s in strings]
            content += record(integers(j, 0, words * len(rows) + sum(map(len, heads)))
                              + b''.join(integers(*head) + reals(column[s]) for head, s in zip(heads, strings)))
    return content + record(integers(matrix.shape[1] + 1, 1, 1) + reals([1.0]))


def octave(variables):
    text = ''
    for name, value in variables.items():
        text += f'# name: {name}\n'
        if isinstance(value, dict):
            text += f'# type: scalar struct\n# ndims: 2\n 1 1\n# length: {len(value)}\n' + octave(value)
        elif isinstance(value, list):
            text += f'# type: cell\n# rows: 1\n# columns: {len(value)}\n' + ''.join(octave({'<cell-element>': item}) for item in value)
        elif isinstance(value, str):
            text += value
        elif scipy.sparse.issparse(value):
            text += f'# type: sparse matrix\n# nnz: {value.nnz}\n' + '# rows: {}\n# columns: {}\n'.format(*value.shape)
            text += ''.join(f'{i + 1} {j + 1} {x:.17g}\n' for i, j, x in entries(value.toarray()))
        elif value.ndim == 2:
            text += '# type: matrix\n# rows: {}\n# columns: {}\n'.format(*value.shape) + fortran(value.flat, value.shape[1], '25.17g')
        else:
            text += f'# type: matrix\n# ndims: {value.ndim}\n' + fortran(value.shape, 9, '3d') + fortran(value.T.flat, 1, '25.17g')
        text += '\n\n'
    return text


def octave_hdf5(variables):
    def fill(parent, members):
        for name, value in members.items():
            group = parent.create_group(name)
            group.attrs['OCTAVE_NEW_FORMAT'] = np.uint8(1)
            group['type'] = np.bytes_('scalar struct' if isinstance(value, dict) else 'matrix')
            if isinstance(value, dict):
                fill(group.create_group('value'), value)
            elif scipy.sparse.issparse(value):
                for key, part in dict(nr=value.shape[0], nc=value.shape[1], cidx=value.indptr, ridx=value.indices, data=value.data).items():
                    group[f'value/{key}'] = part
            else:
                group['value'] = value.T

    def write(stream):
        with h5py.File(stream, 'w') as file:
            fill(file, variables)
    return written(write)


def petsc_script(matrix):
    lines = [f'{i + 1} {j + 1}  {x:.16e}' for i, j, x in entries(matrix)]
    return '\n'.join(['%Mat Object: 1 MPI process', '%  type: seqaij', '% Size = {} {} '.format(*matrix.shape),
                      f'% Nonzeros = {len(lines)} ',
                      f'zzz = zeros({len(lines)},3);', 'zzz = [', *lines, '];', ' Mat_0 = spconvert(zzz);', ''])


def frd(times, nodes, fields, analysis=1, exponent='E', description=''):
    """Each field is an array of (times, nodes, 3)."""
    text = '    1C\n    1UUSER\n'
    for k, time in enumerate(times):
        for name, values in fields.items():
            text += f'  100CL  101{time:12.5E}{len(nodes):12}{description:>12}{analysis:10}{k + 1:5}{1:12}\n -4  {name:8}    4    1\n'
            text += ''.join(f' -5  D{d}          1    2    {d}    0\n' for d in (1, 2, 3))
            for node, row in zip(nodes, values[k]):
                cells = [f'{x:12.5E}' for x in row]
                text += f' -1{node:10}' + ''.join(cells if exponent == 'E' else (f'{c[:-2]}0{c[-2:]}'.strip() for c in cells)) + '\n'
            text += ' -3\n'
    return text + ' 9999\n'


def every_format(matrix):
    """A symmetric matrix with LABELS."""
    lower, upper = np.tril(matrix), np.triu(matrix)
    return {
        'calculix': calculix(matrix), 'coordinate': abaqus_coordinate(matrix), 'nodes': abaqus_nodes(lower, LABELS),
        'harwell': harwell_boeing(lower), 'ansys': harwell_boeing(lower, load=matrix[0], wide=True),
        **{f'dmig {style}': dmig('A', upper, LABELS, style) for style in ('small', 'bare', 'large', 'free', 'tabs')},
        **{f'op4 {layout} {binary}': op4('A', matrix, layout, binary) for layout in ('dense', 'sparse', 'bigmat')
           for binary in (None, '<i', '>q')},
        'octave': octave({'a': matrix}), 'octave sparse': octave({'a': scipy.sparse.csc_matrix(matrix)}), 'petsc': petsc_script(matrix)}
