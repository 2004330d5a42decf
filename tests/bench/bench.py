"""hamrom's benchmarks. Every ratio compares times of this one run, with one thread a process."""
import argparse
import os
import pathlib
import sys
import tempfile

for variable in ('OPENBLAS_NUM_THREADS', 'OMP_NUM_THREADS'):
    os.environ[variable] = '1'


def main() -> None:
    import bases
    import degrees
    import runner
    import scale
    import speed
    import trust

    parts = {'speed': speed.run, 'kernels': speed.kernels, 'scale': scale.run, 'large': scale.large, 'trust': trust.run,
             'degrees': degrees.run, 'bases': bases.run}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('parts', nargs='*', metavar='PART', help=f"any of {', '.join(parts)}; speed and kernels by default")
    parser.add_argument('--import', dest='folders', action='append', default=[], metavar='FOLDER',
                        help="a folder from which to import a baseline: pyMOR's src, or the one with oracle.py and its study.py")
    arguments = parser.parse_args()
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
