"""The small reference cases, by every route that should lead to them."""
import pytest
from cases import WAVE1D_SMALL, WAVE2D_SMALL, assert_agree, reference, study
from harness import RANKS

CASES = {'wave1d_small': WAVE1D_SMALL, 'wave2d_small': WAVE2D_SMALL}


@pytest.mark.parametrize('name, ranks', [(name, ranks) for name in CASES for ranks in RANKS] + [('wave2d_small', 4), ('wave2d_small', 7)])
def test_on_any_rank_count(tmp_path, name, ranks):
    assert_agree(study(tmp_path, *CASES[name], ranks=ranks), reference(name))


@pytest.mark.parametrize('options', ['-fit_solver tao', '-fit_ksp_type lsqr', '-svd_type lapack', '-svd_type trlanczos',
                                     '-rom_jacobian quasi', '-ts_max_steps 1000 -ts_max_time 3'])
def test_with_other_solvers(tmp_path, options):
    expected = {key: number for key, number in reference('wave2d_small').items() if key[1] == 16}
    assert_agree(study(tmp_path, *WAVE2D_SMALL, '-rom_dim', 16, *options.split(), ranks=2), expected)


@pytest.mark.parametrize('name', CASES)
def test_streamed(tmp_path, name):
    # At the default tolerance, the errors of the steps add up to 1e-9 in the drift.
    one, three = (study(tmp_path, *CASES[name], '-streaming', 'true', '-rom_tolerance', 1e-14, ranks=ranks) for ranks in (1, 3))
    assert_agree(three, one)
    assert_agree(one, {key: number for key, number in reference(name).items() if key[5] == 'state'}, 1e-2)


def test_hyper_reduced(tmp_path):
    one, *others = (study(tmp_path, *WAVE2D_SMALL, '-hyper_tol', 1e-5, ranks=ranks) for ranks in RANKS)
    for other in others:
        assert_agree(other, one)
    assert_agree(one, {key: number for key, number in reference('wave2d_small').items() if key[5] == 'state'}, 1e-2)


def test_a_sensitive_rom_keeps_the_weak_directions_of_its_manifold(tmp_path):
    """The value is the oracle's."""
    rows = study(tmp_path, *'-model_type wave1d -da_grid_x 511 -train_mu 0.5 -ts_dt 2e-3 -ts_max_steps 900 -center initial'.split(),
                 '-rom_type', 'bq', '-rom_dim', 14, '-gamma', 1e3)
    assert_agree(rows, {('bq', 14, 1e3, 1e3, 'train', 'state'): 1.874586453045e-01}, 1e-8)
