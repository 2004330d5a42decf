"""Columns go by their names and units; clocks and counters are not sensors."""
import shutil

import h5py
import numpy as np
import pytest
from harness import HAMROM, RANKS, hamrom, launch, refusal, table

H = 0.01
T = H * np.arange(161)
K = 400 * np.array([[2., -1, 0], [-1, 2, -1], [0, -1, 1]])
LEFT, RIGHT = np.sin(9 * T), 0.5 * np.sin(23 * T)
CHAIN = ['-matrix_stiffness', 'K.npy', '-point_inputs', '0,2', '-point_outputs', 1, '-ts_dt', H]
WHOLE = ['-basis_type', 'modal', '-rom_dim', 6]
LEARN = ['train', '-rom_dim', 4, '-potential_degree', 2]


def decay(hertz, t=T):
    return np.exp(-0.05 * np.pi * hertz * t) * np.cos(2 * np.pi * hertz * t)


A, B = decay(3) + 0.5 * decay(5), decay(3) - decay(5)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save('K.npy', K)


def saved(name, header, *columns, delimiter=',', comments=''):
    np.savetxt(name, np.column_stack(columns), '%.16g', delimiter, header=header, comments=comments, encoding='utf-8')
    return name


def middle(left=LEFT, right=RIGHT, stiffness=K):
    """The middle mass by the midpoint rule, under forces on the outer ones."""
    q, v, motion = np.zeros(3), np.zeros(3), [0]
    for k in range(len(T) - 1):
        force = np.array([left[k] + left[k + 1], 0, right[k] + right[k + 1]]) / 2
        w = np.linalg.solve(np.eye(3) + H * H / 4 * stiffness, v + H / 2 * (force - stiffness @ q))
        q, v = q + H * w, 2 * w - v
        motion.append(q[1])
    return np.array(motion)


def outputs(column='y1'):
    return np.array([float(row[column]) for row in table('out/outputs.csv')])


def complaints(done):
    """The warnings, but for those about the time step and the quality of a fit."""
    return [line for line in done.stderr.splitlines() if any(word in line for word in ('column', 'unit', "'"))
            and ('.csv' in line or '.h5' in line or '.npy' in line) and 'follow' not in line]


def quietly(*words, **options):
    done = hamrom(*words, **options)
    assert not complaints(done)
    return done.stdout


def warning(*words):
    [line] = complaints(hamrom(*words))
    return line


def frequencies(count=2):
    hamrom('modes', '-rom', 'out/rom.h5', '-modes', count)
    return [float(row['frequency']) for row in table('out/modes.csv')]


@pytest.mark.parametrize('ranks', RANKS)
def test_loads_in_any_order_and_unit(ranks):
    first = saved('first.csv', 't [s],left [N],right [N]', T, LEFT, RIGHT)
    others = [saved('a.csv', 'Right (kN),time_ms,LEFT/mN', RIGHT / 1000, 1000 * T, 1000 * LEFT),
              saved('b.csv', 't,right,left\nmin,lbf,', T / 60, RIGHT / 4.4482216152605, LEFT),
              saved('c.csv', 't [us] right [kN] left [N]', 1e6 * T, RIGHT / 1000, LEFT, delimiter=' ', comments='# '),
              saved('d.csv', 'frame,Timestamp,u2,u1', np.arange(len(T)), T, RIGHT, LEFT),
              saved('e.csv', 't,2,0', T, RIGHT, LEFT)]
    quietly('train', *CHAIN, *WHOLE, '-train_input', first, ranks=ranks)
    quietly('predict', '-rom', 'out/rom.h5', '-input', ','.join(others), ranks=ranks)
    assert outputs() == pytest.approx(np.tile(middle(), 5), abs=1e-12)
    names = [','.join(row.values()) for row in table('out/names.csv')]
    assert names == ['t,time,s', 'u1,left,N', 'u2,right,N', 'y1,q at 1,']


def test_names_pass_through_the_snapshots():
    first, turned = saved('a.csv', 't,left,right', T, LEFT, RIGHT), saved('b.csv', 't,right,left', T, RIGHT, LEFT)
    quietly('simulate', *CHAIN, '-input', f'{first},{turned}')
    assert outputs() == pytest.approx(np.tile(middle(), 2), abs=1e-12)
    quietly('train', *CHAIN, '-snapshots', 'out/snapshots.h5', '-rom_type', 'lsl', '-rom_dim', 6)
    quietly('predict', '-rom', 'out/rom.h5', '-input', turned)
    assert outputs() == pytest.approx(middle(), abs=1e-10)
    with h5py.File('out/prediction.h5') as file:
        assert file['model'].attrs['input_names'] == b'left\nright\n'
    quietly('simulate', *CHAIN, '-train_input', first, '-input', turned)
    assert outputs() == pytest.approx(middle(), abs=1e-12)
    quietly('simulate', *CHAIN, '-input', turned, '-output', 'other')
    assert 'right, left' in warning('train', '-snapshots', 'out/snapshots.h5,other/snapshots.h5', '-rom_type', 'lsl', '-rom_dim', 6)


def test_headers_that_cannot_be_matched():
    def simulate(header, *words):
        return ['simulate', *CHAIN, *words, '-input', 'first.csv,' + saved('next.csv', header, T, LEFT, RIGHT)]
    saved('first.csv', 't,left [N],right', T, LEFT, RIGHT)
    assert "none is the input 'left [N]', and 'right' is not in its place" in refusal(*simulate('t,right,top'))
    assert "none is the input 'right'" in warning(*simulate('t,left,rigth'))
    assert 'in mm, which cannot be converted' in warning(*simulate('t,left [mm],right'))
    assert "'right' is in kN, but the model's unit is not known" in warning(*simulate('t,left,right [kN]'))
    assert outputs() == pytest.approx(np.tile(middle(), 2), abs=1e-12)
    one = [saved(f'{name}.csv', f't,{name}', T, LEFT) for name in ('ramp', 'force_NS', 'step')]
    quietly('simulate', *CHAIN, '-point_inputs', 0, '-input', ','.join(one))


def test_the_units_of_a_model_of_matrices():
    load = saved('u.csv', 'time [ms],u1 [kN],u2 [kN]', 1000 * T, LEFT / 1000, RIGHT / 1000)
    found = complaints(hamrom('simulate', *CHAIN, '-input', load, '-ts_max_steps', 5))
    assert len(found) == 2 and "'u1' is in kN" in found[0] and 'and so is -ts_dt' in found[1]
    quietly('train', *CHAIN, *WHOLE, '-units', 's,N')
    quietly('predict', '-rom', 'out/rom.h5', '-input', load)
    assert outputs() == pytest.approx(middle(), abs=1e-12)
    assert 'has s for the same quantity' in refusal('predict', '-rom', 'out/rom.h5', '-input', load, '-units', 'ms')
    assert "'furlong' is not a unit" in refusal('simulate', *CHAIN, '-input', load, '-units', 'furlong')
    np.save('K.npy', K / 1e6)
    quietly('simulate', *CHAIN, '-ts_dt', 1000 * H, '-input', load, '-units', 'ms,kN')
    assert outputs() == pytest.approx(1000 * middle(), abs=1e-9)


def test_parameters_in_another_unit():
    np.save('part.npy', K / 2e9)
    model = ['-matrix_stiffness_mu', 'part.npy,part.npy', *CHAIN[2:], '-train_input', saved('u.csv', 't,u1,u2', T, LEFT, RIGHT)]
    quietly('train', *model, *WHOLE, '-train_mu', saved('mu.csv', 'E [GPa],G_MPa', [1e9, 2e9], [1e9, 2e9]))
    quietly('predict', '-rom', 'out/rom.h5', '-input', 'u.csv', '-mu', saved('new.csv', 'G,E\nN/mm²,Pa', [1.5e9], [1.2e18]))
    assert outputs() == pytest.approx(middle(stiffness=1.35 * K), abs=1e-12)
    assert "'E' has no unit" in warning('predict', '-rom', 'out/rom.h5', '-input', 'u.csv', '-mu', saved('new.csv', 'E,G', [1e9], [1e9]))


@pytest.mark.parametrize('ranks', RANKS)
def test_sensors_in_any_order_and_unit(ranks):
    first = saved('a.csv', 't [s],top [m],foot [m]', T, A, B)
    second = saved('b.csv', 'foot_mm,Zeit in ms,strain,top (um)', 500 * B, 1000 * T, A * B, 5e5 * A)
    quietly(*LEARN, '-snapshots_q', f'{first},{second}', ranks=ranks)
    start = saved('start.csv', 't [ms],foot [cm],top [m]', 1000 * T[:40], 70 * B[:40], 0.7 * A[:40])
    quietly('predict', '-rom', 'out/rom.h5', '-initial_from', start, ranks=ranks)
    assert outputs('t') == pytest.approx(T)
    assert np.c_[outputs('y1'), outputs('y2')] == pytest.approx(0.7 * np.c_[A, B], abs=0.01)
    assert [(row['name'], row['unit']) for row in table('out/names.csv')[1:]] == [('top', 'm'), ('foot', 'm')]


def test_sensors_that_cannot_be_matched():
    first = saved('a.csv', 't,top,foot', T, A, B)
    assert "'foot' is not in its place" in refusal(*LEARN, '-snapshots_q', f'{first},' + saved('b.csv', 't,foot,mid', T, B, A))
    assert "none is the sensor 'top'" in warning(*LEARN, '-snapshots_q', f'{first},' + saved('b.csv', 't,p,q', T, A / 2, B / 2))
    assert 'has 2 unknowns: top, foot' in refusal(*LEARN, '-snapshots_q', f'{first},' + saved('b.csv', 't,top', T, A))
    saved('runs.csv', 'one,two', decay(3), decay(3) / 2)
    quietly(*LEARN, '-rom_dim', 2, '-snapshots_q', 'runs.csv:one,runs.csv:two', '-ts_dt', H)


def test_velocities_follow_their_displacements():
    np.save('K.npy', np.diag([100., 400]))
    q, v = np.c_[np.cos(10 * T), np.cos(20 * T)], np.c_[-10 * np.sin(10 * T), -20 * np.sin(20 * T)]
    second = saved('q1.csv', 't [ms],b [mm],a [mm]', 1000 * T, 500 * q[:, ::-1])
    job = ['study', *CHAIN[:2], '-rom_type', 'lsl', '-rom_dim', 4, '-report', 'false',
           '-snapshots_q', saved('q0.csv', 't [s],a [m],b [m]', T, q) + f',{second}', '-snapshots_v']
    saved('v0.csv', 't,b,a', T, v[:, ::-1])
    for header, values in ('vb [mm/s],va [mm/s]', 500 * v[:, ::-1]), ('a,b', v / 2), ('vb,va', v[:, ::-1] / 2):
        done = hamrom(*job, 'v0.csv,' + saved('v1.csv', header, values))
        [error] = [float(row['value']) for row in table('out/errors.csv') if row['metric'] == 'state']
        assert error < 0.1 and 'does not satisfy' not in done.stderr and not complaints(done)


N = np.arange(len(T))
RECORDS = [
    ('x,theta', [A, B], ['-ts_dt', H], 'sensors: x, theta'),
    ('Timestamp,X,Y,Z', [T, A, B, 9.81 + 0 * T], [], "'Timestamp' is taken for the times"),
    ('Timestamp,X,Y', [1.7e12 + 10 * N, A, B], ['-ts_dt', H], 'taken to be in ms'),
    ('frame,x,y', [N + 7, A, B], ['-ts_dt', H], 'counters: frame'),
    ('n,a,elapsed,b', [N, A, T, B], [], 'counters: n'),
    ('t,T,a,Sample', [T, A, B, N], [], 'sensors: T, a'),
    ('a,b,tau', [A, B, T], [], "'tau' is taken for the times"),
    ('X,CH1,CH2', [T, A, B], [], "'X' is taken for the times"),
    ('t,a,b,packet', [T, A, B, 4 * N], [], "'packet' ascends evenly"),
    ('x,y,a,b,c,d,e', [A, B, A + B, A - B, 2 * A, 2 * B, -A], ['-ts_dt', H], 'sensors: x, y, a'),
    ('', [N, A, B], ['-ts_dt', H], 'the first column ascends evenly'),
    ('', [N, T, A, B], [], 'column 2 is taken for the times'),
    ('', [T, *(A + k * B for k in range(20))], [], 'the first column is taken for the times'),
    ('time [ms],a,b', [1000 * T, A, B], ['-ts_dt', H], 'converted from ms to s'),
    ('time [ms],a,b', [1000 * T, A, B], ['-units', 's'], 'converted from ms to s'),
]


@pytest.mark.parametrize('header, columns, options, note', RECORDS, ids=[f'{k}-{record[0]}' for k, record in enumerate(RECORDS)])
def test_clocks_counters_and_sensors(header, columns, options, note):
    assert note in quietly(*LEARN, '-snapshots_q', saved('a.csv', header, *columns), *options)
    assert frequencies() == pytest.approx([3, 5], rel=0.01)


@pytest.mark.parametrize('columns, unknowns', [([A, B, T, *[A + B] * 13], 15), ([A, B, T, *[A + B] * 14], 17), ([A, 2 * T, 3 * T], 1),
                                               ([A, T, 2 * T, 3 * T], 4), ([A, B, T + 0.02 * T * T], 2), ([A, B, T + 0.1 * T * T], 3)])
def test_which_unnamed_columns_are_clocks(columns, unknowns):
    header = ','.join(['t', *(f'c{k}' for k in range(len(columns)))])
    assert f': {unknowns} unknown' in launch(HAMROM, *LEARN, '-rom_dim', 2, '-snapshots_q', saved('a.csv', header, T, *columns)).stdout


def test_a_load_is_no_counter_and_no_clock():
    load = saved('u.csv', 't,T,N,n', T, 20 + T, 2 * N, N)
    said = quietly(*LEARN, '-rom_dim', 2, '-snapshots_q', saved('a.csv', 't,a', T, A), '-train_input', load)
    assert '2 inputs' in said and 'counters: n' in said
    assert "the counter 'sample'" in warning('simulate', *CHAIN, '-input', saved('u.csv', 'sample,a,b', N, A, B), '-ts_max_steps', 2)


def test_a_learned_model_keeps_the_unit_of_its_record():
    assert 'the unit of time is ms' in quietly(*LEARN, '-snapshots_q', saved('a.csv', 'time [ms],a,b', 1000 * T, A, B))
    assert frequencies() == pytest.approx([0.003, 0.005], rel=0.01)
    short = saved('a.csv', 't,a,b', 1000 * T[:4], A[:4], B[:4])
    assert "head their column 't [ms]'" in launch(HAMROM, *LEARN, '-snapshots_q', short, '-ts_dt', H).stderr
    assert 'frame goes from 9 to 11' in refusal(*LEARN, '-snapshots_q', saved('a.csv', 'frame,a,b', N + (N > 9), A, B), '-ts_dt', H)


def test_times_in_the_headers_of_a_field():
    x = np.linspace(0.1, 0.9, 9)
    field = np.outer(np.sin(np.pi * x), A) + np.outer(np.sin(2 * np.pi * x), B)
    header = ','.join(['x', *(f't={t:.2f}s' if t > 1 else f'u @ t={1000 * t:.0f} ms' for t in T)])
    assert 'left out as coordinates: x' in quietly(*LEARN, '-snapshots_q', saved('a.csv', header, x, field))
    assert frequencies() == pytest.approx([3, 5], rel=0.01)


@pytest.mark.skipif(not shutil.which('gnuplot'), reason='needs gnuplot')
def test_figures_have_the_names(tmp_path):
    load = saved('u.csv', "t [s],o'clock [N],right", T, LEFT, RIGHT)
    job = ['study', *CHAIN, *WHOLE, '-rom_type', 'lsl', '-rayleigh', '1,0', '-train_input', load, '-frequencies', '1,2,3']
    quietly(*job)
    assert all(text in (tmp_path / 'out/figures/bode_1.svg').read_text() for text in ("clock [N] to q at 1", 'frequency [Hz]'))
    assert all(text in (tmp_path / 'out/figures/outputs_1_1.svg').read_text() for text in ('error of q at 1', 't [s]'))
    quietly(*job, '-report', 'false')
    assert not list((tmp_path / 'out/figures').iterdir())


def test_no_earlier_table_stays_and_no_file_of_the_user_goes(tmp_path):
    np.save('q0.npy', np.ones(3))
    free = ['simulate', *CHAIN[:2], '-matrix_q0', 'q0.npy', '-ts_dt', H, '-ts_max_steps', 2]
    hamrom(*free, '-point_outputs', 1)
    hamrom(*free)
    assert not (tmp_path / 'out/outputs.csv').exists() and not (tmp_path / 'out/names.csv').exists()
    (tmp_path / 'out/names.csv').write_text('Ada\n')
    hamrom(*free, '-point_outputs', 1)
    assert (tmp_path / 'out/names.csv').read_text() == 'Ada\n'


def written(name, text):
    with open(name, 'w') as stream:
        stream.write(text)
    return name


def predicted(name):
    with h5py.File('out/prediction.h5') as file:
        return np.array([file[f'trajectory_{k}/{name}'][()] for k in range(int(file.attrs['trajectories']))])


@pytest.mark.parametrize('ranks', RANKS)
def test_a_row_for_each_parameter(ranks):
    np.save('I.npy', np.eye(3))
    training = saved('mu.csv', 'links [N/m],ground [N/m]', [1, 3], [2, 9])
    quietly('train', '-matrix_stiffness_mu', 'K.npy,I.npy', *CHAIN[2:], *WHOLE, '-train_mu', training)
    job = ['predict', '-rom', 'out/rom.h5', '-ts_max_steps', 1, '-mu']
    tables = ['unit,no,name,value,min\nkN/m,1,ground,0.005,0\n-,2,links,2,0\nm,3,other,7,0\n', '# ground links\n5 2\n',
              'parameter,value\nground,5\nlinks,2\n', ',0\nground,5\nlinks,2\n', 'name value [kN/m]\nground 0.005\nlinks 0.002\n',
              'name,value\nmu2,5\nmu1,2\n', 'parameter,ground,links\nsoft,5,2\n', '# varying ground\n2 5\n']
    for text in tables if ranks == 1 else tables[:2]:
        quietly(*job, written('m.csv', text), ranks=ranks)
        assert predicted('mu').ravel() == pytest.approx([2, 5]), text
    if ranks > 1:
        return
    quietly(*job, written('m.csv', 'what,soft,stiff\nground,5,6\nlinks,2,3\n'))
    assert predicted('mu').ravel() == pytest.approx([2, 5, 3, 6])
    assert 'taken in their order' in warning(*job, written('m.csv', 'name,value\nspring 1,2\nspring 2,5\n'))
    assert 'taken in their order' in warning(*job, written('m.csv', 'name,value,bed\nsoft,2,5\nstiff,3,6\n'))
    assert predicted('mu').ravel() == pytest.approx([2, 5, 3, 6])
    assert 'is not in its place' in refusal(*job, written('m.csv', 'name,value\nground,5\nb,2\n'))
    assert 'two columns headed' in refusal(*job, written('m.csv', 'name,value\nground,5\nlinks,2\nground,6\n'))


def test_units_that_are_joined_to_their_names():
    quietly('simulate', *CHAIN, '-units', 's,N', '-input', saved('u.csv', 'timeMs,leftKN,rightForceN', 1000 * T, LEFT / 1000, RIGHT))
    assert outputs() == pytest.approx(middle(), abs=1e-9)


def test_counters_that_may_mislead():
    job = [*LEARN, '-snapshots_q', saved('a.csv', 'frame,a,b', 2 * N, A, B), '-ts_dt', H / 2]
    assert 'goes up by 2 a row' in hamrom(*job).stderr
    assert 'goes up' not in hamrom(*job, '-snapshots_dt', H).stderr
    assert frequencies() == pytest.approx([3, 5], rel=0.01)
    for header, step, warned in ('t', 0.5, True), ('t [s]', 0.5, False), ('t', 1, False):
        done = hamrom(*LEARN, '-snapshots_q', saved('a.csv', f'{header},a,b', N, A, B), '-ts_dt', step)
        assert ('to last 2 time steps' in done.stderr) == warned


def test_a_start_is_read_as_a_training_record():
    quietly(*LEARN, '-snapshots_q', saved('a.csv', 't [s],a,b', T, A, B))
    for header, clock, options in (('frame', N, []), ('frame', N, ['-ts_dt', H]), ('Timestamp', 1.7e12 + 10 * N, ['-ts_dt', H]),
                                   ('frame', 2 * N, ['-snapshots_dt', H, '-ts_dt', H / 2, '-output_every', 2])):
        start = saved('s.csv', f'{header},b,a', clock[20:60], B[20:60], A[20:60])
        assert not hamrom('predict', '-rom', 'out/rom.h5', '-initial_from', start, '-ts_max_steps', 100, *options).stderr
        assert outputs()[:50] == pytest.approx(A[20:70], abs=0.02)


@pytest.mark.parametrize('ranks', RANKS)
def test_units_and_names_of_a_starting_state(ranks):
    quietly(*LEARN, '-snapshots_q', saved('a.csv', 't [s],a [m],b [cm]', T, A, B))
    job = ['predict', '-rom', 'out/rom.h5', '-ts_max_steps', 9]
    quietly(*job, '-initial_q', written('q.csv', '0.5\n0.2\n'), '-initial_v', written('v.csv', '3\n4\n'))
    right = outputs()
    assert right[0] == pytest.approx(0.5, abs=0.01)
    for q, v in ('q [mm]\n500\n2\n', 'b [m/s],a [m/ms]\n0.04,0.003\n'), ('at,value,unit\nb,2,mm\na,0.5,m\n', 'v [cm/s]\n300\n4\n'):
        quietly(*job, '-initial_q', written('q.csv', q), '-initial_v', written('v.csv', v), ranks=ranks)
        assert outputs() == pytest.approx(right)


def test_units_of_a_model_s_vectors():
    job = ['simulate', *CHAIN, '-ts_max_steps', 1, '-matrix_q0']
    assert 'no unit to convert that to' in warning(*job, written('q.csv', 'q [mm]\n1\n2\n3\n'))
    for units, middle_mass in ('mm', 2), ('m', 0.002):
        quietly(*job, 'q.csv', '-units', units)
        assert outputs()[0] == pytest.approx(middle_mass)
    assert 'is in m/ms' in warning(*job, 'q.csv', '-units', 'm', '-matrix_v0', written('v.csv', 'v [m/ms]\n1\n2\n3\n'))
    quietly(*job, written('q.csv', 'q [m]\n1\n2\n3\n'))


@pytest.mark.skipif(not shutil.which('gnuplot'), reason='needs gnuplot')
def test_the_backbone_has_its_sensor_and_units(tmp_path):
    t = H * np.arange(400)
    hamrom('study', '-rom_dim', 2, '-snapshots_q', saved('a.csv', 't [s],root [mm],tip [mm]', t, decay(3, t) / 4, decay(3, t)))
    assert all(text in (tmp_path / 'out/figures/backbone.svg').read_text() for text in ('amplitude of tip [mm]', 'frequency [Hz]'))
