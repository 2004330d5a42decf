"""A structure from its solver's files through the commands, and what `info` says of those files."""
import gzip

import h5py
import numpy as np
import pytest
import scipy.sparse
from harness import hamrom, refusal
from readers import market, matlab, npy
from solvers import LABELS, abaqus_coordinate, abaqus_nodes, ansys_mapping, calculix, dmig, dof, frd, harwell_boeing, op4

STEP, STEPS = 0.1, 5
RUN = ['simulate', '-model_type', 'matrix', '-ts_dt', STEP, '-ts_max_steps', STEPS]
K = 3 * np.eye(7) - np.eye(7, k=1) - np.eye(7, k=-1)
MASSES = np.array([1, 2, 1.5, 1, 0, 2, 3])  # the rotation has none
HEAVY = np.flatnonzero(MASSES)
LOAD = np.array([0, -4, 0, 0, 0, 0, 2.5])
POINTS = ['-point_load', '3.3=-3,1007.3=2.5,3.3=-1']


def newmark(stiffness, mass, load):
    q, v = [0 * load], 0 * load
    for _ in range(STEPS):
        mean = np.linalg.solve(mass + STEP ** 2 / 4 * stiffness, mass @ v + STEP / 2 * (load - stiffness @ q[-1]))
        q, v = q + [q[-1] + STEP * mean], 2 * mean - v
    return np.array(q)


def simulated(batch, *options, ranks=1):
    hamrom(*RUN, *options, cwd=batch.folder, ranks=ranks)
    with h5py.File(batch.folder / 'out' / 'snapshots.h5') as file:
        return file['trajectory_0/q'][()]


@pytest.mark.parametrize('solver, ranks', [('calculix', 2), ('abaqus', 1), ('ansys', 1), ('nastran', 3), ('listed', 1)])
def test_one_structure_from_each_solver(batch, solver, ranks):
    heavy, named = np.diag(MASSES[HEAVY]), [LABELS[k] for k in HEAVY]
    files, options = {
        'calculix': ({'job.sti': calculix(K), 'job.mas': calculix(np.diag(MASSES)), 'job.dof': dof(LABELS)}, 'job.sti job.mas'),
        'abaqus': ({'K': abaqus_nodes(np.tril(K), LABELS), 'M': abaqus_nodes(heavy, named)}, 'K M'),
        'ansys': ({'K.txt': harwell_boeing(np.tril(K), wide=True), 'K.mapping': ansys_mapping(LABELS),
                   'M.txt': harwell_boeing(heavy[::-1, ::-1], wide=True), 'M.mapping': ansys_mapping(named[::-1])}, 'K.txt M.txt'),
        'nastran': ({'job': dmig('MAAX', heavy, named) + dmig('KAAX', np.triu(K), LABELS)}, 'job:KAAX job:MAAX'),
        'listed': ({'K': op4('K', K), 'M': npy(MASSES), 'labels': npy(np.array(LABELS))}, 'K M -matrix_dofs labels'),
    }[solver]
    for name, content in files.items():
        batch.file(content, name)
    stiffness, mass, *more = options.split()
    found = simulated(batch, '-matrix_stiffness', stiffness, '-matrix_mass', mass, *more, *POINTS, ranks=ranks)
    assert np.allclose(found, newmark(K, np.diag(MASSES), LOAD), rtol=1e-9, atol=1e-14)


def test_parts_with_their_own_unknowns(batch):
    left, right, mass = np.pad(K[:4, :4], (0, 3)), np.pad(K[3:, 3:], (3, 0)), np.diag(MASSES + 1)
    batch.file(dmig('RIGHT', np.triu(right), LABELS) + dmig('LEFT', np.triu(left), LABELS) + dmig('TIP', np.eye(1), LABELS[6:]), 'parts')
    found = simulated(batch, '-matrix_stiffness', 'parts:RIGHT', '-matrix_stiffness_mu', 'parts:LEFT', '-matrix_mass',
                      batch.file(npy(mass)),
                      '-matrix_mass_mu', 'parts:TIP', '-mu', 2, '-matrix_load', batch.file('node,dof,f\n1007,3,2.5\n'), '-point_load',
                      '1=-4', ranks=2)
    assert np.allclose(found, newmark(right + 2 * left, mass + np.diag([0] * 6 + [2]), LOAD), rtol=1e-9, atol=1e-14)


def test_a_list_of_nodes(batch):
    """As Ansys gives beside a Matrix Market file: each node has the same directions."""
    found = simulated(batch, '-matrix_stiffness', batch.file(market(K[:6, :6])), '-matrix_dofs', batch.file(market(np.array([[31], [4]]))),
                      '-point_load', '4.2=1')
    assert np.allclose(found, newmark(K[:6, :6], np.eye(6), np.eye(6)[4]), rtol=1e-9, atol=1e-14)


@pytest.mark.parametrize('options, cause', [
    ('-matrix_stiffness named -point_load 3.2=1', '3.2'), ('-matrix_stiffness named -point_load 3.1', "'3.1' is not UNKNOWN=FORCE"),
    ('-matrix_stiffness plain -matrix_hq plain', 'two names of one option'), ('-matrix_stiffness named -matrix_dofs few', 'labels its own'),
    ('-matrix_stiffness plain -matrix_dofs few', 'plain: has 7 unknowns, but few lists 3 labels'),
    ('-matrix_stiffness named -matrix_mass few', 'few has size 3, but named calls for 7'),
])
def test_refusals(batch, options, cause):
    for name, content in ('named', abaqus_nodes(K, LABELS)), ('plain', abaqus_coordinate(K)), ('few', dof(LABELS[:3])):
        batch.file(content, name)
    assert cause in refusal(*RUN, *options.split(), cwd=batch.folder)


def test_info(batch):
    batch.file(dof(LABELS), 'job.dof')
    for ranks, spec, lines in [
        (2, batch.file(gzip.compress(calculix(K - np.diag([3, 4, 0, 0, 0, 0, 0])).encode()), 'job.sti.gz'),
         ['job.sti.gz: CalculiX matrix, compressed with gzip', 'size: 7 x 7', 'nonzeros: 18', 'diagonal: 1 zero and 1 negative entries',
          'symmetry: symmetric, completed from one triangle', 'labels: 7 of nodes and directions, from 3.1 to 1007.3']),
        (1, batch.file(op4('KAA', K) + op4('MAA', K), 'two'), ['two: Nastran OP4, text', 'holds 2, each as FILE:NAME: KAA, MAA']),
        (1, batch.file(matlab({'s': {'A': scipy.sparse.csc_matrix(np.tril(K[:2, :2]))}}), 'mat') + ':s.A',
         ['mat:s.A: MATLAB .mat', 'name: s.A', 'size: 2 x 2', 'nonzeros: 3', 'diagonal: 0 zero and 0 negative entries',
          'symmetry: none; entry (1, 2) is 0 and its mirror image -1', 'labels: none']),
        (1, batch.file(frd([1, 2], [5], {'DISP': np.ones((2, 1, 3))}), 'run'),
         ['run: CalculiX results', 'name: DISP', 'size: 2 x 3', 'times: 2, from 1 to 2',
          'labels: 3 of nodes and directions, from 5.1 to 5.3']),
    ]:
        assert hamrom('info', spec, cwd=batch.folder, ranks=ranks).stdout.splitlines() == lines
