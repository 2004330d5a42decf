"""Programs and plug-ins that were written against hamrom 1.0 print with today's library what they printed with that one."""
import re
import shutil

import pytest
from harness import ROOT, errors, succeed
from package import make, make_here, search_path

pytestmark = pytest.mark.packaging
RELEASE = ROOT / 'tests/packaging/release1'
PROGRAMS = {'stepper': f'-rom {ROOT}/tests/formats/version1/hyper/rom.h5 -mu 0.7 -steps 10 -probe 0', 'pendulums': '',
            'decoder': '-da_grid_x 64'}
PLUG_INS = {'fput': '-options_file fput.opts -fput_masses 32 -ts_max_steps 60',
            'decoder': '-options_file neural.opts -da_grid_x 64 -ts_max_steps 60'}


@pytest.fixture(scope='module')
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp('prefix')
    make_here('install', f'PREFIX={folder}')
    return folder


@pytest.fixture(scope='module', params=['source', 'binary'])
def examples(request, prefix, tmp_path_factory):
    """Compiled against today's headers, or against that release's, which makes the very objects that its users have."""
    folder = shutil.copytree(RELEASE / 'examples', tmp_path_factory.mktemp(request.param) / 'examples')
    headers = f'-I"{RELEASE}/include"' if request.param == 'binary' else ''
    for example in folder.iterdir():
        make(example, f'CFLAGS=-std=c11 -Wall -Wextra -Werror {headers}', env=search_path(prefix))
    return folder


def numbers(text):
    return [float(word) for word in re.findall(r'-?\d+\.?\d*(?:e[-+]\d+)?', text)]


@pytest.mark.parametrize('name', PROGRAMS)
def test_program(examples, name):
    printed = succeed(examples / name / name, *PROGRAMS[name].split(), cwd=examples / name).stdout
    assert numbers(printed) == pytest.approx(numbers((RELEASE / 'printed' / f'{name}.txt').read_text()), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize('name', PLUG_INS)
def test_plug_in(prefix, examples, name):
    succeed(prefix / 'bin/hamrom', 'study', *PLUG_INS[name].split(), '-report', 'false', cwd=examples / name)
    found, expected = errors(examples / name / 'out/errors.csv'), errors(RELEASE / 'printed' / f'{name}.csv')
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-5, abs=1e-9)
