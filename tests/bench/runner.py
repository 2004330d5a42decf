"""Runs hamrom and reads what it wrote."""
import csv
import dataclasses
import os
import pathlib
import statistics
import subprocess
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get('HAMROM_BUILD', 'build')
ENVIRONMENT = {'OMPI_ALLOW_RUN_AS_ROOT': '1', 'OMPI_ALLOW_RUN_AS_ROOT_CONFIRM': '1', 'OMPI_MCA_rmaps_base_oversubscribe': '1',
               'OMPI_MCA_pml': 'ob1', 'PRTE_MCA_rmaps_default_mapping_policy': ':oversubscribe'}
DATA: list[pathlib.Path] = []


def find_data(name: str) -> pathlib.Path | None:
    """The file or folder of that name in one of the --data folders."""
    return next((folder / name for folder in DATA if (folder / name).exists()), None)


def launch(program: pathlib.Path, *words: object, ranks: int = 1) -> str:
    command = (['mpirun', '-n', str(ranks)] if ranks > 1 else []) + [str(program), *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, env={**ENVIRONMENT, **os.environ})
    if done.returncode:
        raise SystemExit(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout


@dataclasses.dataclass
class Study:
    folder: pathlib.Path
    seconds: float

    def rows(self, name: str, **wanted: object) -> list[dict[str, str]]:
        with open(self.folder / f'{name}.csv', newline='') as stream:
            return [row for row in csv.DictReader(stream) if all(row[key] == str(value) for key, value in wanted.items())]

    def states(self, **wanted: object) -> list[float]:
        return [float(row['value']) for row in self.rows('errors', metric='state', **wanted)]

    def run_seconds(self, rom: str) -> float:
        """The median over the runs of a ROM, or of 'fom'."""
        return statistics.median(float(row['seconds']) for row in self.rows('runs', rom=rom))

    def stage_seconds(self, stage: str) -> float:
        return sum(float(row['seconds']) for row in self.rows('stages', stage=stage))

    def peak_bytes(self) -> float:
        return max(float(row['peak_bytes']) for row in self.rows('stages'))


def study(parent: pathlib.Path, run: str, options: str = '', ranks: int = 1) -> Study:
    """A study from runs/RUN.opts, with further options."""
    folder = parent / str(len(list(parent.iterdir())))
    start = time.perf_counter()
    launch(BUILD / 'bin' / 'hamrom', 'study', *(['-options_file', ROOT / 'runs' / f'{run}.opts'] if run else []), *options.split(),
           '-output', folder, ranks=ranks)
    return Study(folder, time.perf_counter() - start)


def grid(size: int) -> str:
    return f'-da_grid_x {size} -da_grid_y {size}'


def line(*cells: object) -> None:
    print('| ' + ' | '.join(f'{cell:.3g}' if isinstance(cell, float) else str(cell) for cell in cells) + ' |', flush=True)


def heading(*cells: str) -> None:
    line(*cells)
    line(*['---'] * len(cells))


def machine() -> str:
    info = pathlib.Path('/proc/cpuinfo')
    names = [row.split(':')[1].strip() for row in info.read_text().splitlines() if row.startswith('model name')] if info.exists() else []
    return f"{os.cpu_count()} cores of {names[0] if names else 'an unknown processor'}, load {os.getloadavg()[0]:.1f}"
