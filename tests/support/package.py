"""Runs make, and what it installs, as a user would."""
import os
import shutil

from harness import BUILD, ROOT, launch


def run(program, *args, **options):
    done = launch(program, *args, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def make(folder, *args, env=None):
    # The make that started the tests must not lend its job server; its variables still arrive through the environment.
    return run('make', '--no-print-directory', '-j2', *args, cwd=folder, timeout=900, env={'MAKEFLAGS': '', **(env or {})})


def make_here(*args):
    return make(ROOT, f'BUILD={os.environ.get("HAMROM_BUILD", BUILD.name)}', *args)


def search_path(prefix):
    return {'PKG_CONFIG_PATH': str(prefix / 'lib' / 'pkgconfig')}


def build_example(prefix, name, parent, changes=None):
    """Copies an installed example into parent and builds it against the installed package. `changes` has (old, new) for some files."""
    folder = parent / name
    shutil.copytree(prefix / 'share' / 'hamrom' / 'examples' / name, folder)
    for file, (old, new) in (changes or {}).items():
        text = (folder / file).read_text()
        assert old in text
        (folder / file).write_text(text.replace(old, new))
    if (folder / 'makefile').exists():
        make(folder, 'CFLAGS=-O1 -std=c11 -Wall -Wextra -Werror', env=search_path(prefix))
    return folder
