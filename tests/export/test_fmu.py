"""The FMU against the text of FMI 2.0, through its own functions."""
import ctypes
import os
import shutil
import subprocess
import xml.etree.ElementTree
import zipfile

import h5py
import numpy as np
import pytest
from harness import hamrom, refusal

FMPY = os.environ.get('HAMROM_FMPY')
H, OK, WARNING, ERROR = 50., 0, 1, 3
INPUT, OUTPUT = 0, 1
EXPORT = 'export -rom out/rom.h5 -export_format fmu'.split()
NAME = 'left */ <b> & ??/ é'


def unpack(folder, name, *options, **keywords):
    hamrom(*EXPORT, '-export_name', name, *options, cwd=folder, **keywords)
    with zipfile.ZipFile(folder / 'out/rom.fmu') as archive:
        archive.extractall(folder / name)
    return folder / name


@pytest.fixture(scope='module')
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp('fmu')
    np.save(folder / 'K.npy', 1e-4 * (2 * np.eye(3) - np.eye(3, k=1) - np.eye(3, k=-1)))
    (folder / 'u.csv').write_text(f'time [ms],{NAME} [kN]\n0,0\n100,1\n2000,0\n', encoding='utf-8')
    hamrom(*f'train -matrix_stiffness K.npy -point_inputs 0 -point_outputs 1 -train_input u.csv -ts_dt {H}'.split(),
           *'-rom_type lsl -rom_dim 6 -indicator false'.split(), cwd=folder)
    shutil.copy(unpack(folder, 'beam').parent / 'out/rom.fmu', folder / 'beam.fmu')
    return folder


class Unit:
    """An instance that has been initialised."""

    def __init__(self, folder, stop=None):
        self.library = ctypes.CDLL(next(folder.glob('beam/binaries/*/beam.*')))
        self.library.fmi2Instantiate.restype = ctypes.c_void_p
        guid = xml.etree.ElementTree.parse(folder / 'beam/modelDescription.xml').getroot().get('guid')
        self.instance = ctypes.c_void_p(self.library.fmi2Instantiate(b'a', 1, guid.encode(), b'', None, 0, 0))
        self.t = 0.
        assert self.call('SetupExperiment', 0, 0., 0., int(stop is not None), stop or 0.) == OK
        assert self.call('EnterInitializationMode') == OK and self.call('ExitInitializationMode') == OK

    def call(self, name, *arguments):
        converted = [a.ctypes if isinstance(a, np.ndarray) else ctypes.c_double(a) if isinstance(a, float) else a for a in arguments]
        return getattr(self.library, f'fmi2{name}')(self.instance, *converted)

    def set(self, order, value):
        """The input's value, or a derivative."""
        which = np.array([INPUT], np.uint32), ctypes.c_size_t(1)
        if order is None:
            return self.call('SetReal', *which, np.array([value], float))
        return self.call('SetRealInputDerivatives', *which, np.array([order], np.int32), np.array([value], float))

    def step(self, span):
        self.t += span
        return self.call('DoStep', self.t - span, span, 1)

    def output(self):
        value = np.zeros(1)
        assert self.call('GetReal', np.array([OUTPUT], np.uint32), ctypes.c_size_t(1), value) == OK
        return value[0]


def predicted(folder, t, u):
    np.savetxt(folder / 'load.csv', np.c_[t, u], delimiter=',')
    hamrom(*'predict -rom out/rom.h5 -input load.csv'.split(), cwd=folder)
    with h5py.File(folder / 'out/prediction.h5') as file:
        return file['trajectory_0/y'][-1, 0]


def test_a_slope_counts_before_and_after_its_value_and_ends_with_the_next(folder):
    want = predicted(folder, [0, 200, 200, 400], [1, 3, 5, 5])
    for order in 1, -1:
        unit = Unit(folder)
        assert [unit.set(*setting) for setting in [(None, 1), (1, 0.01)][::order]] == [OK, OK]
        assert [unit.step(100.), unit.step(100.), unit.set(None, 5), unit.step(200.)] == [OK] * 4
        assert unit.output() == pytest.approx(want, rel=1e-11)


def test_higher_derivatives(folder):
    unit, t = Unit(folder), np.linspace(0, 400, 20001)
    assert [unit.set(3, 6e-7), unit.set(2, -2e-4), unit.step(150.), unit.step(250.)] == [OK] * 4
    assert unit.output() == pytest.approx(predicted(folder, t, 1e-7 * t**3 - 1e-4 * t**2), rel=1e-7)
    assert [unit.set(0, 1), unit.set(6, 0), unit.set(6, 1)] == [ERROR, OK, WARNING]


def test_no_step_after_the_stop_or_the_end(folder):
    unit = Unit(folder, stop=0.3)
    assert [unit.step(0.1) for _ in range(4)] == [OK, OK, OK, ERROR]
    unit = Unit(folder)
    assert [unit.step(H), unit.call('Terminate'), unit.step(H)] == [OK, OK, ERROR]


def test_names_and_units(folder):
    description = xml.etree.ElementTree.parse(folder / 'beam/modelDescription.xml')
    found = {v.get('name'): (v.get('description'), v.find('Real').get('unit')) for v in description.iter('ScalarVariable')}
    assert found['u1'] == (NAME, 'kN') and found['y1'][0] == 'q at 1' and found['time'][1] == found['time_step'][1] == 'ms'
    assert {unit.get('name') for unit in description.iter('Unit')} == {unit for _, unit in found.values() if unit}
    (folder / 'names.c').write_text('#include "beam/sources/rom.h"\n#include <stdio.h>\n'
                                    'int main(void) { printf("%s|%s|%s", beam_input_names[0], beam_input_units[0], beam_time_unit); }\n')
    subprocess.run('cc -std=c99 -Wall -Werror names.c beam/sources/rom.c -lm -o names'.split(), cwd=folder, check=True)
    assert subprocess.check_output(folder / 'names').decode() == f'{NAME}|kN|ms'


@pytest.mark.parametrize('header, path', [(r'\177ELF\2\1____________\267\0', 'aarch64-linux/arm.so'),
                                          (r'\177ELF\1\1____________\50\0', 'aarch32-linux/arm.so'),
                                          (r'\317\372\355\376\14\0\0\1', 'aarch64-darwin/arm.dylib'), ('other', None)])
def test_the_folder_is_that_of_the_compilers_target(folder, tmp_path, header, path):
    """The compiler is a script that writes the start of a library, and gets more words than a fixed list would hold."""
    (tmp_path / 'cc').write_text(f'test "${{600}}" = last || exit 1\nfor output; do :; done\nprintf \'{header}\' >"$output"\n')
    compiler = {'CC': f'sh {tmp_path}/cc {"-word " * 599} last'}
    if path:
        assert (unpack(folder, 'arm', env=compiler) / 'binaries' / path).exists()
    else:
        assert '-export_binary false' in refusal(*EXPORT, cwd=folder, env=compiler)


@pytest.mark.skipif(not FMPY, reason='HAMROM_FMPY names no Python with FMPy')
def test_fmpy_accepts_the_units_and_compiles_the_sources_with_its_headers(folder):
    script = ('import fmpy, fmpy.util, fmpy.validation; assert not fmpy.validation.validate_fmu("beam.fmu");'
              'print(fmpy.util.compile_dll(fmpy.read_model_description("beam.fmu"), "beam/sources"))')
    library = subprocess.check_output([FMPY, '-c', script], cwd=folder, text=True).splitlines()[-1]
    assert ctypes.CDLL(folder / library).fmi2DoStep


def test_two_units_link_into_one_program(folder):
    """The importer's header is a stand-in, which gives the functions the prefix that is defined before it."""
    units = [folder / 'beam', unpack(folder, 'plate', '-export_binary', 'false')]
    (folder / 'fmi2Functions.h').write_text('#include "beam/sources/standalone.h"\n')
    (folder / 'both.c').write_text('const char *beam_fmi2GetVersion(void), *plate_fmi2GetVersion(void);\n'
                                   'int main(void) { return *beam_fmi2GetVersion() + *plate_fmi2GetVersion() - 2 * \'2\'; }\n')
    sources = [unit / 'sources' / name for unit in units for name in ('fmu.c', 'rom.c')]
    subprocess.run(['cc', '-std=c99', '-I.', 'both.c', *sources, '-lm', '-o', 'both'], cwd=folder, check=True)
    subprocess.run(folder / 'both', check=True)
