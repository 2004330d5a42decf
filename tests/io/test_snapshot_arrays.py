"""Snapshots as other codes save them. The notes give the axis of the unknowns, then the times."""
import numpy as np
import pytest
from calculix import Beam, needs_calculix
from harness import RANKS
from readers import hdf5, matlab, matlab73, npy, sample, text
from solvers import calculix, dof, frd, octave


@pytest.mark.parametrize('ranks', RANKS)
def test_a_grid_in_its_own_shape(batch, ranks):
    for shape in (5, 4, 3), (5, 2, 1, 3, 4):
        grid = sample(5, np.prod(shape[1:])).reshape(shape)
        last, rows = np.moveaxis(grid, 0, -1), grid.reshape(5, -1)
        for axis in 0, 1:
            kind = f'array{axis}={rows.shape[1]}'
            for content in (npy(grid), npy(np.asfortranarray(grid)), hdf5({'q': grid}), hdf5({'q': grid}, compression='gzip'),
                            matlab({'q': grid}), matlab73({'q': grid}), octave({'q': grid})):
                batch.expect(kind, batch.file(content), rows, notes='space 1;')
            for content in npy(last.copy()), hdf5({'q': last}), matlab({'q': grid.T}), matlab73({'q': grid.T}):
                batch.expect(kind, batch.file(content), rows.T, notes='space 0;')
    batch.check(ranks)


@pytest.mark.parametrize('ranks', RANKS)
def test_a_file_a_step(batch, ranks):
    steps = sample(12, 6)
    for k, step in enumerate(steps):
        batch.file(npy(step), f'q_{k}.npy')
        batch.file(hdf5({'u': step.reshape(2, 3), 'v': -step}), f'at {k * 2.5e-5:g}.h5')
        batch.file(text(np.c_[[7, 9], [0.5, 1], step.reshape(2, 3)], delimiter=',', header='Node,x (m),U1,U2,U3', comments=''),
                   f'{k:03}.csv')
    for pattern in 'q_*.npy', 'at *.h5:u', '0??.csv':
        for kind in 'array0', 'array1':
            batch.expect(kind, pattern, steps, notes='space 1;')
    batch.expect('array1', 'q_[0134].npy', steps[[0, 1, 3, 4]],
                 notes='warning: q_[0134].npy: the numbers of q_0.npy, q_1.npy and q_3.npy are not evenly spaced; '
                 'is a step missing?;space 1;')
    batch.expect('array1', batch.file(npy(steps), 'q[1]'), steps, notes='space -1;')
    batch.file(npy(steps[0]), 'p1')
    batch.file(npy(steps[0, 1:]), 'p2')
    batch.expect('array1', 'p*', 'p2 has 5 values, but p1 has 6')
    batch.expect('array1', 'none*', 'no file matches')
    batch.check(ranks)


@pytest.mark.parametrize('ranks', (1, 2))
def test_tables(batch, ranks):
    body, values = '0.25,1,2\n0.5,3,4\n', [[1, 2], [3, 4]]
    for content, notes in [
        ('x,t=0s,t=0.02s\n' + body, 'space 0;t=0;t=0.02;'), ('X [mm],0,0.5\n' + body, 'space 0;t=0;t=0.5;'),
        ('node,0,1\n' + body, 'space 0;'),
        ('% Model: plate\n% x,u (m) @ t=1,u (m) @ t=2\n' + body, 'space 0;t=1;t=2;'), ('x,first,second\n' + body, 'space -1;'),
        ('% x    u (m) @ t=1    u (m) @ t=2\n' + body.replace(',', '  '), 'space 0;t=1;t=2;'),
        ('Time (s),x,y\n' + body, 'space 1;t=0.25;t=0.5;'), ('# t x y\n' + body.replace(',', ' '), 'space 1;t=0.25;t=0.5;'),
        ('step;a;t;b\n1;1;0,25;2\n2;3;0,5;4\n', 'space 1;t=0.25;t=0.5;'),
    ]:
        batch.expect('array1', batch.file(content), values, notes=notes)
    # A coordinate ascends, jumps about or goes round once; a sensor swings. Beside fewer than five columns it takes a model to tell.
    angle, field = np.linspace(0.1, 6, 40), sample(40, 5)
    for x, others, kind, kept in [(angle, 5, 'array1', 0), (sample(40, 2)[:, 0], 5, 'array1', 0), (np.cos(angle), 5, 'array1', 0),
                                  (np.cos(1.4 * angle), 5, 'array1', 1), (angle, 4, 'array1', 1), (angle, 4, 'array1=40', 0),
                                  (angle, 5, 'array1=6', 1)]:
        whole = np.c_[x, field[:, :others]]
        batch.expect(kind, batch.file(text(whole, delimiter=',', header='x,' + ','.join('abcde'[:others]), comments='')),
                     whole[:, 1 - kept:])
    for kind, header in ('array1', 'x,y,z'), ('array1=3', 'x,y,angle'):
        batch.expect(kind, batch.file(f'{header}\n{body}'), [[0.25, 1, 2], [0.5, 3, 4]])
    for content, cause in [
        ('t,y\n0,\n1,\n', 'no values beside it'),
        ('t,y\n0,1\n1,2\n2,3\n4,4\n5,1\n6,1\n', 'line 5: the record has a gap: t goes from 2 to 4'), ('t,y\n0,1\n1,NaN\n', "line 3: 'NaN'"),
        ('t,y\n0,1\n1,\n2,3\n', 'line 3'), ('t,y\n0,1\n\n2,2\n1,3\n', 'line 5: the times are out of order'),
        ('x,u @ t=1,v @ t=1\n' + body, "'v @ t=1' does not come after t = 1"),
    ]:
        batch.expect('array1', batch.file(content), cause)
    batch.check(ranks)


@pytest.mark.parametrize('ranks', RANKS)
def test_calculix_results(batch, ranks):
    moves = np.round(sample(4, 9), 3).reshape(4, 3, 3)
    times, nodes, rows = [0.1, 0.2, 0.3, 0.4], [4, 17, 9], moves.reshape(4, 9)
    content = frd(times, nodes, {'DISP': moves, 'VELO': -moves})
    name = batch.file(frd([50], nodes, {'DISP': moves}, analysis=2)[:-6] + content)
    batch.expect('array1', name, rows, notes=f'space 1;t=0.1;t=0.2;t=0.3;t=0.4;{name}:VELO')
    batch.expect('array0', f'{name}:VELO', -rows, notes='space 1;t=0.1;t=0.2;t=0.3;t=0.4;')
    batch.expect('array1', batch.file(frd(times, nodes, {'DISP': moves}, exponent='Windows').replace('\n', '\r\n')), rows)
    for job, labels in ('job', [(9, 1), (9, 3), (17, 2), (4, 1)]), ('other', [(9, 1), (9, 2), (9, 3), (10, 1)]):
        batch.file(calculix(np.eye(4)), f'{job}.sti')
        batch.file(dof(labels), f'{job}.dof')
    batch.expect('array1@job.sti', name, rows[:, [6, 8, 4, 0]])
    batch.expect('array1@other.sti', name, "no values for the model's unknown 10.1")
    batch.expect('array1', f'{name}:STRESS', 'it has DISP, VELO')
    for spoilt, cause in [(content[:-200], 'CalculiX has not finished'), (frd([50], nodes, {'DISP': moves}, analysis=2), 'mode shapes'),
                          (content.replace('           1\n', '           2\n'), '*NODE FILE'),
                          (content.replace(' -1        17', ' -1        18', 1), 'node 17 is repeated, or is not in its place')]:
        batch.expect('array1', batch.file(spoilt), cause)
    batch.check(ranks)


@needs_calculix
def test_files_that_calculix_wrote(batch):
    beam = Beam(batch.folder, (2, 1, 1), (0.4, 0.03, 0.02))
    export, t = beam.export(), 1e-4 * np.arange(5)
    printed = beam.transient({beam.label(1, 1, 1, 3): -100}, t, t / t[-1])
    for kind, spec in ('symmetric', 'beam.sti'), ('symmetric', 'beam.mas'), ('array1@beam.sti', 'transient.frd'):
        batch.expect(kind, spec, None)
    K, M, moves = batch.answers(2)
    assert np.array_equal(K[0], export.K.toarray()) and np.array_equal(M[0], export.M.toarray()) and M[1] == export.M.count_nonzero()
    assert np.allclose(moves[0], np.transpose([printed[label][1:] for label in export.labels]), rtol=1e-5, atol=0)
    assert moves[2] == 'space 1;t=0.0001;t=0.0002;t=0.0003;t=0.0004;'
