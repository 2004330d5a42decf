"""The Python package, against SciPy."""
import gc
import os
import sys

import hamrom
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from harness import ENVIRONMENT, HAMROM, ROOT
from package import make_here, run

N, H = 12, 0.05
STRETCH = np.eye(N) - np.eye(N, k=-1)
K, M, B = 50 * STRETCH.T @ STRETCH, np.linspace(1, 2, N), np.eye(N)[:, [11, 3]]
C = np.eye(N)[[11, 5, 2]]
T = H * np.arange(41)
LOADS = [np.c_[T, np.sin(k * T), np.cos(T)] for k in (2, 3)]
MODEL = dict(matrix_stiffness_mu=[scipy.sparse.csc_matrix(K)], matrix_mass=M, rayleigh=(0.1, 0.01), matrix_input=B, matrix_output=C)
CHAIN = dict(MODEL, ts_dt=H)
USER = {'HAMROM': str(HAMROM), 'PYTHONPATH': str(ROOT / 'share' / 'python'), 'MPLBACKEND': 'agg'}


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    for name, value in {**ENVIRONMENT, 'HAMROM': str(HAMROM)}.items():
        monkeypatch.setenv(name, value)


def stepped(mu, load):
    stiffness, damping = mu * K, 0.1 * np.diag(M) + 0.01 * mu * K
    q, v = [np.zeros(N)], np.zeros(N)
    for u in (load[1:, 1:] + load[:-1, 1:]) / 2:
        w = np.linalg.solve(np.diag(M) + H / 2 * damping + H * H / 4 * stiffness, M * v + H / 2 * (B @ u - stiffness @ q[-1]))
        q.append(q[-1] + H * w)
        v = 2 * w - v
    return np.array(q)


def test_simulate_takes_matrices_and_lists():
    runs = hamrom.simulate(**CHAIN, mu=[0.5, 2], input=LOADS, ranks=2)
    for found, mu, load in zip(runs, (0.5, 2), LOADS, strict=True):
        assert found.q == pytest.approx(stepped(mu, load), abs=1e-12)
        assert found.y == pytest.approx(found.q @ C.T) and found.t == pytest.approx(T) and found.indicator.size == 0


def test_a_trained_rom_predicts_and_outlives_its_folder_when_saved(tmp_path):
    rom = hamrom.train(**CHAIN, train_mu=np.array([[0.5], [1], [2]]), train_input=LOADS[0], rom_type='lsl', rom_dim=2 * N)
    assert (rom.type, rom.dim) == ('lsl', 2 * N)
    rom.save(tmp_path / 'kept.h5')
    folder = rom.path.parent
    del rom
    gc.collect()
    assert not folder.exists()
    with pytest.warns(hamrom.HamromWarning, match='outside the training range'):
        [found] = hamrom.load(tmp_path / 'kept.h5').predict(mu=2.5, input=LOADS[1], output_fields=True)
    assert found.q == pytest.approx(stepped(2.5, LOADS[1]), abs=1e-9) and found.y == pytest.approx(found.q @ C.T)
    assert found.indicator.shape == found.indicator_t.shape and found.indicator.size


def test_modes_and_response():
    squares, shapes = scipy.linalg.eigh(2 * K, np.diag(M))
    found = hamrom.modes(**MODEL, mu=2, modes=3)
    assert found.frequencies == pytest.approx(np.sqrt(squares[:3]) / (2 * np.pi))
    assert abs(found.shapes) == pytest.approx(abs(shapes.T[:3]), abs=1e-7)
    response = hamrom.response(**MODEL, mu=2, frequencies=[0.1, 0.7])
    for frequency, matrix in zip(response.frequencies, response.H, strict=True):
        s = 2j * np.pi * frequency
        assert matrix == pytest.approx(C @ np.linalg.solve(2 * K * (1 + 0.01 * s) + np.diag(M) * (s * s + 0.1 * s), B))


def test_errors_are_exceptions(monkeypatch, tmp_path):
    with pytest.raises(hamrom.HamromError, match=r'^[^/]*matrix_mass.npy has size 5'):
        hamrom.modes(matrix_stiffness=K, matrix_mass=M[:5], modes=1)
    with pytest.raises(hamrom.HamromError, match='-rom_dim'):
        hamrom.train(**CHAIN, rom_dimm=4)
    with pytest.raises(TypeError, match='matrix_stiffness is complex'):
        hamrom.modes(matrix_stiffness=1j * K)
    with pytest.raises(hamrom.HamromError, match='no file'):
        hamrom.load(tmp_path)
    monkeypatch.setenv('HAMROM', 'no-such-program')
    with pytest.raises(hamrom.HamromError, match='set HAMROM'):
        hamrom.simulate()


def error_printed_by(example, *words, cwd):
    return float(run(sys.executable, ROOT / 'share' / 'examples' / 'python' / example, *words, cwd=cwd, env=USER).split()[-1])


def test_the_tower_example(tmp_path):
    assert error_printed_by('tower.py', cwd=tmp_path) < 0.01
    assert (tmp_path / 'tower.png').read_bytes().startswith(b'\x89PNG')


def test_the_series_example(tmp_path, monkeypatch):
    import meshio
    monkeypatch.chdir(tmp_path)
    x, times = np.linspace(0, 1, 9), 0.02 * np.arange(200)
    points, cells = np.c_[x, 0 * x, 0 * x], [('line', np.c_[np.arange(8), np.arange(1, 9)])]
    fields = [{'U': np.outer(sum(np.sin(k * np.pi * x) * np.cos(5 * k * t) / k for k in (1, 2)), [0, 1, 0])} for t in times]
    with meshio.xdmf.TimeSeriesWriter('string.xdmf') as writer:
        writer.write_points_cells(points, cells)
        for k, (t, field) in enumerate(zip(times, fields)):
            writer.write_data(t, point_data=field)
            meshio.write_points_cells(f'step{k}.vtu', points, cells, point_data=field)
    assert error_printed_by('series.py', 'U', 'string.xdmf', cwd=tmp_path) < 1e-3
    assert error_printed_by('series.py', 'U', 0.02, *sorted(tmp_path.glob('*.vtu')), cwd=tmp_path) < 1e-3


@pytest.mark.packaging
def test_pip_installs_it_from_the_tarball(tmp_path):
    make_here('dist', f'DISTDIR={tmp_path}')
    tarball = tmp_path / f'hamrom-{hamrom.__version__}.tar.gz'
    run(sys.executable, *'-m pip install -q --no-index --no-deps --no-build-isolation --target site'.split(),
        f'hamrom @ file://{tarball}#subdirectory=share/python', cwd=tmp_path)
    where = run(sys.executable, '-c', 'import hamrom; print(hamrom.__file__)', cwd=tmp_path, env={'PYTHONPATH': 'site'})
    assert os.path.samefile(tmp_path / where.strip(), tmp_path / 'site' / 'hamrom' / '__init__.py')
    assert (tmp_path / 'site' / 'hamrom' / 'py.typed').exists()


def test_a_range_is_a_pair_for_each_parameter():
    rom = hamrom.train(**CHAIN, train_input=LOADS[0], train_range=[(0.5, 2)], target_error=1e-3, rom_type='lsl', step_check=False)
    [run] = rom.predict(mu=1.3, input=LOADS[0])
    truth = stepped(1.3, LOADS[0])
    assert np.linalg.norm(run.q - truth) < 1e-3 * np.linalg.norm(truth)
    with pytest.raises(ValueError, match='a pair'):
        hamrom.train(**CHAIN, train_range=[(1, 1, 1), (2, 2, 2)])
