"""Tables with named columns in Python, and a Rom whose file is replaced."""
import os

import hamrom
import numpy as np
import pandas
import pytest
from harness import ENVIRONMENT, HAMROM

H = 0.01
T = H * np.arange(121)
K = 40 * np.array([[2., -1, 0], [-1, 2, -1], [0, -1, 1]])
LEFT, RIGHT = np.sin(3 * T), np.sin(7 * T) / 2
PORTS = dict(point_inputs=[0, 2], point_outputs=1, ts_dt=H, basis_type='modal', rom_dim=6)


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    for name, value in {**ENVIRONMENT, 'HAMROM': str(HAMROM)}.items():
        monkeypatch.setenv(name, value)


def test_loads_go_by_their_names():
    rom = hamrom.train(matrix_stiffness=K, **PORTS, train_input={'t [s]': T, 'left [N]': LEFT, 'right, "outer"': RIGHT})
    assert rom.names == hamrom.Names((), ('left', 'right, "outer"'), ('q at 1',), (), ('N', ''), ('',), 's')
    columns = {rom.names.inputs[1]: RIGHT, 'left [kN]': LEFT / 1000}
    frame = pandas.DataFrame({**columns, 't': T})
    loads = [np.c_[T, LEFT, RIGHT], frame, frame.set_index('t'), frame.set_index('t', drop=False), frame.to_records(index=False),
             frame.set_axis(np.arange(len(T)) + 5), frame.assign(note='calm'), pandas.DataFrame(columns, index=T),
             pandas.DataFrame(columns, index=pandas.Index(1000 * T, name='time [ms]')),
             pandas.DataFrame(columns, index=pandas.date_range('2024-05-01', periods=len(T), freq='10ms', tz='UTC')),
             pandas.DataFrame({2: RIGHT, 0: LEFT}, index=T), pandas.DataFrame(np.c_[LEFT, RIGHT], index=T),
             pandas.DataFrame(np.c_[T, LEFT, RIGHT])]
    for run in rom.predict(input=loads):
        assert run.u == pytest.approx(np.c_[LEFT, RIGHT]) and run.t == pytest.approx(T) and run.names == rom.names
    assert hamrom.response(rom=rom, frequencies=0.5).names == rom.names
    with pytest.raises(ValueError, match='columns of input differ in length'):
        rom.predict(input={'t': T, 'left': LEFT[1:], 'right': 0})
    with pytest.raises(TypeError, match="column 'left' of input has entries that are not numbers"):
        rom.predict(input={'t': [0, 1], 'left': [1, 'n/a'], 'right': 0})


def test_parameters_go_by_their_names():
    rom = hamrom.train(matrix_stiffness_mu=[K, np.eye(3)], **PORTS,
                       train_mu=pandas.DataFrame({'case': ['soft', 'stiff'], 'E [GPa]': [1, 3], 'bed': [2, 9]}))
    assert (rom.names.parameters, rom.names.parameter_units) == (('E', 'bed'), ('GPa', ''))
    row = {'bed': 5, 'E [MPa]': 2000}
    for mu in row, pandas.Series(row), [row, {'E [MPa]': 2000, 'bed': 5}], pandas.DataFrame([row]), pandas.DataFrame([row]).to_records()[0]:
        assert rom.predict(mu=mu, input=np.c_[T, LEFT, RIGHT])[-1].mu == pytest.approx([2, 5])


def test_a_series_is_a_record():
    motion = pandas.Series(np.exp(-0.3 * T) * np.cos(6 * np.pi * T), index=pandas.to_timedelta(T, 's'), name='tip [mm]')
    rom = hamrom.train(snapshots_q=[motion, (motion / 2000).rename('tip [m]')], rom_dim=2, potential_degree=2)
    assert (rom.names.outputs, rom.names.output_units) == (('tip',), ('mm',))
    assert hamrom.modes(rom=rom, modes=1).frequencies == pytest.approx([3], rel=0.01)


def refuse(*_):
    raise OSError('another file system')


@pytest.mark.parametrize('linked', (True, False))
def test_a_rom_outlives_its_file(tmp_path, monkeypatch, linked):
    if not linked:
        monkeypatch.setattr(os, 'link', refuse)
    soft = hamrom.train(matrix_stiffness=K, **PORTS, output=tmp_path)
    lowest = hamrom.modes(rom=soft, modes=1).frequencies
    stiff = hamrom.train(matrix_stiffness=4 * K, **PORTS, output=tmp_path)
    assert hamrom.modes(rom=soft, modes=1).frequencies == pytest.approx(lowest)
    soft.save(tmp_path / 'rom.h5')
    assert hamrom.modes(rom=stiff, modes=1).frequencies == pytest.approx(2 * lowest)


def test_a_rom_too_large_to_copy_says_that_its_file_was_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(os, 'link', refuse)
    monkeypatch.setattr(hamrom.kept, 'MAX_COPIED', 0)
    rom = hamrom.train(matrix_stiffness=K, **PORTS, output=tmp_path)
    assert rom.path == tmp_path / 'rom.h5'
    hamrom.train(matrix_stiffness=4 * K, **PORTS, output=tmp_path)
    with pytest.raises(hamrom.HamromError, match='has been changed'):
        rom.predict(input=np.c_[T, LEFT, RIGHT])


def test_the_tables_of_a_run_count_from_one_date():
    def dated(frame, day):
        return frame.set_axis(pandas.Timestamp(f'2024-05-{day}', tz='UTC') + pandas.to_timedelta(np.round(1000 * frame.index), 'ms'))

    model = dict(matrix_stiffness=[[400.]], matrix_input=[[1.]], point_outputs=0, ts_dt=H)
    loads = [pandas.DataFrame({'F': np.sin(rate * T + 5 * T * T)}, index=T) for rate in (9, 17)]
    records = [pandas.DataFrame({'x': run.y[:, 0]}, index=T) for run in hamrom.simulate(**model, input=loads)]
    rom = hamrom.train(snapshots_q=[dated(record.iloc[3:], day) for day, record in enumerate(records, 1)], rom_dim=2, potential_degree=2,
                       train_input=[dated(load, day) for day, load in enumerate(loads, 1)])
    assert hamrom.response(rom=rom, frequencies=2).H.ravel() == pytest.approx([1 / (400 - 16 * np.pi**2)], rel=0.01)
    middle = dated(records[1].iloc[40:80], 9)
    [run] = rom.predict(input=dated(loads[1], 9), initial_from=middle.tz_convert('Asia/Tokyo'))
    assert run.t == pytest.approx(T[40:]) and run.y == pytest.approx(records[1].iloc[40:].to_numpy(), abs=0.01 * abs(run.y).max())
    with pytest.raises(ValueError, match='some have a time zone'):
        rom.predict(input=dated(loads[1], 9), initial_from=middle.tz_localize(None))
    with pytest.warns(hamrom.HamromWarning, match='initial_from has dates, but input has none'):
        rom.predict(input=loads[1], initial_from=dated(records[1].iloc[:40], 9))


@pytest.mark.filterwarnings('error:mu.csv', 'error:input.csv')
def test_rows_with_names_and_columns_with_two_levels():
    load = pandas.DataFrame({('left', 'N'): LEFT, ('right', 'N'): RIGHT}, index=T)
    rom = hamrom.train(matrix_stiffness_mu=[K, np.eye(3)], **PORTS, train_input=load, train_mu={'E [Pa]': [1, 3], 'bed': [2, 9]})
    assert (rom.names.inputs, rom.names.input_units) == (('left', 'right'), ('N', 'N'))
    load = pandas.DataFrame({('right', 'kN'): RIGHT / 1000, ('left', '[N]'): LEFT}, index=T)
    row = pandas.Series({'bed': 5, 'E [kPa]': 0.002})
    for mu in (row.to_frame(), pandas.DataFrame({'soft': row / 2, 'stiff': row}), pandas.DataFrame([[2, 5]], index=['total']),
               pandas.DataFrame({'name': ['bed', 'E'], 'value': [5, 0.002], 'unit': [None, 'kPa']})):
        run = rom.predict(mu=mu, input=load)[-1]
        assert run.mu == pytest.approx([2, 5]) and run.u == pytest.approx(np.c_[LEFT, RIGHT])
    for empty in load.iloc[:0], pandas.DataFrame(), pandas.DataFrame(columns=['t', 'left']):
        with pytest.raises(ValueError, match='input is empty'):
            rom.predict(mu=row, input=empty)


def test_a_grids_formulas_and_places_are_lists():
    [run] = hamrom.simulate(model_type='grid', grid_domain=[(0, 2), (0, 3), (0, 4)], da_grid_x=2, da_grid_y=3, da_grid_z=4, ts_dt=H,
                            grid_boundary=['periodic', 'periodic', 'free'], grid_q0='-x+10*y+100*z', grid_input=['max(x,y)', 1],
                            grid_outputs=np.array([[1, 2, 0.5], [0, 1, 3.5]]), input=np.c_[T, LEFT, RIGHT][:3])
    assert run.y[0].tolist() == [69, 360] and run.q[0].reshape(4, 3, 2)[3, 1, 0] == 360 and run.u.shape == (3, 2)
