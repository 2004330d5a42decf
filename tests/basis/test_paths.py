"""On both sides of each size at which the basis is found in another way, its singular values are NumPy's."""
import h5py
import numpy as np
import pytest
from harness import hamrom, refusal, table

# points, steps, options, ranks, what the log of the SVD or the memory plan must say
CASES = {
    'sketch by Lanczos': (300, 150, '-rom_dim 8', 2, 'trlanczos'),
    'too many modes for a sketch': (300, 150, '-rom_dim 96', 1, 'lapack'),
    'over the budget': (2000, 700, '-rom_dim 8 -memory_budget 30MB', 2, 'streaming, compressed to 1e-07'),
    'within the budget': (2000, 700, '-rom_dim 8 -memory_budget 90MB', 1, 'held in memory'),
    'wide blocks': (5000, 140, '-rom_dim 8 -streaming -compress_tol 1e-12', 1, 'lapack'),
    'narrower blocks': (5001, 140, '-rom_dim 8 -streaming -compress_tol 1e-12', 3, 'lapack'),
    'narrowest blocks': (300001, 30, '-rom_dim 8 -streaming -compress_tol 1e-12', 1, 'lapack'),
}


def singular_values(folder):
    return np.array([float(row['sigma']) for row in table(folder / 'singular_values.csv')])


@pytest.mark.parametrize('case', CASES)
def test_waves(case, tmp_path):
    points, steps, options, ranks, said = CASES[case]
    h = 4e-3 if points < 1000 else 0.1 / steps
    hamrom('simulate', *f'-model_type wave1d -da_grid_x {points} -mu 0.5 -ts_dt {h} -ts_max_steps {steps}'.split(), '-output', tmp_path)
    done = hamrom('study', '-snapshots', tmp_path / 'snapshots.h5', '-rom_type', 'lsl', '-report', 'false', '-svd_view', *options.split(),
                  '-output', tmp_path, ranks=ranks)
    with h5py.File(tmp_path / 'snapshots.h5') as file:
        X = np.vstack([file['trajectory_0/q'], file['trajectory_0/p']])
    assert said in done.stdout and ('trlanczos' in done.stdout) == (case in ('sketch by Lanczos', 'within the budget'))
    assert singular_values(tmp_path)[:4] == pytest.approx(np.sqrt(np.linalg.eigvalsh(X @ X.T)[:-5:-1]), rel=1e-9)


def test_the_compression_that_follows_hyper_tol_moves_no_error(tmp_path):
    """Above a million entries, the default drops a hundredth of what hyper-reduction does."""
    def errors(*options):
        hamrom(*'study -model_type wave2d -da_grid_x 72 -da_grid_y 72 -train_mu 0.2,0.6,1 -ts_dt 0.1 -ts_max_steps 70 -rom_type lsl '
               '-rom_dim 24 -hyper_tol 1e-5 -report false'.split(), *options, '-output', tmp_path)
        return [float(row['value']) for row in table(tmp_path / 'errors.csv') if row['metric'] == 'state']
    assert errors() == pytest.approx(errors('-compress_tol', 1e-12), rel=1e-3)


@pytest.mark.parametrize('size, columns, solver, tolerance', [(700, 360, 'lapack', '1e-12'), (701, 360, 'trlanczos', '1e-12'),
                                                              (25000, 40, 'lapack', '1e-12'), (25001, 40, 'lapack', '1e-10')])
def test_data_of_full_rank(size, columns, solver, tolerance, tmp_path):
    """The mass rules a sketch out. Above 700 directions the SVD is by Lanczos; above a million entries the tolerance is looser."""
    random = np.random.default_rng(5)
    mass, (q, v) = random.uniform(1, 2, size), random.standard_normal((2, size, columns)) * np.geomspace(1, 1e-2, columns)
    for name, values in ('m', mass), ('q', q), ('v', v):
        np.save(tmp_path / f'{name}.npy', values)
    (tmp_path / 'k.mtx').write_text(f'%%MatrixMarket matrix coordinate real general\n{size} {size} {size}\n' +
                                    ''.join(f'{i} {i} 1\n' for i in range(1, size + 1)))
    options = ('-matrix_stiffness k.mtx -matrix_mass m.npy -snapshots_q q.npy -snapshots_v v.npy -ts_dt 0.1 '
               '-rom_type lsl -report false -output out')
    assert solver in hamrom('study', *options.split(), '-rom_dim', 8, '-svd_view', cwd=tmp_path).stdout
    X = np.sqrt(mass)[:, None] * np.hstack([q, v])
    assert singular_values(tmp_path / 'out')[:4] == pytest.approx(np.sqrt(np.linalg.eigvalsh(X.T @ X)[:-5:-1]), rel=1e-9)
    if size > 1000:
        np.save(tmp_path / 'q.npy', q[:, :1] * np.ones(columns))
        np.save(tmp_path / 'v.npy', 0 * v)
        assert f'-compress_tol {tolerance};' in refusal('study', *options.split(), '-rom_dim', 8, cwd=tmp_path)
