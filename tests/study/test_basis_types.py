"""lsl on each symplectic basis gives pyMOR's state errors."""
import pytest
from harness import RANKS, ROOT, hamrom, table

EXPECTED = table(ROOT / 'tests' / 'reference' / 'pymor_wave1d.csv')


def state_errors(folder, options, ranks):
    hamrom('study', '-model_type', 'wave1d', '-train_mu', 0.5, '-rom_type', 'lsl', '-report', 'false', '-output', folder, *options.split(),
           ranks=ranks)
    return [float(row['value']) for row in table(folder / 'errors.csv') if row['metric'] == 'state']


@pytest.mark.parametrize('basis, ranks', zip(('cotangent', 'complex_svd', 'svd_like'), RANKS))
def test_small(basis, ranks, tmp_path):
    got = state_errors(tmp_path, f'-da_grid_x 256 -ts_dt 4e-3 -ts_max_steps 500 -rom_dim 8,16,24 -basis_type {basis}', ranks)
    assert got == pytest.approx([float(row['state']) for row in EXPECTED if row['basis'] == basis], rel=1e-8)


@pytest.mark.study
def test_large(tmp_path):
    got = state_errors(tmp_path, '-da_grid_x 2048 -ts_dt 1e-3 -ts_max_steps 4000 -rom_dim 40', 2)
    assert got == pytest.approx([0.005389227075563542], rel=1e-6)
