"""make install, uninstall and dist."""
import os
import re
import shutil
import tarfile

import pytest
from harness import BUILD, ROOT, errors, launch, succeed
from package import build_example, make, make_here, run, search_path

pytestmark = pytest.mark.packaging
VERSION = re.search(r'HAMROM_VERSION "(.*)"', (ROOT / 'include/hamrom/sys.h').read_text())[1]
SMALL_STUDY = ('study -model_type wave1d -da_grid_x 128 -train_mu 0.45,0.55,0.65 -test_mu 0.5 -ts_dt 0.005 -ts_max_steps 200 '
               '-rom_type lsl,qmcl,bq -rom_dim 12,16 -gamma 1 -center mean -report false -output out').split()


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob('*') if not path.is_dir()}


def check_installed_program(prefix, folder):
    program = prefix / 'bin' / 'hamrom'
    assert re.search(r'libhamrom\S* => (.*) \(', run('ldd', program))[1].startswith(str(prefix))
    succeed(program, *SMALL_STUDY, cwd=folder, ranks=2)
    computed, expected = errors(folder / 'out/errors.csv'), errors(ROOT / 'tests/reference/oracle_wave1d_small.csv')
    assert {key: computed[key] for key in expected} == pytest.approx(expected, rel=1e-6)


def test_staged_install_works_once_moved_to_its_prefix(tmp_path):
    prefix, stage = tmp_path / 'prefix', tmp_path / 'a stage'
    make_here('install', f'PREFIX={prefix}', f'DESTDIR={stage}')
    assert not prefix.exists()
    (stage / prefix.relative_to('/')).rename(prefix)
    assert not files(stage)
    expected = {'bin/hamrom', 'lib/libhamrom.so', 'include/hamrom.h', 'share/man/man1/hamrom.1', 'share/hamrom/runs/quickstart.opts'}
    assert expected | {f'share/hamrom/runs/{name}' for name in files(ROOT / 'runs') if '__pycache__' not in name} <= files(prefix)
    assert os.access(prefix / 'share/hamrom/runs/scaling', os.X_OK)
    assert run('pkg-config', '--modversion', 'hamrom', env=search_path(prefix)).strip() == VERSION
    assert str(stage) not in (prefix / 'lib/pkgconfig/hamrom.pc').read_text()
    check_installed_program(prefix, tmp_path)


def test_each_installed_header_compiles_alone(tmp_path):
    make_here('install', f'PREFIX={tmp_path}')
    env = search_path(tmp_path)
    compiler, flags = (run('pkg-config', query, 'hamrom', env=env).split() for query in ('--variable=ccompiler', '--cflags'))
    headers = sorted(tmp_path.glob('include/**/*.h'))
    assert len(headers) == len(list(ROOT.glob('include/**/*.h')))
    run(*compiler, '-std=c11', '-fsyntax-only', '-Wall', '-Wextra', '-Werror', *flags, *headers, cwd=tmp_path)


def test_options_files_name_installed_references(tmp_path):
    make_here('install', f'PREFIX={tmp_path}')
    data = tmp_path / 'share/hamrom'
    named = [name for path in data.glob('runs/*.opts') for name in re.findall(r'^-reference\s+(\S+)', path.read_text(), re.MULTILINE)]
    assert named and all((data / name).is_file() for name in named)


def test_man_page_names_only_real_options(tmp_path):
    make_here('install', f'PREFIX={tmp_path}')
    page = (tmp_path / 'share/man/man1/hamrom.1').read_text()
    named = set(re.findall(r'\\(-[a-z]\w+)', page)) - {'-help', '-dll_append'}
    assert len(named) > 20 and named <= set(re.findall(r'-\w+', run(tmp_path / 'bin/hamrom', '-help')))


def test_uninstall_removes_only_what_was_installed(tmp_path):
    place = ('PREFIX=/opt/ham rom', f'DESTDIR={tmp_path}')
    make_here('install', *place)
    (tmp_path / 'opt/ham rom/share/hamrom/runs/mine.opts').write_text('-rom_dim 4\n')
    make_here('uninstall', *place)
    assert files(tmp_path) == {'opt/ham rom/share/hamrom/runs/mine.opts'}
    assert not (tmp_path / 'opt/ham rom/include/hamrom').exists()


def test_relative_prefix_is_refused(tmp_path):
    with pytest.raises(AssertionError, match='PREFIX must be an absolute path'):
        make_here('install', 'PREFIX=relative', f'DESTDIR={tmp_path}/')
    assert not files(tmp_path)


def unpack(tarball, parent):
    with tarfile.open(tarball) as archive:
        archive.extractall(parent)
    return parent / f'hamrom-{VERSION}'


def test_tarball_of_a_clone_builds_and_installs_alone(tmp_path):
    tarball = f'hamrom-{VERSION}.tar.gz'
    make_here('dist', f'DISTDIR={tmp_path}')
    origin, clone, prefix = unpack(tmp_path / tarball, tmp_path / 'origin'), tmp_path / 'clone', tmp_path / 'prefix'
    shipped = files(origin)
    assert not [name for name in shipped if re.search(r'\.(o|so|pyc)$', name)]
    if (ROOT / '.git').exists():
        tracked = launch('git', 'ls-files', '-z', cwd=ROOT).stdout.split('\0')
        assert {name for name in tracked if (ROOT / name).is_file()} <= shipped

    # A repository of its own, so that this works in an unpacked tarball too, and sees what is not yet committed.
    for command in ('init', 'add .', '-c user.name=test -c user.email=test@localhost -c commit.gpgsign=false commit -m All'):
        run('git', *command.split(), cwd=origin)
    run('git', 'clone', origin, clone)
    make(clone, 'dist')
    source = unpack(clone / tarball, tmp_path / 'with a space')
    assert files(source) == shipped and (source / 'setup').stat().st_mode & 0o100
    shutil.rmtree(clone)

    # To save time, only the program's objects are compiled again. .ci/run builds all of an unpacked tarball.
    for objects in (BUILD / 'obj/src', *BUILD.glob('obj/lanes*')):
        shutil.copytree(objects, source / 'build/obj' / objects.name, ignore=shutil.ignore_patterns('cli', '*.d'),
                        copy_function=shutil.copy)
    make(source, 'install', 'BUILD=build', 'OPT=-O0', f'PREFIX={prefix}')
    shutil.rmtree(source)
    check_installed_program(prefix, tmp_path)
    assert (build_example(prefix, 'stepper', tmp_path) / 'stepper').is_file()
