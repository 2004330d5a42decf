"""Whole commands on solvers' files that mean something else than they seem to."""
import re
import subprocess

import h5py
import numpy as np
import pytest
from calculix import needs_calculix
from harness import hamrom, refusal, table
from solvers import abaqus_coordinate, calculix, dmig, hbmat

K, M = np.array([[5., -2, 0], [-2, 6, -1], [0, -1, 3]]), np.diag([2., 1, 4])
LABELS = [(1, 1), (2, 1), (3, 1)]
STEEL = '*MATERIAL,NAME=S\n*ELASTIC\n2.1e11,.3\n*DENSITY\n7850\n*SOLID SECTION,ELSET=E,MATERIAL=S\n'
EXPORT = '*STEP\n*FREQUENCY,SOLVER=MATRIXSTORAGE\n1\n*END STEP\n'
JOB = '-matrix_stiffness job.sti -matrix_mass job.mas'


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    with open(name, 'w') as file:
        file.write(text)


def warnings(command, ranks=1):
    return ' '.join(re.findall('warning: (.*)', hamrom(*command.split(), ranks=ranks).stderr))


def ccx(job, deck):
    write(f'{job}.inp', deck)
    done = subprocess.run(['ccx', job], capture_output=True, text=True)
    assert done.returncode == 0 and '*ERROR' not in done.stdout, done.stdout[-2000:]


def cantilever(element, cells=4):
    """Nodes 1 to 4 are held, and the last four are the tip."""
    corners = (0, 0), (.04, 0), (.04, .03), (0, .03)
    nodes = ''.join(f'{4 * i + k + 1},{i / 10},{y},{z}\n' for i in range(cells + 1) for k, (y, z) in enumerate(corners))
    bricks = ''.join(','.join(map(str, [i + 1, *range(4 * i + 1, 4 * i + 9)])) + '\n' for i in range(cells))
    return f'*NODE\n{nodes}*ELEMENT,TYPE={element},ELSET=E\n{bricks}{STEEL}*NSET,NSET=ROOT\n1,2,3,4\n*BOUNDARY\nROOT,1,3\n'


def static_displacement(deck, label):
    """CalculiX's own, under a unit force on the same label."""
    node, direction = label.split('.')
    ccx('static', f'{deck}*NSET,NSET=SEEN\n{node}\n*STEP\n*STATIC\n*CLOAD\n{node},{direction},1\n*NODE PRINT,NSET=SEEN\nU\n*END STEP\n')
    with open('static.dat') as file:
        return float(file.read().strip().splitlines()[-1].split()[int(direction)])


def compliance(label):
    """Ours, and the warnings."""
    said = warnings(f'response {JOB} -point_inputs {label} -point_outputs {label} -frequencies 1e-3')
    return np.loadtxt('out/response.csv', delimiter=',', skiprows=1)[3], said


@pytest.mark.parametrize('names, contents', [
    (('job.sti', 'job.mas'), (calculix(K), calculix(M))),
    (('job_STIF2.mtx', 'job_MASS2.mtx'), (abaqus_coordinate(K), abaqus_coordinate(M))),
    (('first.txt', 'second.txt'), (hbmat('Stiffness', K), hbmat('Mass', M))),
    (('a.pch:KAAX', 'a.pch:MAAX'), [dmig('KAAX', np.triu(K), LABELS) + dmig('MAAX', M, LABELS)] * 2),
], ids=('calculix', 'abaqus', 'ansys', 'nastran'))
def test_a_solver_says_which_matrix_is_which(names, contents):
    for name, content in zip(names, contents):
        write(name.split(':')[0], content)
    command = 'modes -modes 1 -matrix_stiffness {} -matrix_mass {}'
    assert not warnings(command.format(*names))
    assert 'exchange -matrix_stiffness and -matrix_mass' in refusal(*command.format(*names[::-1]).split())
    assert 'is a stiffness, but is given as the mass' in warnings(command.format(names[0], names[0]))


def test_what_names_only_suggest_draws_a_warning():
    for name, matrix in ('K.txt', K), ('M.txt', M), ('job.sti', K), ('job.mas', M), ('job_DMPS1.mtx', K / 50):
        write(name, calculix(matrix))
    assert 'exchanged' in warnings('modes -modes 1 -matrix_stiffness M.txt -matrix_mass K.txt', ranks=2)
    assert 'inverse' in warnings('simulate -matrix_stiffness job.sti -matrix_hp job.mas -point_load 0=1 -ts_dt 0.1 -ts_max_steps 1')
    assert 'structural damping' in warnings(f'modes -modes 1 {JOB} -matrix_damping job_DMPS1.mtx')
    assert not warnings(f'modes -modes 1 {JOB} -matrix_stiffness_mu job.mas -mu 1')


@pytest.mark.parametrize('ranks', (1, 2))
def test_a_load_by_equation_is_filled_up_with_zeros(ranks):
    np.save('K.npy', K)
    np.save('M.npy', M)
    write('load.mtx', '*CLOAD, REAL\n2 5.0\n')
    model = '-matrix_stiffness K.npy -matrix_mass M.npy'
    hamrom(*f'simulate {model} -matrix_load load.mtx -ts_dt 0.1 -ts_max_steps 1'.split(), ranks=ranks)
    with h5py.File('out/snapshots.h5') as file:
        assert np.allclose(file['trajectory_0/q'][1], np.linalg.solve(M + K / 400, [0, 5, 0]) / 200, rtol=1e-9, atol=0)
    hamrom(*f'response {model} -matrix_input load.mtx -point_outputs 2 -frequencies 1e-6'.split(), ranks=ranks)
    assert np.loadtxt('out/response.csv', delimiter=',', skiprows=1)[3] == pytest.approx(np.linalg.solve(K, [0, 5, 0])[2], rel=1e-8)
    write('load.mtx', '*CLOAD, REAL\n4 5.0\n')
    assert 'has size 4' in refusal(*f'simulate {model} -matrix_load load.mtx -ts_dt 0.1 -ts_max_steps 1'.split())


@needs_calculix
def test_an_axisymmetric_job_is_a_wedge():
    ring = f'*NODE\n1,1,0\n2,2,0\n3,2,1\n4,1,1\n*ELEMENT, type=CAX4, ELSET=E\n1,1,2,3,4\n{STEEL}*BOUNDARY\n1,2,2\n2,2,2\n'
    write('mesh.inc', ring)
    ccx('job', '*INCLUDE, INPUT=mesh.inc\n' + EXPORT)
    ours, said = compliance('3.2')
    assert ours == pytest.approx(180 * static_displacement(ring, '3.2'), rel=1e-5) and '180 times' in said
    assert not warnings(f'modes {JOB} -modes 1')


@needs_calculix
def test_labels_stay_global_under_a_transform():
    """The local 1 is the global 3."""
    deck = cantilever('C3D8') + '*NSET,NSET=EDGE,GENERATE\n18,20,2\n*NSET,NSET=TURNED\n13,EDGE\n*TRANSFORM,NSET=TURNED\n0,0,1,0,1,0\n'
    ccx('job', deck + EXPORT)
    ours, said = compliance('20.3')
    assert ours == pytest.approx(static_displacement(deck, '20.1'), rel=1e-5) and '*TRANSFORM on the set TURNED' in said
    assert compliance('13.3')[1] and not compliance('19.3')[1]


@needs_calculix
def test_inner_nodes_of_incompatible_modes():
    """Left at zero, they would make the ROM several times too stiff."""
    deck, step = cantilever('C3D8I'), 2e-4
    ccx('job', deck + EXPORT)
    ccx('run', f'{deck}*STEP,INC=1000\n*DYNAMIC,DIRECT,ALPHA=0\n{step},{60 * step}\n*CLOAD\n20,3,1\n*NODE FILE\nU\n*END STEP\n')
    hamrom(*f'modes {JOB} -modes 1'.split())
    lowest = np.loadtxt('out/modes.csv', delimiter=',', skiprows=1)[1]
    training = f'train {JOB} -point_load 20.3=1 -snapshots_q run.frd -rom_type lsl -rom_dim 8'.split()
    for ranks in 1, 3:
        hamrom(*training, ranks=ranks)
        hamrom(*'modes -rom out/rom.h5 -modes 1'.split())
        assert np.loadtxt('out/modes.csv', delimiter=',', skiprows=1)[1] == pytest.approx(lowest, rel=1e-3)
    ccx('job', cantilever('C3D8', cells=7) + EXPORT)
    assert 'another mesh' in refusal(*training)


@needs_calculix
def test_a_response_over_frequency_is_no_history():
    for card in '*STEADY STATE DYNAMICS\n10,200,3,1', '*STEADY STATE DYNAMICS,HARMONIC=NO\n10,200,2,1,3,0,1':
        ccx('run', cantilever('C3D8') + '*STEP\n*FREQUENCY,STORAGE=YES\n2\n*END STEP\n'
            f'*STEP\n{card}\n*CLOAD\n20,3,1\n*NODE FILE\nU\n*END STEP\n')
        assert 'over frequency' in refusal(*'train -snapshots_q run.frd -rom_dim 2'.split())


@needs_calculix
def test_a_cyclic_sector_has_its_frequencies():
    points = [(r * np.cos(a), r * np.sin(a), z) for z in (0, .2) for r, a in ((1, 0), (3, 0), (3, np.pi / 4), (1, np.pi / 4))]
    deck = ('*NODE\n' + ''.join(f'{k},{x:.12f},{y:.12f},{z}\n' for k, (x, y, z) in enumerate(points, 1))
            + f'*ELEMENT,TYPE=C3D8,ELSET=E\n1,1,2,3,4,5,6,7,8\n{STEEL}*SURFACE,NAME=A,TYPE=NODE\n1\n2\n5\n6\n'
            '*SURFACE,NAME=B,TYPE=NODE\n3\n4\n7\n8\n*TIE,CYCLIC SYMMETRY,NAME=T\nA,B\n*CYCLIC SYMMETRY MODEL,N=8,TIE=T\n0,0,0,0,0,1\n'
            '*STEP\n*FREQUENCY{}\n4\n*SELECT CYCLIC SYMMETRY MODES,NMIN=3,NMAX=3\n*END STEP\n')
    ccx('job', deck.format(',SOLVER=MATRIXSTORAGE'))
    ccx('modes', deck.format(''))
    assert 'cyclic symmetry' in warnings(f'modes {JOB} -modes 4')
    with open('modes.dat') as file:
        theirs = re.findall(r'^ +3 +\d +\S+ +\S+ +(\S+) +\S+ *$', file.read(), re.MULTILINE)
    assert [float(row['frequency']) for row in table('out/modes.csv')] == pytest.approx(list(map(float, theirs)), rel=1e-6)


@needs_calculix
def test_a_shell_has_no_labels():
    ccx('job', '*NODE\n1,0,0,0\n2,1,0,0\n3,1,1,0\n4,0,1,0\n*ELEMENT,TYPE=S4,ELSET=E\n1,1,2,3,4\n'
        + STEEL.replace('SOLID', 'SHELL') + '0.05\n*BOUNDARY\n1,1,6\n4,1,6\n' + EXPORT)
    assert 'shells' in refusal(*f'response {JOB} -point_inputs 3.3 -point_outputs 3.3 -frequencies 1'.split())
