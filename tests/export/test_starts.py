"""Exported C starts, and follows a load table, as predict does."""
import ctypes
import subprocess

import h5py
import numpy as np
import pytest
import scipy.signal
from harness import hamrom
from plugins import springs

N, H, STEPS = 30, 0.05, 8
UNKNOWN_START, BAD_ARGUMENT = 4, 3
SPAN = f'-ts_dt {H} -ts_max_steps 40 -indicator false -gamma 1'
CHAIN = f'-matrix_stiffness K.npy -matrix_mass M.npy -matrix_q0 q0.npy -rom_dim 10 {SPAN}'
PLUG_IN = '''#define SIZE 4
#define STIFFNESS 9 + 7 * i
#define PARAMETER 5
static PetscErrorCode Start(HamModel model, const PetscReal mu[], Vec q, Vec p, void *ctx)
{
  for (PetscInt i = 0; i < 4; i++) PetscCall(VecSetValue(q, i, FORMULA, INSERT_VALUES));
  PetscCheck(mu[0] < 2.2, PETSC_COMM_SELF, PETSC_ERR_USER_INPUT, "too large");
  return VecSet(p, 0);
}
'''


class Exported:
    """rom.c with two outputs, and one state."""

    def __init__(self, folder, *options, ranks=1, probes=('-probes', '1,3')):
        self.folder, self.options = folder, ['-rom', 'out/rom.h5', *probes, '-rom_tolerance', 1e-13, *options]
        self.done = hamrom('export', *self.options, cwd=folder, ranks=ranks)
        subprocess.run('cc -std=c99 -pedantic -Wall -Wextra -Werror -shared -fPIC out/rom.c -lm -o rom.so'.split(), cwd=folder, check=True)
        self.library, self.state = ctypes.CDLL(folder / 'rom.so'), np.zeros(1 << 18)

    def call(self, name, *arguments):
        """Arrays go by their address, and floats as doubles."""
        return getattr(self.library, f'rom_{name}')(*(a.ctypes if isinstance(a, np.ndarray) else ctypes.c_double(a) if isinstance(a, float)
                                                      else a for a in (self.state, *arguments)))

    def run(self, mu, table=np.zeros((0, 2)), steps=STEPS):
        assert self.call('init', np.array(mu, float)) == 0
        rows = np.zeros((steps + 1, 2))
        for k, row in enumerate(rows):
            assert (not k or self.call('step_table', H, len(table), table) == 0) and self.call('outputs', row) == 0
        return rows

    def assert_as_predicted(self, mus, tolerance=1e-8):
        np.save(self.folder / 'mus.npy', np.array(mus, float))
        hamrom('predict', *self.options, '-mu', 'mus.npy', '-ts_max_steps', STEPS, '-indicator', 'false', cwd=self.folder)
        with h5py.File(self.folder / 'out/prediction.h5') as file:
            for k, mu in enumerate(mus):
                want = file[f'trajectory_{k}/probe_q'][()]
                assert np.linalg.norm(self.run(mu) - want) <= tolerance * np.linalg.norm(want), mu


@pytest.fixture
def folder(tmp_path):
    """In SI units, with masses whose ratios differ from unknown to unknown."""
    stretch, x = np.eye(N) - np.eye(N, k=-1), np.linspace(0, 1, N)
    arrays = dict(K=3e7 * stretch.T @ stretch, M=1e5 * (np.diag(1 + x) + stretch.T @ stretch / 9), M1=1e5 * np.diag(x * x),
                  M2=1e5 * np.diag(x < 0.3), q0=1e-3 * np.sin(9 * x), p0=3e3 * np.cos(5 * x), mu=[[0, 1], [1, 3], [2, 2]])
    for name, array in arrays.items():
        np.save(tmp_path / f'{name}.npy', np.array(array, float))
    return tmp_path


@pytest.mark.parametrize('options, ranks', [('-rom_type lsl', 3), ('-rom_type qmcl -center mean', 1)])
def test_a_momentum_under_two_masses(folder, options, ranks):
    hamrom('train', *f'{CHAIN} -matrix_p0 p0.npy -matrix_mass_mu M1.npy,M2.npy -train_mu mu.npy {options}'.split(), cwd=folder)
    exported = Exported(folder, ranks=ranks)
    assert not exported.done.stderr
    exported.assert_as_predicted([[0, 1], [1.3, 2.9], [7, 0.2]])
    assert exported.call('init', np.array([21., 1])) == UNKNOWN_START


@pytest.mark.parametrize('training, start', [('-center mean', ''), ('', '-initial_p p0.npy'), ('', '-initial_v q0.npy')])
def test_other_starts_under_a_varying_mass(folder, training, start):
    hamrom('train', *f'{CHAIN} -matrix_mass_mu M1.npy -train_mu 0.5,4 -rom_type lsl {training}'.split(), cwd=folder)
    Exported(folder, *start.split()).assert_as_predicted([[0.5], [3.3]])


def test_a_pulse_whose_width_is_the_parameter(folder):
    hamrom(*f'train -model_type wave1d -da_grid_x 30 -train_mu 0.5,0.7 -rom_dim 8 {SPAN}'.split(), cwd=folder)
    exported = Exported(folder, ranks=2)
    assert not exported.done.stderr
    exported.assert_as_predicted([[0.6]], 1e-11)
    exported.assert_as_predicted([[0.45], [0.5123], [0.77]], 1e-6)
    assert exported.call('init', np.array([1.5])) == UNKNOWN_START


def test_a_function_that_ignores_the_parameter_has_no_limits(folder):
    hamrom(*f'train -model_type wave2d -da_grid_x 8 -train_mu 0.5,1 -rom_dim 6 -hyper_tol 1e-6 {SPAN}'.split(), cwd=folder)
    exported = Exported(folder)
    assert 'initial' not in exported.done.stdout + exported.done.stderr
    exported.assert_as_predicted([[5]])


@pytest.mark.parametrize('formula, said', [('mu[0] * sin(i + mu[2])', ''), ('sin(i + 300 * mu[0] * mu[2])', 'off by about'),
                                           ('i + mu[0] * mu[1] * mu[2] * mu[3] * mu[4]', 'always starts from that of mu = 1.5 1.5')])
def test_a_plug_in_with_six_parameters(folder, formula, said):
    """Its start is refused just beyond the training's range."""
    np.save(folder / 'mu.npy', [[1.] * 6, [2.] * 6])
    plug_in = springs(folder, PLUG_IN.replace('FORMULA', formula))
    hamrom('train', *plug_in, *f'-model_type own -train_mu mu.npy -rom_type lsl -rom_dim 8 {SPAN}'.split(), cwd=folder)
    exported = Exported(folder, *plug_in)
    assert said in exported.done.stderr and bool(said) == bool(exported.done.stderr)
    exported.assert_as_predicted([[1.5, 1.5, 1.5, 1.5, 1.5, 9]] + ([] if said else [[1.1, 7, 1.9, 7, 7, 7]]))
    assert exported.call('init', np.array([2.1, 1.5, 1.5, 1.5, 1.5, 1.5])) == UNKNOWN_START


def test_a_table_with_rows_between_the_steps_on_a_late_clock(folder):
    table = np.array([[0, 0], [0.11, 0], [0.115, 9e5], [0.12, 0], [0.2, 0], [0.2, 1e5], [0.333, 1e5], [0.333, 0], [2, 0]]) + [100, 0]
    np.savetxt(folder / 'u.csv', table, delimiter=',')
    t = 100 + H * np.arange(41)
    np.save(folder / 't.npy', t)
    np.save(folder / 'q.npy', np.load(folder / 'q0.npy') * np.cos(np.outer(t - 100, np.linspace(1, 9, N))))
    np.save(folder / 'v.npy', np.load(folder / 'q0.npy') * np.sin(np.outer(t - 100, np.linspace(1, 9, N))))
    hamrom('train', *f'{CHAIN} -point_inputs 2 -snapshots_q q.npy -snapshots_v v.npy -snapshots_t t.npy -train_input u.csv'.split(),
           '-rom_type', 'lsl', cwd=folder)
    exported = Exported(folder)
    hamrom('predict', *exported.options, '-input', 'u.csv', cwd=folder)
    with h5py.File(folder / 'out/prediction.h5') as file:
        want = file['trajectory_0/probe_q'][()]
    assert np.linalg.norm(exported.run([0], table, 40) - want) <= 1e-9 * np.linalg.norm(want) and exported.state[0] == 102
    assert np.linalg.norm(exported.run([0], steps=40) - want) > 0.1 * np.linalg.norm(want)
    assert exported.call('step_table', H, len(table), table[::-1].copy()) == BAD_ARGUMENT


def test_a_learned_rom_starts_from_its_fit_and_gives_its_sensors(folder):
    t = H * np.arange(300)
    response = scipy.signal.lsim(([1], [1, 0.4, 64]), np.sin(t * t / 2), t)[1] + 0.03 * np.exp(-0.2 * t) * np.cos(8 * t + 1)
    np.savetxt(folder / 'u.csv', np.c_[t, np.sin(t * t / 2)], delimiter=',')
    np.savetxt(folder / 'y.csv', np.c_[t, 0.1 + response, -2 * response], delimiter=',', header='t,top [mm],side [mm]', comments='')
    hamrom(*'train -snapshots_q y.csv -train_input u.csv -rom_dim 2 -potential_degree 2'.split(), cwd=folder)
    table = np.array([[0, 0], [0.11, 0], [0.115, 9], [0.12, 0], [0.27, 0], [0.27, 1], [STEPS * H, 0]])
    np.savetxt(folder / 'blow.csv', table, delimiter=',')
    exported = Exported(folder, probes=())
    hamrom('predict', *exported.options, '-input', 'blow.csv', cwd=folder)
    with h5py.File(folder / 'out/prediction.h5') as file:
        want = file['trajectory_0/y'][()]
    assert np.linalg.norm(exported.run([0], table) - want) <= 1e-9 * np.linalg.norm(want)
    assert 'y[1]: "side", "mm"' in (folder / 'out/rom.h').read_text()
