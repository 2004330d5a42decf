"""Damaged files are refused or read, never a crash, a leak or a hang. HAMROM_FUZZ_SEED and HAMROM_FUZZ_FILES widen the search."""
import os
import random

import numpy as np
import pytest
import scipy.sparse
from readers import market, own_formats, petsc_sparse, petsc_vector, sample

SEED = int(os.environ.get('HAMROM_FUZZ_SEED', 1))
FILES = int(os.environ.get('HAMROM_FUZZ_FILES', 2000))
SPLINTERS = [b'\0', b'\xff' * 4, b'\x7f\xff\xff\xff', b'\x80\0\0\0', b'9' * 20, b'2147483647', b'1e999', b'nan', b'\xef\xbb\xbf',
             b'\xe2\x88', *(bytes([character]) for character in b'\n\r\t ,;|"\'#%.-+eD0()')]


def originals():
    array = sample(4, 4)
    return own_formats(array) + own_formats(sample(1, 4)) + [
        petsc_sparse(array) + petsc_vector(array[0]), market(scipy.sparse.coo_matrix(array + array.T)), market(array - array.T),
        b'Title\n"a";b\r\n1,5;2\r\n3;4,0D+00 # c\r\n', ',a,b\n0,1.5,2\n1,3,4\n'.encode('utf-16'), b'a\n1,5\n2,25\n3\n',
        b'# a\tb\n1\t2\n3\t4']


def damage(content, dice):
    content = bytearray(content)
    for _ in range(dice.randint(1, 3)):
        at = dice.randrange(min(len(content), dice.choice((32, 128, 4096))) + 1)
        splinter = dice.choice((dice.choice(SPLINTERS), dice.randbytes(1), content[at // 2:at], b''))
        content[at:at + dice.choice((0, 1, len(splinter), len(splinter), 9, 4096))] = splinter
    return bytes(content)


@pytest.mark.parametrize('ranks, files', [(1, FILES), (3, FILES // 10)])
def test_damaged_files(batch, ranks, files):
    dice, contents = random.Random(SEED * 10 + ranks), originals()
    for _ in range(files):
        spec = batch.file(damage(dice.choice(contents), dice)) + dice.choice([''] * 8 + [':a', ':Mat1'])
        batch.expect(dice.choice(('matrix', 'matrix', 'symmetric', 'vector', 'table2', 'table4', 'corner')), spec, None)
    answers = list(batch.answers(ranks))
    read = [answer[0] for answer in answers if not isinstance(answer, str)]
    assert 0 < len(read) < len(answers) and all(np.isfinite(values).all() for values in read)


def test_every_truncation_is_refused(batch):
    """But for plain text, which has no length to check, and the line end that closes a Matrix Market file."""
    for content in own_formats(sample(3, 2))[:-1]:
        for length in range(len(content) - 1):
            batch.expect('matrix', batch.file(content[:length]), '')
    batch.check(1)
