"""Every public function that takes a handle is called with each kind of wrong argument, by a program made from the headers."""
import re

from harness import ROOT, launch
from package import run, search_path

OURS = {'HamModel': 'model', 'HamRom': 'rom', 'HamSnapshots': 'runs'}
HANDLES = {**OURS, 'Mat': 'K', 'Vec': 'q', 'DM': 'NULL', 'PetscViewer': 'NULL'}
PROGRAM = '''#include "public/chain.h"
static HamModel model;
static HamSnapshots runs;
static HamRom rom;
static Mat K;
static Vec q;
static IS stranger;
static PetscReal room[512];
static void *Fresh(void) { for (int i = 0; i < 512; i++) room[i] = 1; return room; }
static PetscErrorCode Try(int which)
{
  switch (which) {
  %s
  }
  return PETSC_SUCCESS;
}
int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CreateChain(&model));
  PetscCall(CreateRuns(model, &runs));
  PetscCall(CreateRom("lsl", 4, &rom));
  PetscCall(HamRomTrain(rom, runs));
  PetscCall(HamRomSetParameters(rom, Fresh()));
  PetscCall(CreateTridiagonal(2, -1, &K));
  PetscCall(HamModelCreateVec(model, &q));
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, 1, 0, 1, &stranger));
  for (int which = 0; which < %d; which++) {
    char message[MESSAGE_SIZE] = "";
    PetscCall(PetscPushErrorHandler(KeepMessage, message));
    printf("case %%d: ", which);
    fflush(stdout);
    printf("%%s\\n", Try(which) ? message : "accepted");
    PetscCall(PetscPopErrorHandler());
  }
  return PetscFinalize();
}
'''


def prototypes():
    text = re.sub(r'/\*.*?\*/', '', ''.join(path.read_text() for path in sorted(ROOT.glob('include/hamrom/*.h'))), flags=re.DOTALL)
    for name, parameters in re.findall(r'PETSC_EXTERN PetscErrorCode (\w+)\((.*?)\);', text, re.DOTALL):
        parameters = [' '.join(parameter.split()) for parameter in parameters.split(',')]
        if handle_type(parameters[0]) in OURS:
            yield name, parameters


def is_pointer(parameter):
    return '*' in parameter or '[' in parameter


def handle_type(parameter):
    kind = parameter.split()[0]
    return kind if kind in HANDLES and not is_pointer(parameter) else None


def sound(parameter):
    """An argument that cannot crash the function."""
    if parameter.startswith('const char ') and '*' not in parameter:
        return '"nothing"'
    if 'names[]' in parameter:
        return '(const char *const[]){"a"}'
    if re.match(r'Ham\w+Fn \*\w', parameter):
        return 'NULL'
    return 'Fresh()' if is_pointer(parameter) else HANDLES.get(parameter.split()[0], '1')


def cases():
    """Each call, and what its message must say; None if it must only not crash."""
    for name, parameters in prototypes():
        for i, parameter in enumerate(parameters):
            def call(wrong):
                return f'{name}({", ".join(wrong if k == i else sound(other) for k, other in enumerate(parameters))})'

            kind = handle_type(parameter)
            if kind:
                yield call(f'({kind})stranger'), f'must be a {kind}, but is a IS'
            if kind or is_pointer(parameter):
                yield call('NULL'), f'must be a {kind}, but is NULL' if i == 0 else None


def test_wrong_handles_are_named_and_no_null_pointer_crashes(prefix, tmp_path):
    calls = list(cases())
    assert len(calls) > 400
    (tmp_path / 'main.c').write_text(PROGRAM % ('\n  '.join(f'case {k}: return {call};' for k, (call, _) in enumerate(calls)), len(calls)))
    run('sh', '-c', '$(pkg-config --variable=ccompiler hamrom) -w -I"$0/tests" -I"$0/src" main.c -o main '
        '$(pkg-config --cflags --libs hamrom) -Wl,-rpath,"$1/lib"', ROOT, prefix, cwd=tmp_path, env=search_path(prefix))
    done = launch(tmp_path / 'main', cwd=tmp_path)
    said = {int(k): text for k, text in re.findall(r'^case (\d+): (.*)', done.stdout, re.MULTILINE)}
    assert done.returncode == 0 and len(said) == len(calls), f'{calls[max(said)][0]}\n{done.stderr}'
    assert not [(call, said[k]) for k, (call, words) in enumerate(calls) if words and words not in said[k]]
