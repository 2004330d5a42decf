"""Tables and vectors as people save them."""
import numpy as np
import pytest
from readers import npy

TABLE = [[0.5, -1250.25], [3, 0.001]]
CSV = 'a,b\n0.5,-1250.25\n3,0.001\n'
SPELLINGS = [
    CSV, CSV[4:], CSV[:-1], CSV + '\x1a', CSV.replace('\n', '\r\n'), CSV.replace('\n', '\r'), CSV.replace('\n', '\n\n'),
    CSV.replace('\n', ',,\n') + ',,,\n', CSV.replace(',', '\t'), CSV.replace(',', '   '), CSV.replace(',', ' , '), CSV.replace(',', ',\t'),
    CSV.replace(',', ';'), CSV.replace(',', '|'), CSV.replace('-', '\u2212'), CSV.replace(',', ',\u00a0'),
    *(CSV.replace(',', separator).replace('.', ',') for separator in ';\t '),
    *(CSV[start:].encode(encoding) for start in (0, 4) for encoding in ('utf-8-sig', 'utf-16', 'utf-16-le', 'utf-16-be', 'utf-32')),
    ('µ,é\n' + CSV[4:]).encode('cp1252'), 'Run 3 of the beam, as measured, 2024\n\n' + CSV, 'sep=,\n' + CSV,
    '# 1,2\n% c\n! c\n// c\n' + CSV,
    'a,b\n0.5,-1250.25 # first\n# between\n3,0.001\n', '"a, m","b"\n"0.5","-1250.25"\n"3","0.001"\n', '"0,5","-1250,25"\n3,"0,001"\n',
    ' 5.0D-01 -1.25025d+03\n +3. .1E-2\n', '0.5 -1250.25;\n3 0.001;\n', ',a,b\n0,0.5,-1250.25\n1,3,0.001\n',
    'a,b\n-,kg\n' + CSV[4:], '```\n' + CSV + '```\n',
    'case,a,b,note\nrun 1,0.5,-1250.25,\nrun 2,3,0.001,redo\n',
    ',0,1\n0,0.5,-1250.25\n1,3,0.001\n', '"","a","b"\n"1",0.5,-1250.25\n"2",3,0.001\n', ',a,b\n,0.5,-1250.25\n,3,0.001\n',
]
VECTORS = {
    '1\n2.5\n': [1, 2.5], '1 2.5': [1, 2.5], '1,2.5\n': [1, 2.5], '1, 5\n': [1, 5], '1,2,3\n': [1, 2, 3], 'mu\n0,5\n1,25\n': [0.5, 1.25],
    '0,5\n1\n': [0.5, 1], '0,05\n0,1\n': [0.05, 0.1], '1,5;2,5\n': [1.5, 2.5], '1,234;2,345\n': [1.234, 2.345], '1.5-100\n': [1.5e-100],
    'Vec Object: 1 MPI process\n  type: seq\n1.\n2.\n': [1, 2], '0\n0.5\n': [0, 0.5],
}
REFUSED = [
    ('vector', '1,5\n2,5\n', "line 1: '1,5' may be one number or two"), ('vector', '1,5\n', 'may be one number or two'),
    ('vector', 'a,b\n1,5\n2,5\n', 'one row or one column'), ('vector', '"1,234"\n"2,345"\n', 'decimals or thousands'),
    ('vector', '1.O\n2\n', "line 1: '1.O' is not a number"), ('vector', 'nan\n2\n', 'line 1'), ('vector', '#N/A\n2\n', 'line 1'),
    ('vector', '1\n#DIV/0!\n2\n', 'line 2'), ('vector', '1\n1e999\n', "line 2: '1e999' is NaN or Inf"), ('vector', '1\n0x10\n', 'line 2'),
    ('vector', '1\n2\ntotal\n', "line 3: 'total'"), ('vector', 'a\nb\n', 'no rows of numbers'), ('vector', '# a\n\n', 'no numbers'),
    ('vector', '1\n5%\n', 'line 2'),
    ('vector', '1\n2\n'.encode('utf-16')[:-1], 'damaged'),
    ('vector', 'mu\nabout 0.5\n1\n', 'line 2'), ('vector', '\uff11\n2\n', 'line 1'),
    ('table2', '1.5,2\n3.5\n', 'line 2 has 1 field'), ('table2', 'x,2\n3,4\n', "line 1: 'x'"),
    ('table3', '1,,3\n4,5,6\n', 'field 2 is empty'),
    ('table2', ',1.5\n2,3\n', 'line 1: field 1 is empty'), ('table2', '1.234;2,5\n', 'one decimal mark'),
    ('table2', '210.000;7.850\n', "'210.000' may separate decimals or thousands"),
    ('table2', '1.234,5;2\n', "'1.234,5' is not a number"), ('table2', '0,1\n0.5,1.5\n', 'column numbers or data'),
]


@pytest.mark.parametrize('ranks', (1, 2))
def test_text(batch, ranks):
    for content in SPELLINGS:
        batch.expect('table2', batch.file(content), TABLE)
    for content, values in VECTORS.items():
        for kind in 'vector', 'table1':
            batch.expect(kind, batch.file(content), [[value] for value in values])
    for kind, content, cause in REFUSED:
        batch.expect(kind, batch.file(content), cause)
    batch.expect('table2', batch.file('1,5\n2,5\n'), [[1, 5], [2, 5]])
    batch.check(ranks)


def test_named_columns(batch):
    for content in CSV, '# a b\n# in metres\n0.5 -1250.25\n3 0.001\n', 'case;"a";b;note\nsoft beam;0,5;1;\nstiff;3;;redo\n':
        batch.expect('vector', batch.file(content) + ':a', [[0.5], [3]])
    batch.expect('vector', batch.file('t\tload (N)\n0\t2\n1\t4\n') + ':load (N)', [[2], [4]])
    batch.expect('vector', batch.file(CSV) + ':c', "column 'c'; it has a, b")
    batch.expect('vector', batch.file('a,a\n1,2\n') + ':a', "no single column 'a'")
    batch.expect('vector', batch.file(CSV[4:]) + ':a', 'has no header')
    batch.expect('vector', batch.file('a,b\n1,5,2,5\n') + ':a', 'line 2 has 4 fields')
    batch.check(1)


@pytest.mark.parametrize('ranks', (1, 2))
def test_headers(batch, ranks):
    rows, swapped = '0.5,-1250.25\n3,0.001\n', '-1250.25,0.5\n0.001,3\n'
    for kind, content, notes in [
        ('table2', 'MU_2,Mu 1\n' + swapped, 'Mu 1;MU_2;'), ('table0', '# mu2,mu1\n' + swapped, 'mu1;mu2;'), ('table0', rows, ''),
        ('table0', '# E_in rho\n' + rows.replace(',', ' '), 'E_in;rho;'), ('table0', '# first attempt\n' + rows.replace(',', ' '), ''),
        ('table0', 'E,rho\nPa,kg/m3\n' + rows, 'E [Pa];rho [kg/m3];'),
        ('table0', 'run,E,rho\n1,0.5,-1250.25\n2,3,0.001\n', 'E;rho;'),
        ('table2=E,rho', 'Rho (kg/m3),E [Pa]\n' + swapped, 'E [Pa];Rho (kg/m3);'), ('table2=e,E', 'E,e\n' + swapped, 'e;E;'),
        ('table2', '"a ""b"" c","d """""\n' + rows, 'a "b" c;d "";'),
        ('table2=E,rho', 'mu2,mu1\n' + swapped, 'mu1;mu2;'), ('table2', CSV, 'a;b;'),
        ('table2=E,rho', 'rho,cost,E\n-1250.25,7,0.5\n0.001,8,3\n', 'E;rho;'), ('table2', '1st,second\n' + rows, '1st;second;'),
        ('table2', 'part,a,b\n2mm plate,0.5,-1250.25\n3mm plate,3,0.001\n', 'a;b;'),
        ('table2', 'a,kind,b\n0.5,soft,-1250.25\n3,stiff,0.001\n', 'a;b;'),
        ('table2', 'name,"a\n(m)",b\n"say ""soft"",\r\n1,2",0.5,-1250.25\npipe,3,0.001\n', 'a (m);b;'),
        ('table2', 'name,a,b\nsum1,0.5,-1250.25\ntotally,3,0.001\n\nTOTAL:,3.5,-1250.249\n', 'a;b;'),
        ('table2', CSV + 'Total,-1250.249\n', 'a;b;'),
    ]:
        batch.expect(kind, batch.file(content), TABLE, notes=notes)
    batch.expect('table2=E,rho', batch.file(CSV, 'other'), TABLE,
                 notes="warning: other has the columns a, b, but none is the parameter 'E'; they are taken in their order;a;b;")
    batch.expect('table1', batch.file('name,a\nsoft,1\nMean,1\n', 'mean'), [[1], [1]],
                 notes="warning: mean: line 3, 'Mean', is taken as data; delete it if it sums up the others;a;")
    batch.expect('table2=E,rho', batch.file('rho,young\n' + swapped), "none is the parameter 'E', and 'rho' is not in its place")
    batch.expect('table250', batch.file('name,' + 'a,' * 250 + 'note\nsoft,' + '1.5,' * 250 + 'redo\n'), [[1.5] * 250])
    batch.expect('table2', batch.file('mu1,mu1\n' + rows), "two columns headed 'mu1'")
    batch.expect('table2', batch.file('name,a,b\n"two\nlines",1,2\nnext,1,x\n'), "line 4: 'x'")
    batch.expect('table2', batch.file('a,b\n1kg,2\n3kg,4\n'), "line 2: '1kg'")
    batch.check(ranks)


@pytest.mark.parametrize('ranks', (1, 2))
def test_signals(batch, ranks):
    signal = [[0, 1, 2], [0.5, 3, 4], [0.5, 0, 0]]
    plain = '0 1 2\n.5 3 4\n.5 0 0\n', npy(np.array(signal))
    for content in *plain, 'u2,Time [s],u1\n2,0,1\n4,.5,3\n0,.5,0\n', 'Fx,Fy,t\n1,2,0\n3,4,.5\n0,0,.5\n':
        for kind in 'signal0', 'signal2':
            batch.expect(kind, batch.file(content), signal)
    for header in 't,a,b\nms,kN,', '# t a b\n# (ms) (kN) (-)', 'Rig,north,today\nt [ms],a [kN],b', 't,a,b\n[ms],[kN],-\nfirst,try,only':
        rows = '\n0 1 2\n.5 3 4\n.5 0 0\n'
        batch.expect('signal2', batch.file(header + (rows if '#' in header else rows.replace(' ', ','))), signal, notes='t [ms];a [kN];b;')
    batch.expect('signal1', batch.file('t,u\n0,1\n\n2,1\n1,1\n'), 'line 5: the times are out of order: t = 1 comes after t = 2')
    batch.expect('signal1', batch.file(npy(np.array([[1., 0], [0, 0]]))), 'row 2: the times are out of order')
    batch.expect('signal1', batch.file('t,a,b\n0,1,2\n'), 'line 2 has 3 columns, but the time and 1 input call for 2')
    batch.expect('signal1', batch.file('0 1\n1 2 3\n'), 'line 2 has 3 fields')
    batch.expect('signal0', batch.file('0\n1\n'), 'line 1 has 1 column')
    batch.check(ranks)
