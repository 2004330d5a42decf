"""The shape of the library: what it exports, what needs what, and its manual pages."""
import collections
import re

import pytest
from harness import BUILD, ROOT
from package import make_here, run

LAYERS = ('sys linalg solvers io formula forces model modal snapshots manifold reduced basis rom train rom/impls report export commands '
          'cli').split()
SOURCE = ROOT / 'src'


def public_functions(include):
    text = re.sub(r'/\*.*?\*/', '', ''.join(path.read_text() for path in include.rglob('*.h')), flags=re.DOTALL)
    return set(re.findall(r'PETSC_EXTERN[^;(\[]*?(\w+)\s*[(\[;]', text))


def symbols(*words):
    """The (kind, name) of each symbol, and the file that has it."""
    lines = (line.rpartition(':') for line in run('nm', '--print-file-name', *words).splitlines())
    return [(*rest.split()[-2:], file) for file, _, rest in lines]


@pytest.fixture(scope='module')
def exported():
    return {name for _, name, _ in symbols('--dynamic', '--defined-only', BUILD / 'lib/libhamrom.so') if not name.startswith('_')}


def test_the_library_exports_its_public_interface_and_no_more(exported):
    assert exported == public_functions(ROOT / 'include')


def test_every_function_of_the_first_release_is_exported(exported):
    released = public_functions(ROOT / 'tests/packaging/release1/include')
    assert len(released) >= 75 and not released - exported


def includes():
    return {(str(path.relative_to(SOURCE)), name): 'includes' for path in SOURCE.rglob('*.[ch]')
            for name in re.findall(r'^\s*#\s*include "(.*)"', path.read_text(), re.MULTILINE) if (SOURCE / name).is_file()}


def calls():
    objects = {str(BUILD / 'obj/src' / path.relative_to(SOURCE).with_suffix('.o')): str(path.relative_to(SOURCE))
               for path in SOURCE.rglob('*.c')}
    found = symbols('--extern-only', *objects)
    homes = {name: objects[file] for kind, name, file in found if kind not in 'Uw'}
    return {(objects[file], homes[name]): name for kind, name, file in found if kind == 'U' and name in homes}


@pytest.fixture(scope='module')
def needs():
    return {**includes(), **calls()}


def test_a_folder_needs_only_earlier_ones(needs):
    def layer(file):
        return max(k for k, folder in enumerate(LAYERS) if file.startswith(folder + '/'))

    assert not [f'{user} -> {used} ({why})' for (user, used), why in needs.items() if layer(used) > layer(user)]


def test_only_the_model_sees_its_inside():
    assert not [user for user, used in includes() if used.endswith('/modelimpl.h') and not user.startswith('model/')]


def shortest_circle(start, edges):
    paths, seen = collections.deque([[start]]), set()
    while paths:
        path = paths.popleft()
        for used in sorted(edges[path[-1]] - seen):
            if used == start:
                return path
            seen.add(used)
            paths.append([*path, used])
    return []


def test_no_files_need_each_other(needs):
    edges = collections.defaultdict(set)
    for user, used in needs:
        edges[user].add(used)
    circles = {frozenset(circle): circle for start in sorted(edges) if (circle := shortest_circle(start, edges))}.values()
    told = [' '.join(f'{user} -({needs[user, used]})->' for user, used in zip(circle, circle[1:] + circle)) for circle in circles]
    assert not told, '\n'.join(told)


def test_each_public_function_has_its_manual_page_above_its_definition():
    text = ''.join(path.read_text() for path in SOURCE.rglob('*.c'))
    pages = re.findall(r'^/\*@\n\s*(\w+) - (.*?)@\*/\n[^(]*?(\w+)\(', text, re.MULTILINE | re.DOTALL)
    public = public_functions(ROOT / 'include')
    assert sorted(name for name, _, _ in pages) == sorted(public)
    assert not [name for name, page, defined in pages if name != defined or not re.search(r'\n\s*(Not c|C|Logically c)ollective', page)]
    assert not {name for _, page, _ in pages for name in re.findall(r'(Ham\w+)\(\)', page)} - public


def test_each_public_function_is_called_by_a_test():
    text = ''.join(path.read_text() for path in ROOT.glob('tests/*/*.[ch]') if path.parent.name != 'bench')
    code = re.sub(r'/\*.*?\*/', '', text, flags=re.DOTALL)
    assert not public_functions(ROOT / 'include') - set(re.findall(r'\b(Ham\w+)[(,]', code))


def test_no_type_has_two_meanings():
    names = [name for path in SOURCE.rglob('*.h') for name in re.findall(r'^\} \*? ?(Ham\w+);', path.read_text(), re.MULTILINE)]
    assert not [name for name, count in collections.Counter(names).items() if count > 1]


def test_the_reference_is_current(tmp_path):
    make_here('reference', f'REFERENCE={tmp_path}/reference.md')
    assert (tmp_path / 'reference.md').read_text() == (ROOT / 'docs/reference.md').read_text(), 'run make reference'
