"""Damaged files are refused or read, never a crash, a leak or a hang. HAMROM_FUZZ_SEED and HAMROM_FUZZ_FILES widen the search."""
import gzip
import os
import random

import numpy as np
import pytest
import scipy.sparse
import solvers
from readers import market, matlab, npz, own_formats, petsc_sparse, petsc_vector, sample, sparse_npz

SEED = int(os.environ.get('HAMROM_FUZZ_SEED', 1))
FILES = int(os.environ.get('HAMROM_FUZZ_FILES', 4000))
SPLINTERS = [b'\0', b'\xff' * 4, b'\x7f\xff\xff\xff', b'\x80\0\0\0', b'9' * 20, b'2147483647', b'1e999', b'nan', b'\xef\xbb\xbf',
             b'\xe2\x88', *(bytes([character]) for character in b'\n\r\t ,;|"\'#%.-+eD0()')]
KINDS = ['matrix'] * 6 + ['symmetric', 'lumped', 'vector', 'table0', 'table2=a,b', 'table4', 'signal0', 'corner', 'corner']


def originals():
    array = sample(4, 4)
    return own_formats(array) + own_formats(sample(1, 4)) + [
        petsc_sparse(array) + petsc_vector(array[0]), market(scipy.sparse.coo_matrix(array + array.T)), market(array - array.T),
        b'Title\n"a";b\r\n1,5;2\r\n3;4,0D+00 # c\r\n', ',a,b\n0,1.5,2\n1,3,4\n'.encode('utf-16'), b'a\n1,5\n2,25\n3\n',
        b'# a\tb\n1\t2\n3\t4', b'name,mu2,mu1\n"2mm\nplate",1,2\nTotal,1,2\n', b't,u2,u1\n0,1,2\n1,3,4\n', b'x,t=0s,t=1s\n0,1,2\n',
        b'node,dof,f\n3,1,2.5\n', b'*CLOAD\n3,1,2.5\n', gzip.compress(market(array)), npz(a=array), npz(a=np.ones((2, 3, 2))),
        *(sparse_npz(scipy.sparse.csr_matrix(array).asformat(layout), False) for layout in ('csr', 'coo', 'dia', 'bsr')),
        *(matlab({'a': form}, **options) for form in (array, scipy.sparse.csc_matrix(array), {'b': {'c': array}})
          for options in ({}, {'do_compression': True})), matlab({'a': scipy.sparse.csc_matrix(array)}, format='4'),
        solvers.frd([1, 2], [5, 7], {'DISP': np.ones((2, 2, 3))}).encode(), solvers.ansys_mapping(solvers.LABELS).encode(),
        *(content if isinstance(content, bytes) else content.encode() for content in solvers.every_format(solvers.STIFFNESS).values())]


def damage(content, dice):
    content = bytearray(content)
    for _ in range(dice.randint(1, 3)):
        at = dice.randrange(min(len(content), dice.choice((32, 128, 4096))) + 1)
        splinter = dice.choice((dice.choice(SPLINTERS), dice.randbytes(1), content[at // 2:at], b''))
        if dice.random() < 0.3 and content[at:at + 1].isdigit():
            content[at] = dice.choice(b'0123456789')
            continue
        content[at:at + dice.choice((0, 1, len(splinter), len(splinter), 9, 4096))] = splinter
    return bytes(content)


@pytest.mark.parametrize('ranks, files', [(1, FILES), (3, FILES // 20)])
def test_damaged_files(batch, ranks, files):
    dice, contents = random.Random(SEED * 10 + ranks), originals()
    for _ in range(files):
        spec = batch.file(damage(dice.choice(contents), dice)) + dice.choice([''] * 8 + [':a', ':Mat1'])
        batch.expect(dice.choice(KINDS), spec, None)
    answers = list(batch.answers(ranks))
    read = [answer[0] for answer in answers if not isinstance(answer, str)]
    assert 0 < len(read) < len(answers) and all(np.isfinite(values).all() for values in read)


def test_every_truncation_is_refused(batch):
    """But for plain text, which has no length to check, and the line end that closes a Matrix Market file."""
    for content in own_formats(sample(3, 2))[:-1]:
        for length in range(len(content) - 1):
            batch.expect('matrix', batch.file(content[:length]), '')
    batch.check(1)
