"""Options and paths mean what was meant, and the docs have every option."""
import collections
import pathlib
import re
import shutil

import numpy as np
import plain
import pytest
from cases import LINE, LINE_STUDY, distance, states, trajectories
from harness import HAMROM, ROOT, errors, hamrom, launch, refusal

STIFFNESS, START = plain.second_differences(6), np.sin(np.arange(6.0))
TRUTH = plain.midpoint(plain.separable(0.5 * STIFFNESS), np.r_[START, np.zeros(6)], 0.1, 8)


def project(folder, factor=1):
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / 'K.npy', factor * STIFFNESS)
    np.save(folder / 'q0.npy', START)
    (folder / 'mu.csv').write_text('0.5\n')
    (folder / 'span.opts').write_text('-ts_dt 0.1 -ts_max_steps 8\n')
    (folder / 'model.opts').write_text('-model_type matrix\n-matrix_hq_mu K.npy\n-matrix_q0 q0.npy\n-train_mu mu.csv\n'
                                       '-options_file span.opts\n')
    return folder / 'model.opts'


def assert_simulated(folder):
    assert distance(states(*trajectories(folder / 'snapshots.h5')), TRUTH) < 1e-10


@pytest.mark.parametrize('name, ranks', [('project', 2), ('steel, fine #2', 1)])
def test_inputs_are_found_beside_their_options_file(tmp_path, name, ranks):
    hamrom('simulate', '-options_file', project(tmp_path / name).relative_to(tmp_path), cwd=tmp_path, ranks=ranks)
    assert_simulated(tmp_path / 'out')


def test_a_file_in_the_working_directory_comes_first_and_is_named(tmp_path):
    np.save(tmp_path / 'K.npy', STIFFNESS)
    done = hamrom('simulate', '-options_file', project(tmp_path / 'project', factor=3), cwd=tmp_path)
    assert done.stderr.count('reading K.npy from the working directory') == 1
    assert_simulated(tmp_path / 'out')


def test_the_command_line_is_not_read_beside_an_options_file(tmp_path):
    assert 'q0.npy' in refusal('simulate', '-options_file', project(tmp_path / 'project'), '-matrix_q0', 'q0.npy', cwd=tmp_path)


def test_home_variables_quotes_and_hashes_in_an_options_file(tmp_path):
    options = project(tmp_path / 'run#1')
    for name in ('a b.npy', 'c,d.npy'):
        np.save(tmp_path / name, STIFFNESS / 2)
    (tmp_path / 'job.opts').write_text(f'-options_file "{options}"\n-matrix_hq_mu "a b.npy",~/c,d.npy -train_mu 0.5,0.5#both\n'
                                       '-matrix_q0 ${HOME}/run#1/q0.npy -output $SCRATCH/out#2 # a comment\n')
    job = ['simulate', '-options_file', tmp_path / 'job.opts']
    assert 'the variable in $SCRATCH/out#2 is not set' in launch('env', '-u', 'SCRATCH', f'HOME={tmp_path}', HAMROM, *job).stderr
    hamrom(*job, cwd=tmp_path / 'run#1', env={'HOME': str(tmp_path), 'SCRATCH': str(tmp_path / 'scratch')})
    assert_simulated(tmp_path / 'scratch/out#2')


def test_a_saved_options_txt_replays_from_anywhere(tmp_path):
    home, elsewhere, odd = project(tmp_path / '''bob's "new", $HOME''').parent, tmp_path / 'elsewhere', '''~$PATH 'a' "b"#'''
    project(elsewhere, factor=3)
    hamrom(*'study -options_file model.opts -rom_type lsl -rom_dim 4 -report false -output'.split(), odd, cwd=home)
    saved = shutil.copy(home / odd / 'options.txt', tmp_path)
    assert not hamrom('study', '-options_file', saved, cwd=elsewhere).stderr.count('working directory')
    assert errors(elsewhere / odd / 'errors.csv') == pytest.approx(errors(home / odd / 'errors.csv'), rel=1e-9, abs=1e-13)


@pytest.mark.parametrize('first, second', [('-ts_dt', '-ts_time_step'), ('-ts_time_step', '-ts_dt')])
def test_both_names_of_the_step_and_the_later_counts(tmp_path, first, second):
    job = [*LINE_STUDY[:4], '-ts_max_steps', 4, '-train_mu', 0.5, '-rom_type', 'lsl', '-rom_dim', 4, '-output', tmp_path]
    for command, step, more in (('train', 0.01, []), ('predict', 0.02, ['-rom', tmp_path / 'rom.h5', '-mu', 0.5])):
        done = hamrom(command, *job, *more, first, 7, second, step, '-ts_monitor', env={'PETSC_OPTIONS': f'{first} 9'})
        assert 'deprecated' not in done.stdout + done.stderr and 'no solver' not in done.stderr
        assert set(re.findall(r'TS dt (\S+)', done.stdout)) <= {str(step)}
    assert trajectories(tmp_path / 'prediction.h5')[0]['t'] == pytest.approx(0.02 * np.arange(5))
    assert re.findall(r'^-ts_(?:dt|time_step) .*', hamrom('info', tmp_path / 'rom.h5').stdout, re.MULTILINE) == ['-ts_dt 0.01']


def test_misspelt_solver_options_are_named_once_and_before_the_work(tmp_path):
    meant = {'-ksp_typ': '-ksp_type', '-rom_snes_rtoll': '-rom_snes_rtol', '-mg_levels_pc_tpye': '-mg_levels_pc_type',
             '-svd_tool': '-svd_tol', '-log_veiw': '-log_view'}
    sound = '-ksp_rtol 1e-9 -mg_levels_ksp_max_it 2 -mat_mumps_icntl_14 30 -fit_tao_gatol 1e-9'.split()
    done = launch('sh', '-c', 'exec "$@" 2>&1', 'sh', HAMROM, 'simulate', *LINE, '-mu', 0.5, '-ts_monitor', *meant, *sound, cwd=tmp_path)
    before, after = done.stdout.split('0 TS dt', 1)
    named = dict(re.findall(r'no solver reads (\S+): .* the nearest is (\S+)', before))
    assert done.returncode == 0 and named == meant
    assert not [typed for typed in meant if f'{typed}:' in after]


@pytest.fixture(scope='module')
def library_options():
    """The option names among the strings of PETSc's and SLEPc's libraries."""
    paths = re.findall(r'lib(?:petsc|slepc)\S* => (\S+)', launch('ldd', HAMROM).stdout)
    return {name.decode() for path in paths for name in re.findall(rb'(-[a-z][a-z0-9_]+)\0', pathlib.Path(path).read_bytes())}


def test_no_option_of_the_usual_solvers_is_called_misspelt(library_options, tmp_path):
    usual = '-(ksp_(?!fetidp)|snes_|pc_(type|factor|mg|gamg|hypre_boomeramg|asm|sor|jacobi)|mat_mumps|svd_|eps_|st_)'
    names = sorted(f'-mass_{name[1:]}' for name in library_options if re.match(usual, name))
    assert len(names) > 400
    for first in range(0, len(names), 400):
        said = launch(HAMROM, 'simulate', *names[first:first + 400], '-mass_ksp_typ', cwd=tmp_path).stderr
        assert re.findall(r'no solver reads (\S+):', said) == ['-mass_ksp_typ']


def declarations(folder):
    """The options that a folder's sources read by a literal name, each with its help text or None."""
    text = ''.join(path.read_text() for path in folder.rglob('*.c'))
    found = re.findall(r'HamOptionsGet\w+\([^,;]+,\s*"(-\w+)",\s*("[^"]*"|\w)', text)
    assert len(found) > 50
    return found


@pytest.fixture(scope='module')
def helped():
    return re.findall(r'^  (-\w+) <', launch(HAMROM, '-help').stdout, re.MULTILINE)


def test_each_option_is_declared_once_and_shown_by_help(helped):
    counts = collections.Counter(name for name, text in declarations(ROOT / 'src') if text != '""')
    assert not [name for name, count in counts.items() if count > 1]
    assert len(helped) == len(set(helped)) and not {name for name, _ in declarations(ROOT / 'src')} - set(helped)


def documented():
    """The options in the docs' code, less the flags of other programs."""
    found = set()
    for path in [ROOT / 'README.md', *ROOT.glob('docs/*.md'), *ROOT.glob('share/examples/**/*.md')]:
        text = path.read_text()
        for code in re.findall(r'`([^`\n]+)`', text) + re.findall(r'^ {4,}(\S.*)', text, re.MULTILINE):
            ours = re.match(r'\s*(-|.*\bhamrom\b)(.*)', code) if path.name != 'reference.md' or code[0] == '-' else None
            found.update(re.findall(r'(?<![\w-])-[a-z][a-z0-9_]*[a-z0-9](?![\w*-])', ours[0][ours.end(1) - 1:]) if ours else ())
    return found


def test_the_docs_have_every_option(helped):
    assert sorted(set(helped) - documented()) == []


def test_every_option_in_the_docs_exists(helped, library_options):
    """What is neither ours nor an example's must be PETSc's or SLEPc's, perhaps behind a prefix."""
    examples = {name for path in ROOT.glob('share/examples/**/*.c') for name in re.findall(r'"(-\w+)"', path.read_text())}
    other_programs = {'-hdf5', '-lhamrom', '-lm', '-std', '-shared', '-rpath', '-smp', '-g1'}
    unlisted = {'-help', '-version', '-options_file', '-ts_time_step', '-dll_append', '-model_view'}
    rest = documented() - set(helped) - examples - other_programs - unlisted
    prefixed = {name for name in rest if f'-{name.partition("_")[2]}' in helped and name.startswith('-plate_')}
    unknown = [name for name in sorted(rest - prefixed)
               if not {'-' + name[start.end():] for start in re.finditer('[-_]', name)} & library_options]
    assert not unknown
