"""hamrom's benchmarks. Every ratio compares times of this one run, with one thread a process."""
import argparse
import importlib
import os
import pathlib
import re
import sys
import tempfile
from typing import Callable

for variable in ('OPENBLAS_NUM_THREADS', 'OMP_NUM_THREADS'):
    os.environ[variable] = '1'


def find_parts() -> dict[str, Callable[[pathlib.Path], None]]:
    """Each file's run(folder) under the file's name, and the further functions that it lists in PARTS."""
    parts = {}
    for path in sorted(pathlib.Path(__file__).parent.glob('*.py')):
        if re.search(r'^def run\(', path.read_text(), re.MULTILINE):
            module = importlib.import_module(path.stem)
            parts[path.stem] = module.run
            parts.update({part.__name__: part for part in getattr(module, 'PARTS', ())})
    return parts


def main() -> None:
    import runner

    parts = find_parts()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('parts', nargs='*', metavar='PART', help=f"any of {', '.join(parts)}; speed and kernels by default")
    parser.add_argument('--import', dest='folders', action='append', default=[], metavar='FOLDER',
                        help="a folder from which to import a baseline: pyMOR's src, or the one with oracle.py and its study.py")
    parser.add_argument('--data', action='append', default=[], type=pathlib.Path, metavar='FOLDER',
                        help='a folder with public data that a part names')
    arguments = parser.parse_args()
    runner.DATA += arguments.data
    for name in arguments.parts:
        if name not in parts:
            parser.error(f"unknown part {name}; the parts are {', '.join(parts)}")
    sys.path += arguments.folders
    print(runner.machine())
    for name in arguments.parts or ['speed', 'kernels']:
        with tempfile.TemporaryDirectory(prefix='bench', dir=runner.BUILD) as folder:
            print(f'\n## {name}\n', flush=True)
            parts[name](pathlib.Path(folder))


if __name__ == '__main__':
    main()
