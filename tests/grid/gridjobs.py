"""What the tests of grid models share."""
import shlex

import h5py
import numpy as np

H, STEPS = 0.05, 12
SPAN = ['-ts_dt', H, '-ts_max_steps', STEPS]
T = H * np.arange(STEPS + 1)
U = np.c_[np.sin(5 * T) + 1, T]
words = shlex.split


def save_load(folder, inputs):
    np.savetxt(folder / 'u.csv', np.c_[T, U[:, :inputs]], delimiter=',')


def runs(path):
    with h5py.File(path) as file:
        return [{name: data[()] for name, data in file[f'trajectory_{k}'].items()} for k in range(file.attrs['trajectories'])]


def distance(got, want):
    assert np.shape(got) == np.shape(want)
    return np.abs(got - want).max() / np.abs(want).max()
