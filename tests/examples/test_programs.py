"""The examples with a main() of their own: the stepper and the pendulums."""
import numpy as np
import pytest
from harness import RANKS, succeed
from independent import distance, numbers, trajectory
from package import build_example


@pytest.fixture(scope='module')
def stepper(prefix, tmp_path_factory):
    return build_example(prefix, 'stepper', tmp_path_factory.mktemp('stepper')) / 'stepper'


@pytest.fixture(scope='module')
def pendulums(prefix, tmp_path_factory):
    return build_example(prefix, 'pendulums', tmp_path_factory.mktemp('pendulums')) / 'pendulums'


# Without a push the beam's energy would be zero, and only round-off would be compared.
BEAM = '-options_file model.opts -train_mu train.csv -matrix_p0 weight.csv'
WAVE = '-model_type wave2d -da_grid_x 16 -da_grid_y 16 -train_mu 0.5,1 -ts_dt 0.1 -ts_max_steps 50'


@pytest.mark.parametrize('model, mu', [(BEAM, '1.0,1.5'), (WAVE, '0.7'), (f'{WAVE} -hyper_tol 1e-4', '0.7')],
                         ids=('cantilever', 'nonlinear', 'hyper-reduced'))
def test_stepping_equals_predict(prefix, program, stepper, tmp_path, model, mu):
    folder = build_example(prefix, 'cantilever', tmp_path)
    succeed(program, *f'train {model} -rom_type qmcl -rom_dim 12 -gamma 0.1 -output ..'.split(), cwd=folder)
    # In the cantilever, a downward displacement near the tip. On the grid, an entry that has this index on any rank count.
    probe = 159 if model == BEAM else 0
    # With -probes, predict too gives the ROM's own energy, which hyper-reduction sets apart from that of the decoded state.
    succeed(program, *f'predict -rom rom.h5 -mu {mu} -ts_max_steps 50 -probes {probe} -output .'.split(), cwd=tmp_path)
    predicted = trajectory(tmp_path / 'prediction.h5')
    for ranks in RANKS:
        printed = numbers(succeed(stepper, *f'-rom rom.h5 -mu {mu} -steps 50 -probe {probe}'.split(), cwd=tmp_path, ranks=ranks).stdout)
        for column, expected in zip(printed.T, (predicted['t'], predicted['energy'], predicted['probe_q'])):
            assert distance(column, expected) < 1e-8


@pytest.mark.parametrize('ranks', RANKS)
def test_pendulums_rom_follows_the_ring(pendulums, tmp_path, ranks):
    output = succeed(pendulums, '-final_view', 'binary:final.bin', cwd=tmp_path, ranks=ranks).stdout
    printed = {name: float(value) for name, value in (line.split(':') for line in output.splitlines())}
    q, p, dt = 2 * np.exp(-((np.arange(100) - 50) / 8)**2), np.zeros(100), 0.005
    energy = np.sum(17 * (q - np.roll(q, 1))**2 / 2 + 1 - np.cos(q))
    for _ in range(1000):
        q += dt / 2 * p
        p += dt * (17 * (np.roll(q, 1) - 2 * q + np.roll(q, -1)) - np.sin(q))
        q += dt / 2 * p
    # A PETSc binary Vec ends with its entries.
    error = distance(np.frombuffer((tmp_path / 'final.bin').read_bytes()[-800:], '>f8'), q)
    assert error < 0.01 and error == pytest.approx(printed['final error in q'], rel=1e-6)
    assert [printed['initial energy'], printed['final energy']] == pytest.approx([energy, energy], rel=1e-3)
