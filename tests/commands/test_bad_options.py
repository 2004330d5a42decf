"""Bad input gets one message that names the cause, before the full model takes a step where that can be."""
import pytest
from cases import LINE, LINE_STUDY, PLANE, saved
from harness import HAMROM, hamrom, launch, refusal

EARLY = [
    ('-rom_dmi 8', '-rom_dmi', 'nearest is -rom_dim'),
    ('-ts_max_step 8', '-ts_max_step;', 'nearest is -ts_max_steps'),
    ('-model_type wave3d', '-model_type', 'wave1d, wave2d'),
    ('-rom_type lsl,qcml', 'qcml', 'lsl, qmcl, bq, podq'),
    ('-center middle', '-center', 'none, initial, mean'),
    ('-options_file absent.opts', 'absent.opts', 'No such file'),
    ('-rom_dim 7', '-rom_dim', 'even', 'largest possible is 64'),
    ('-rom_dim 0', '-rom_dim', 'largest possible is 64'),
    ('-rom_dim 8,66', '-rom_dim 66', 'largest possible is 64'),
    ('-rom_dim 8, 10', "'10'", 'no spaces'),
    ('-gamma -1', '-gamma', 'negative'),
    ('-gamma_p 1,nan', '-gamma_p', 'finite'),
    ('-ts_dt 0', '-ts_dt', 'positive'),
    ('-ts_dt -0.1', '-ts_dt', 'positive'),
    ('-ts_dt 1e999', '-ts_dt', 'finite'),
    ('-test_mu inf', '-test_mu', 'finite'),
    ('-test_mu absent.csv', '-test_mu', 'absent.csv'),
    ('-test_mu -1', 'mu > 0', '-1'),
    ('-da_grid_x 0', '-da_grid_x'),
    ('-ts_max_steps 2.5', '-ts_max_steps', 'whole'),
    ('-output', '-output', 'needs a value'),
    ('-output taken/below', '-output', 'taken/below'),
    ('-basis_type complex_svd -rom_type qmcl', '-basis_type complex_svd', 'lsl only'),
    ('-basis_type svd_like -rom_type lsl,bq', '-basis_type svd_like', 'lsl only'),
    ('-memory_budget 1kB', '-memory_budget', 'needs about'),
    ('-svd_type exact', '-svd_type', 'exact'),
    ('-fit_ksp_type exact', '-fit_ksp_type', 'exact'),
    ('-rom_snes_type exact', '-rom_snes_type', 'exact'),
    ('-reference absent.csv', '-reference', 'absent.csv'),
]


@pytest.mark.parametrize('options, expected, ranks', [(case[0], case[1:], 1 + i % 3) for i, case in enumerate(EARLY)])
def test_before_any_step(tmp_path, options, expected, ranks):
    (tmp_path / 'taken').touch()
    done = launch(HAMROM, 'study', *LINE_STUDY, '-ts_monitor', *options.split(), ranks=ranks, cwd=tmp_path)
    message, = done.stderr.splitlines()
    assert done.returncode != 0 and message.startswith('hamrom: error: ') and all(part in message for part in expected), message
    assert ' TS ' not in done.stdout and not list(tmp_path.glob('out/*'))


@pytest.mark.parametrize('words, expected', [
    ([], 'study, simulate, train, predict, modes, response, export, report and info'),
    (['studdy'], "'studdy'; the commands are study, simulate"),
    (['info'], 'info needs a file'),
    (['report', '-output', 'out'], "report needs a study's folder"),
    (['report', 'absent'], 'absent'),
    (['study'], '-model_type'),
    (['simulate', *LINE], '-mu'),
    (['train', *LINE_STUDY, '-rom_type', 'lsl,bq'], '-rom_type lists several'),
    (['predict', '-mu', 1], '-rom FILE'),
])
def test_incomplete_commands(tmp_path, words, expected):
    assert expected in refusal(*words, cwd=tmp_path)


def test_a_misspelling_in_an_options_file(tmp_path):
    (tmp_path / 'job.opts').write_text('-gama 1\n')
    message = refusal('study', *LINE_STUDY, '-options_file', 'job.opts', ranks=3, cwd=tmp_path)
    assert 'unknown option -gama; the nearest is -gamma' in message


@pytest.mark.parametrize('ranks', [1, 3])
def test_a_dimension_above_the_numerical_rank(tmp_path, ranks):
    stiffness = [[float(i + 1) * (i == j) for j in range(6)] for i in range(6)]
    files = saved(tmp_path, matrix_hq=stiffness, matrix_q0=[1, 1, 0, 0, 0, 0])
    message = refusal('study', *files, *'-model_type matrix -ts_dt 0.1 -ts_max_steps 20 -rom_dim 6'.split(), ranks=ranks, cwd=tmp_path)
    assert '-rom_dim 6 is above the numerical rank' in message and message.endswith(' is 4')


@pytest.mark.parametrize('ranks, groups', [(1, 1), (3, 1), (3, 2)])
def test_a_full_model_step_that_fails(tmp_path, ranks, groups):
    message = refusal('simulate', *PLANE, '-mu', '1,-50', '-groups', groups, '-output', tmp_path, ranks=ranks)
    assert 'converge' in message and 'mu = (-50)' in message and 't = 0' in message
    assert not (tmp_path / 'snapshots.h5').exists() and not list(tmp_path.rglob('*.partial'))


def test_a_traceback_on_request(tmp_path):
    done = launch(HAMROM, 'study', *LINE_STUDY, '-rom_dim', 7, '-traceback', cwd=tmp_path)
    assert done.returncode != 0 and 'PETSC ERROR' in done.stderr and '.c:' in done.stderr


def test_a_solver_option_that_nothing_reads(tmp_path):
    done = hamrom('study', *LINE_STUDY, '-snes_montior', '-snes_max_it', 9, '-report', 'false', '-output', tmp_path, ranks=2)
    assert [line.split()[5] for line in done.stderr.splitlines() if 'no solver read' in line] == ['-snes_montior:']


def test_an_unstable_linear_model_is_stopped_when_it_overflows(tmp_path):
    # Each step triples the state, whose squared norm passes 1e308 in step 324; every sixteenth is checked.
    message = refusal('simulate', '-model_type', 'matrix', *saved(tmp_path, matrix_hq=[[-1., 0.], [0., -1.]], matrix_q0=[1., 1.]),
                      '-ts_dt', 1, '-ts_max_steps', 100000, '-output', tmp_path, ranks=2)
    assert 'overflowed' in message and 'at t = 337' in message
