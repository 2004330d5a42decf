"""A study of a learned ROM beside a model that has equations."""
import pytest
from harness import hamrom, table


def test_its_energy_and_what_the_report_is_told(tmp_path):
    (tmp_path / 'K.csv').write_text('2,-1\n-1,2\n')
    (tmp_path / 'q0.csv').write_text('0.5\n0.5\n')
    hamrom('study', '-matrix_stiffness', tmp_path / 'K.csv', '-matrix_q0', tmp_path / 'q0.csv', '-matrix_potential', 'quartic',
           *'-ts_dt 0.1 -ts_max_steps 300 -rom_type opinf -rom_dim 2 -potential_degree 4 -report false -output'.split(), tmp_path / 'out')
    assert float(table(tmp_path / 'out/energy.csv')[0]['energy']) == pytest.approx(0.5**2 + 2 * 0.5**4 / 4, rel=0.01)
    assert table(tmp_path / 'out/rom_types.csv') == [dict(rom='opinf', dim='2', gammas='0', uses_snapshots='1', follows_fields='1')]
