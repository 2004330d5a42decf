"""Matrices as finite-element programs, Octave and PETSc's viewers write them."""
import gzip
import random

import numpy as np
import pytest
import scipy.sparse
from harness import RANKS
from readers import market, npy, npz, sample
from solvers import (LABELS, STIFFNESS, abaqus_coordinate, abaqus_nodes, ansys_mapping, calculix, dmig, dof, every_format, frd,
                     harwell_boeing, hbmat, octave, octave_hdf5, op4, petsc_script)

K, LOWER, UPPER = STIFFNESS, np.tril(STIFFNESS), np.triu(STIFFNESS)


@pytest.mark.parametrize('ranks', RANKS)
def test_every_format_however_it_was_saved(batch, ranks):
    for content in every_format(K).values():
        batch.expect('symmetric', batch.file(content), K, np.count_nonzero(K))
        if isinstance(content, bytes) and not content.startswith(b' '):
            continue
        text = content if isinstance(content, str) else content.decode()
        for saved in (text.replace('\n', '\r\n'), text.replace('\n', '\r'), text.encode('utf-16'), text.encode('utf-8-sig'), text + '\n \n',
                      text + '\x1a', gzip.compress(text.encode())):
            batch.expect('matrix', batch.file(saved), K)
    batch.check(ranks)


@pytest.mark.parametrize('ranks', (1, 3))
def test_variants(batch, ranks):
    wide, turning = K[:4], K + UPPER
    shuffled = [3, 0, 6, 1, 5, 2, 4]
    for content, expected in [
        (abaqus_coordinate(LOWER), K), (abaqus_coordinate(turning), turning), (abaqus_nodes(turning, LABELS), turning),
        (abaqus_nodes(UPPER, LABELS, ' '), K), ('** a remark\n' + abaqus_nodes(K, LABELS), K),
        (abaqus_nodes(np.tril(K[shuffled][:, shuffled]), [LABELS[k] for k in shuffled]), K),
        (abaqus_nodes(np.array([[1., 0], [3, 2]]), [(5, 1), (-1, 2)]), [[2, 3], [3, 1]]),
        ('1 1 1.5\n2 2 2.5\n1 1 1.0\n', np.diag([2.5, 2.5])), ('1 1 2\n1 2 -1\n2 2 2\n3 3 1\n', [[2, -1, 0], [-1, 2, 0], [0, 0, 1]]),
        # Tables that only look like entries
        ('2 1 1\n1 2 1\n1 1 2\n', np.eye(3) + 1), ('1 1 1\n' * 5, np.ones((5, 3))),
        ('4 1 .5\n1 3 .25\n.5 .25 2\n', [[4, 1, .5], [1, 3, .25], [.5, .25, 2]]),
        (harwell_boeing(wide, 'RRA'), wide), (harwell_boeing(turning, 'rua'), turning), (harwell_boeing(K), K),
        (harwell_boeing(np.tril(K, -1), 'RZA'), LOWER - UPPER), (hbmat('Damping', turning), turning),
        (dmig('A', turning, LABELS, form=1), turning), (dmig('A', LOWER, LABELS, 'free'), K),
        ('$ deck\nBEGIN BULK\nGRID,3,,0.,0.,0.\n' + dmig('A', UPPER, LABELS,
                                                         'small').replace('\n+', '\n$ why\n+') + 'CBAR,1\n,9,9,9.\nENDDATA\n', K),
        ('DMIG,A,7,,,7,,2.,,5,,1.+0,,\nDMIG,A,5,0,,5,0,.3E1\ndmig,A,0,6,1\n', [[3, 1], [1, 2]]),
        (dmig('P', np.array([[0, 1., 0], [0, 2, 0]]), LABELS, form=9, columns=[(1, 0), (2, 0), (3, 0)]), [[0, 1, 0], [0, 2, 0]]),
        (op4('A', UPPER, form=6), K), (op4('A', UPPER, form=2), UPPER), (op4('A', np.zeros((2, 3)), binary='>i'), np.zeros((2, 3))),
        (op4('A', wide, 'sparse', kind=1), wide), (op4('A', wide, 'bigmat', '>i', kind=1), wide.astype('f4')),
        (petsc_script(np.pad(wide, (0, 1))), np.pad(wide, (0, 1))),
        ('%Vec Object: 2 MPI processes\n%  type: mpi\nVec_0 = [\n1.5\n0\n];\n', [[1.5], [0]]),
        ('%Mat Object: 1 MPI process\n% Size = 1 2\nMat_0 = zeros(1,2);\nMat_0 = [\n1.0 2.0 \n];\n', [[1, 2]]),
    ]:
        batch.expect('matrix', batch.file(content), expected)
    batch.expect('vector', batch.file(harwell_boeing(LOWER, load=K[1])) + ':rhs', K[1:2].T)
    for content in npy(K[0]), npy(K[:1]), market(scipy.sparse.coo_matrix(K[:1])):
        batch.expect('lumped', batch.file(content), np.diag(K[0]))
    batch.check(ranks)


def test_fortran_formats(batch):
    def file(form, values):
        lines = harwell_boeing(np.eye(3)).splitlines()
        return batch.file('\n'.join([*lines[:3], lines[3][:32] + form, *lines[4:6], values, '']))

    for form, values in [
        ('(1P,3F8.3)', '  45.000 -90.000   1.250'), ('(-2P3F8.5)', ' 0.04500-0.09000 0.00125'), ('(1P3E8.1)', ' 4.5E+00   -90.0 12.5D-2'),
        ('(3(1PE10.3))', ' 4.500E+00-9.000E+00 1.250E-01'), ('(3ES10.3E2)', ' 4.500E+00-9.000E+00 1.250E-01'),
        ('(2X,3F4.1)', 'ab4.50-9.0.125'), ('(3(F4.1,1X))', '4.50|-9.0|.125|'), ('( F4.1 , 2F4.1 )', '4.50-9.0.125'),
        ('(3e9.2)', ' 0.45E 01 -0.90+01  1.25-01'), ('(2G6.2)', '   4.5  -9.0\n  .125'), ('(3E20.12)', '4.5 -9 0.125'),
    ]:
        batch.expect('matrix', file(form, values), np.diag([4.5, -9, 0.125]), notes='')
    name = file('(3F6.3)', '  4500 -9000   125')
    batch.expect('matrix', name, np.diag([4.5, -9, 0.125]),
                 notes=f"warning: {name}, line 7: '4500' has no decimal point, so by its Fortran format it is 4.5;")
    for form in '(F4.1,2F5.1)', '(2F4.1,1X,F4.1)', '(3F4.1', '(0F4.1)', '(3A4)', '(99999(99999(1P)))', '(' * 12 + 'F4.1' + ')' * 12:
        batch.expect('matrix', file(form, '4.5 -9.0 0.125'), 'line 4: expected Fortran formats')
    batch.check(1)


def test_sparse_arrays_in_fortran_order(batch):
    for matrix, parts in (scipy.sparse.dia_matrix(K[:6]), ['offsets']), (scipy.sparse.bsr_matrix(K[:6, :6], blocksize=(2, 3)),
                                                                         ['indices', 'indptr']):
        content = npz(format=matrix.format.encode(), shape=matrix.shape, data=np.asfortranarray(matrix.data),
                      **{part: getattr(matrix, part) for part in parts})
        batch.expect('matrix', batch.file(content), matrix.toarray())
    batch.check(1)


def test_abaqus_loads(batch):
    for lines, expected in [
        ('2 5.0\n4 -1.5\n', [[0], [5], [0], [-1.5]]), ('2, 5.0\n*CLOAD, REAL\n1, 3.0\n', [[0, 3], [5, 0]]), ('7 3 2.5\n', [[2.5]]),
        ('1 2.0\n*CLOAD, IMAGINARY\n1 0.0\n', [[2]]), ('1 2.0\n*CLOAD, IMAGINARY\n1 1.0\n', 'complex'), ('0 2.0\n', 'count from 1'),
        ('1 2.0\n7,3,2.0\n', 'line 4: expected a node'), ('7,3,2.0\n7,3\n', 'line 4: expected a node'), ('1 2 3 4.0\n', 'line 3: expected'),
    ]:
        batch.expect('matrix', batch.file('** Assembled nodal loads\n*CLOAD, REAL\n' + lines), expected)
    batch.check(1)


def test_only_dynamic_steps_are_a_history(batch):
    moves, nodes = np.arange(18.).reshape(2, 3, 3), [4, 17, 9]
    history = frd([1.1, 1.2], nodes, {'DISP': moves})
    for other, cause in [(frd([0.5, 1], nodes, {'DISP': -moves}, analysis=0), 'static'),
                         (frd([3, 4], nodes, {'DISP': -moves}, analysis=3), 'another kind'),
                         (frd([3, 4], nodes, {'DISP': -moves}, analysis=4), 'buckling'),
                         (frd([3, 4], nodes, {'DISP': -moves, 'DISPI': moves}), 'over frequency'),
                         (frd([0, 1], nodes, {'DISP': -moves}, description='0.500000'), 'over frequency')]:
        batch.expect('array1', batch.file(other), cause)
        for first, second in (other, history), (history, other):
            batch.expect('array1', batch.file(first.removesuffix(' 9999\n') + second), moves.reshape(2, 9))
    batch.expect('vector', batch.file(frd([1], nodes, {'DISP': moves}, analysis=0)), moves[0].reshape(9, 1))
    batch.check(1)


def test_files_of_several_matrices(batch):
    sparse = scipy.sparse.csc_matrix(2 * K)
    variables = {'KAA': K, 's': {'in': {'MAA': sparse}, 'n': np.ones((1, 1))}, 'MAA': sparse}
    for content in (dmig('KAA', UPPER, LABELS) + dmig('MAA', 2 * UPPER, LABELS), op4('KAA', K, 'sparse') + op4('MAA', 2 * K),
                    op4('KAA', K, 'bigmat', '<i') + op4('MAA', 2 * K, binary='<i'), octave({'c': [K, {'MAA': K}], **variables}),
                    octave_hdf5(variables)):
        name = batch.file(content)
        batch.expect('matrix', f'{name}:KAA', K)
        batch.expect('matrix', f'{name}:MAA', 2 * K)
        batch.expect('matrix', name, 'choose one with FILE:NAME')
        batch.expect('matrix', f'{name}:BAA', "'BAA'; it has KAA, ")
    for content in octave(variables), octave_hdf5(variables):
        batch.expect('matrix', batch.file(content) + ':s.in.MAA', 2 * K)
    for name in '', ':mu', ':/mu/value':
        batch.expect('table2', batch.file(octave_hdf5({'mu': np.array([[1., 2], [3, 4]])})) + name, [[1, 2], [3, 4]])
    batch.expect('matrix', batch.file(op4('KAA', K) + op4('KAA', 2 * K)) + ':KAA#2', 2 * K)
    for text, expected in [('# type: scalar\n2.5\n', [[2.5]]),
                           ('# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\n2\n', np.diag([1, 2])),
                           ('# type: double_range\n# base, limit, increment\n0 1 0.5\n', [[0, 0.5, 1]]),
                           ('# type: complex scalar\n(1,2)\n', 'complex')]:
        batch.expect('matrix', batch.file(octave({'title': '# type: string\n# elements: 1\n# length: 1\n7\n', 'x': text})), expected)
    batch.check(1)


@pytest.mark.parametrize('ranks', RANKS)
def test_labels(batch, ranks):
    """The order is that of a CalculiX job, whose .dof is not ascending."""
    order, some = [5, 6, 0, 1, 2, 3, 4], [0, 2, 3, 6]
    batch.file(calculix(K), 'job.sti')
    batch.file(dof(LABELS[k] for k in order), 'job.dof')
    part, chosen = K[some][:, some], [LABELS[k] for k in some]
    whole = np.zeros_like(K)
    whole[np.ix_(some, some)] = part
    batch.file(harwell_boeing(np.tril(part), load=part[0], wide=True), 'K.matrix')
    batch.file(ansys_mapping(chosen), 'K.mapping')
    batch.file(gzip.compress(calculix(part).encode()), 'other.mas.gz')
    batch.file(dof(chosen), 'other.dof')
    for spec in 'K.matrix', 'other.mas.gz', batch.file(abaqus_nodes(np.tril(part), chosen)), batch.file(dmig('M', np.triu(part), chosen)):
        batch.expect('symmetric@job.sti', spec, whole[order][:, order])
    load = whole[order, :1]
    for spec in ('K.matrix:rhs', batch.file(dmig('P', part[:, :1], chosen, form=9, columns=[(1, 0)])),
                 batch.file('** loads\n*CLOAD, REAL\n' + ''.join(f'{n}, {d}, {x}\n' for (n, d), x in zip(chosen, part[0]))),
                 batch.file('Node;DOF;force\n' + ''.join(f'{n};{d};{x}\n' for (n, d), x in zip(chosen, part[0])))):
        for kind in 'vector', 'matrix':
            batch.expect(f'{kind}@job.sti', spec, load)
        batch.expect('lumped@job.sti', spec, np.diag(load[:, 0]))
    batch.expect('matrix@job.sti', batch.file(npy(K)), K)
    batch.expect('matrix@K.matrix', 'job.sti', 'names the unknown 1007.2, which the model does not have')
    batch.expect('vector@job.sti', batch.file('node,dof,f\n3,1,1\n3,1,2\n'), 'line 3 repeats the unknown 3.1')
    for job, labels in ('short', LABELS[1:]), ('beam', LABELS[:1] * 7):
        batch.file(calculix(K), f'{job}.sti')
        batch.file(dof(labels), f'{job}.dof')
    batch.expect('matrix', 'short.sti', 'has 7 unknowns, but short.dof lists 6 labels')
    batch.expect('matrix', 'beam.sti', K, notes='')
    batch.check(ranks)


@pytest.mark.parametrize('ranks', (1, 2))
def test_refusals(batch, ranks):
    files = every_format(K)
    for name, old, new, cause in [
        ('calculix', '3 5 ', '3 x ', "line 13: expected a row, a column and a value, but it has '3 x"),
        ('calculix', '3 5 ', '0 5 ', 'line 13'),
        ('calculix', '8.0000000000000e-03', 'nan', "line 15: 'nan' is NaN"), ('calculix', '5 5 ', '4 5 ', 'diagonal entry of unknown 5'),
        ('nodes', '9.0000', '9.O000', "line 12: '9.O000"), ('harwell', 'RSA', 'CSA', 'complex'),
        ('harwell', 'RSA', 'PSA', 'only a pattern'),
        ('harwell', 'RSA', 'RSE', 'element matrices'), ('harwell', '(1P,3E13.6)', '(1P,3X13.6)', 'line 4: expected Fortran formats'),
        ('harwell', ' 1 2 5 2', ' 1 2 8 2', 'column 1 has the index 8'), ('harwell', '1415\n', '1414\n', 'line 3 claims 14 entries'),
        ('dmig free', 'A,0,6,2', 'A,0,6,4', 'complex'), ('dmig free', 'A,0,6', 'A,0,5', 'line 1: the form 5'),
        ('dmig free', 'A,3,3', 'A,3,7', 'line 3: 3 and 7 are not'), ('dmig free', '5.00+0', '', 'line 4: a number is missing'),
        ('dmig free', 'DMIG,A,3,3', 'DMIG,A,3,1,,3,3,1.\nDMIG,A,3,3', 'both above and below'),
        ('op4 dense None', b'       7       3', b'       7       4', 'a column reaches outside the matrix'),
        ('op4 dense None', b'       2A', b'       4A', 'complex'),
        ('op4 sparse None', b'  327681', b' 9327681', 'line 3: a string does not fit'),
        ('op4 dense <i', b'4\0\0\0\1', b'0\0\0\0\1', "before byte 88: a record's two lengths differ"),
        ('octave', 'rows: 7', 'rows: 8', 'is truncated: it ends at line 13'),
        ('octave sparse', '7 7 ', '7 8 ', 'line 26: the entry lies outside'),
        ('petsc', 'Size = 7 7', 'Size = 6 7', 'the entry lies outside'),
    ]:
        assert old in files[name], (name, old, files[name])
        batch.expect('matrix', batch.file(files[name].replace(old, new, 1)), cause)
    batch.check(ranks)


def test_truncation(batch):
    """Formats that state their length show every cut. The others show one that leaves a column without its diagonal entry."""
    for name, content in every_format(K).items():
        if name.split()[0] in ('harwell', 'op4', 'octave', 'petsc'):
            closing = {'petsc': 30, 'octave': 4}.get(name.split()[0], 25 if name.endswith('None') else 1)
            for length in range(len(content) - closing - 1, 90, -7):
                batch.expect('matrix', batch.file(content[:length]), '')
        elif name in ('calculix', 'coordinate', 'nodes', 'dmig large'):
            last = content[:-1].rindex('\n')
            for length in range(last + 1, len(content.rstrip())):
                batch.expect('matrix', batch.file(content[:length]), 'line ')
    batch.check(1)


@pytest.mark.parametrize('ranks', (1, 3))
def test_beyond_the_buffers(batch, ranks):
    """More entries than a batch holds, more bytes than the buffer of lines, and a line longer than that."""
    matrix = np.round(sample(150, 150), 6)
    matrix = np.round(matrix + matrix.T, 6) + 9 * np.eye(150)
    matrix = np.array([float(f'{x:.6f}') for x in matrix.flat]).reshape(matrix.shape)
    lines = abaqus_coordinate(matrix).splitlines(keepends=True)
    random.Random(1).shuffle(lines)
    for content in calculix(matrix), ''.join(lines), '#' * 200000 + '\r\n' + calculix(matrix).replace('\n', '\r\n'):
        batch.expect('symmetric', batch.file(content), matrix, np.count_nonzero(matrix))
    batch.expect('matrix', batch.file(calculix(matrix)[:-9] + '?\n'), 'line 11325: ')
    batch.check(ranks)


def test_beyond_65536(batch):
    """Pairs of unknowns that are kept to tell a triangle from a whole matrix, and rows of an OP4 file."""
    whole = 1 + np.arange(370**2).reshape(370, 370) % 7 + 9 * np.eye(370)
    lower, upper = np.tril(whole), np.triu(whole, 1)
    batch.expect('matrix', batch.file(abaqus_coordinate(lower)), lower + np.tril(whole, -1).T)
    batch.expect('matrix', batch.file(abaqus_coordinate(lower) + abaqus_coordinate(upper)), whole)
    for rows, layout in (65535, 'sparse'), (65536, 'bigmat'):
        column = np.zeros((rows, 1))
        column[[0, 1, -1], 0] = 1, 2, 3
        batch.expect('vector', batch.file(op4('A', column, layout)), column)
    batch.check(1)


def test_numbers_are_rounded_correctly(batch):
    """Against Python's own conversion, on both sides of each limit of the quick one, and next to points halfway between two doubles."""
    dice = random.Random(2)
    words = [f'{dice.uniform(-10, 10):.{dice.randrange(22)}f}e{dice.randint(-80, 80)}' for _ in range(20000)]
    words += [f'{(2 * dice.getrandbits(52) + 2 ** 53 + 1 << shift) + offset}' for shift in range(10) for offset in (-1, 0, 1)
              for _ in range(50)]
    words += ['9007199254740993', '1e23', '4.9e-324', '1.7976931348623157e308', '0.000000000000000000000000000001', '1e00001']
    batch.expect('vector', batch.file('\n'.join(words) + '\n'), [[float(word)] for word in words])
    batch.check(1)
