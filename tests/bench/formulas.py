"""The interpreter of formulas beside the built-in forces."""
import pathlib

from runner import BUILD, launch


def run(_: pathlib.Path) -> None:
    print(launch(BUILD / 'tests' / 'bench' / 'formulas'), end='')
