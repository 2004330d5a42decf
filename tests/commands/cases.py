"""Small jobs that the tests of the commands share, and readers of their results."""
import h5py
import numpy as np
from harness import ROOT, errors, hamrom

WAVE1D_SMALL = ('-model_type wave1d -da_grid_x 128 -train_mu 0.45,0.55,0.65 -test_mu 0.5 -ts_dt 0.005 -ts_max_steps 200 -rom_dim 12,16 '
                '-gamma 1 -center mean').split()
WAVE2D_SMALL = ('-model_type wave2d -da_grid_x 24 -da_grid_y 24 -train_mu 0.2,0.6,1 -test_mu 1.5 -ts_dt 0.1 -ts_max_steps 30 '
                '-rom_dim 16,24 -gamma 0.1').split()
LINE = '-model_type wave1d -da_grid_x 32 -ts_dt 0.01 -ts_max_steps 40'.split()
LINE_STUDY = LINE + '-train_mu 0.45,0.55,0.65 -test_mu 0.5 -rom_dim 8 -gamma 1'.split()
# Not square, so that x and y cannot be mixed up unseen.
PLANE = '-model_type wave2d -da_grid_x 20 -da_grid_y 14 -ts_dt 0.1 -ts_max_steps 20'.split()
PLANE_STUDY = PLANE + '-train_mu 0.2,0.6,1 -test_mu 0.8 -rom_dim 10 -gamma 0.1'.split()


def study(out, *args, **options):
    hamrom('study', *args, '-report', 'false', '-output', out, **options)
    return errors(out / 'errors.csv')


def reference(name):
    return errors(ROOT / 'tests' / 'reference' / f'oracle_{name}.csv')


def value(rows, rom, metric='state', which='test'):
    """The one row of that kind."""
    found, = (number for key, number in rows.items() if (key[0], key[4], key[5]) == (rom, which, metric))
    return found


def assert_agree(rows, expected, tolerance=1e-6):
    """Every expected row is there. The energy measures are small differences of energies near 1, so they have an absolute noise."""
    assert expected
    for key, number in expected.items():
        floor = 1e-10 if key[5].startswith('energy') else 0
        assert abs(rows[key] - number) <= tolerance * abs(number) + floor, (key, rows[key], number)


def trajectories(path):
    with h5py.File(path) as file:
        return [{name: data[()] for name, data in file[f'trajectory_{k}'].items()} for k in range(file.attrs['trajectories'])]


def states(trajectory):
    return np.hstack([trajectory['q'], trajectory['p']])


def distance(found, truth):
    assert np.shape(found) == np.shape(truth)
    return np.linalg.norm(np.subtract(found, truth)) / np.linalg.norm(truth)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def saved(folder, **arrays):
    """The options that name these arrays, as in matrix_hq=K; a tuple gives a list of files."""
    options = []
    for name, given in arrays.items():
        paths = []
        for k, array in enumerate(given if isinstance(given, tuple) else (given,)):
            paths.append(str(folder / f'{name}{k}.npy'))
            np.save(paths[-1], array)
        options += [f'-{name}', ','.join(paths)]
    return options
