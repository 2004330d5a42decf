"""predict as a user types it: wall times of whole commands on one core, start-up and the flush to the disk included."""
import os
import pathlib
import time
from typing import Callable

import h5py
import numpy as np
from runner import BUILD, ROOT, grid, heading, launch, line

HAMROM = BUILD / 'bin' / 'hamrom'
PLANE = f"-options_file {ROOT / 'runs/wave2d_hyper.opts'} -rom_type qmcl -rom_dim 48"
LINE = f"-options_file {ROOT / 'runs/wave1d_parametric.opts'} -rom_type qmcl -rom_dim 20"


def best(work: Callable[[], object], repeats: int = 2) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def train(folder: pathlib.Path, options: str, program: pathlib.Path = HAMROM) -> pathlib.Path:
    launch(program, 'train', *options.split(), '-output', folder)
    return folder / 'rom.h5'


def predict(rom: pathlib.Path, options: str, program: pathlib.Path = HAMROM, ranks: int = 1) -> float:
    def work() -> None:
        launch(program, 'predict', '-rom', rom, *options.split(), '-output', rom.parent / str(len(list(rom.parent.iterdir()))), ranks=ranks)
    return best(work)


def parameters(folder: pathlib.Path, count: int, least: float, most: float) -> str:
    path = folder / f'mu_{count}_{least}.csv'
    np.savetxt(path, np.linspace(least, most, count))
    return f'-mu {path}'


def compare(work: str, against: str, ours: float, theirs: float, target: object) -> None:
    line(work, against, ours, theirs, theirs / ours, target)


def against_simulate(folder: pathlib.Path, rom: pathlib.Path) -> None:
    """The full model's runs cost the same each, so a few of them give the time of 200."""
    def simulate(count: int) -> float:
        options = f'-model_type wave2d {grid(400)} -ts_dt 0.1 -ts_max_steps 80 -output_fields false {parameters(folder, count, 0.1, 1)}'
        return best(lambda: launch(HAMROM, 'simulate', *options.split(), '-output', folder / 'full'), 1)
    few, more = simulate(2), simulate(10)
    compare('200 runs of `qmcl` 48 at 400×400, a probe and the indicator', '`simulate` without fields, scaled from 10 runs',
            predict(rom, f'{parameters(folder, 200, 0.1, 1)} -probes 80200'), more + (more - few) * 190 / 8, 100)


def with_fields(folder: pathlib.Path, rom: pathlib.Path, runs: int = 8) -> None:
    states = np.random.default_rng(0).random((81, 400 * 400))

    def write(flush: bool) -> None:
        with open(path := folder / f'plain{len(list(folder.iterdir()))}.h5', 'wb') as stream:
            with h5py.File(path, 'w') as file:
                for k in range(2 * runs):
                    file[str(k)] = states
            if flush:
                os.fsync(stream.fileno())
    options = parameters(folder, runs, 0.1, 1)
    ours, flushed = predict(rom, options), best(lambda: write(True))
    compare(f'{runs} runs of it with fields, {2e-9 * runs * states.nbytes:.2g} GB', 'HDF5 writing as many bytes, flushed likewise', ours,
            flushed, 0.667)
    compare('the same', 'HDF5 writing them into memory only', ours, best(lambda: write(False), 1), '')
    for ranks in 2, 3:
        compare(f'the same on {ranks} ranks', 'HDF5 on one, flushed', predict(rom, options, ranks=ranks), flushed, 0.667)


def run(folder: pathlib.Path) -> None:
    heading('work', 'against', 'ours (s)', 'theirs (s)', 'ratio', 'target')
    rom = train(folder / 'plane', f'{PLANE} {grid(400)} -train_mu 0.1,0.4,0.7,1')
    against_simulate(folder, rom)
    with_fields(folder, rom)


def grids(folder: pathlib.Path) -> None:
    heading('work', 'against', 'ours (s)', 'theirs (s)', 'ratio', 'target')
    small, large = (predict(train(folder / str(size), f'{PLANE} {grid(size)} -train_mu 0.1,1'),
                            f'{parameters(folder, 200, 0.1, 1)} -probes {size * (size + 1) // 2}') for size in (100, 1000))
    compare('200 runs of `qmcl` 48 at 1000×1000, a probe and the indicator', 'the same at 100×100', large, small, 0.667)


def manifolds(folder: pathlib.Path) -> None:
    """HAMROM_RELEASE may name the program of another release. Both keep every state, in a group for each run."""
    release = os.environ.get('HAMROM_RELEASE')
    for name, training, runs in (('1D, `qmcl` 20, 80 runs', LINE, parameters(folder, 80, 0.42, 0.71)),
                                 ('2D, hyper-reduced `qmcl` 48, 800 runs', PLANE, parameters(folder, 800, 0.1, 1))):
        options = f'{runs} -probes 1000 -indicator false'
        rom = train(folder / name[:2], f'{training} -indicator false')
        ours = predict(rom, options)
        compare(name, 'one by one', ours, predict(rom, f'{options} -ensemble_lanes 1'), '')
        if release:
            old = train(folder / f'old{name[:2]}', f'{training} -indicator false', pathlib.Path(release))
            compare('the same', 'the release', ours, predict(old, options, pathlib.Path(release)), 2)


def linear(folder: pathlib.Path, dim: int = 48, unknowns: int = 600) -> None:
    """The BLAS would take 2 dim² flops for each step of each run, at its rate for large matrices."""
    square = np.random.default_rng(0).random((1500, 1500))
    rate = 2 * 1500**3 / best(lambda: square @ square, 4)
    np.save(folder / 'K.npy', unknowns**2 * (2 * np.eye(unknowns) - np.eye(unknowns, k=1) - np.eye(unknowns, k=-1)))
    loads = [folder / f'{k}.csv' for k in range(1000)]
    for k, path in enumerate(loads):
        np.savetxt(path, [[0.0, 0.0], [0.1 + k / 5000, 1.0], [0.5, 0.0]], delimiter=',')
    rom = train(folder / 'chain', f"-matrix_stiffness_mu {folder / 'K.npy'} -rayleigh 0.1,0 -point_inputs 100 -point_outputs 400 "
                f'-rom_type lsl -rom_dim {dim} -train_mu 0.5,1,2 -train_input {loads[0]} -ts_dt 2e-3 -ts_max_steps 1000')
    (folder / 'loads.opts').write_text(f"-input {','.join(path.name for path in loads)}\n")
    for name, count, steps, options in (('loads', 1000, 40000, f"-mu 1 -options_file {folder / 'loads.opts'}"),
                                        ('parameters', 2000, 20000, f'{parameters(folder, 2000, 0.5, 2)} -input {loads[0]}')):
        ours = predict(rom, f'{options} -ts_max_steps {steps} -output_every 200 -output_layout arrays')
        compare(f'linear `lsl` {dim}, {count} {name}, {steps} steps', f'the BLAS at {rate / 1e9:.0f} GFlop/s', ours,
                2 * dim**2 * steps * count / rate, 0.5)
    options = f'{parameters(folder, 10000, 0.5, 2)} -input {loads[0]} -ts_max_steps 1000 -output_fields false -log_view'
    log = launch(HAMROM, 'predict', '-rom', rom, *options.split(), '-output', folder / 'many')
    seconds = {row.split()[0]: float(row.split()[3]) for row in log.splitlines() if row.startswith(('HamRomSolve ', 'HamFiles '))}
    compare('writing 10,000 runs of it, each of 1000 steps', 'computing them', seconds['HamFiles'], seconds['HamRomSolve'], 1)


def ensembles(folder: pathlib.Path) -> None:
    heading('work', 'against', 'ours (s)', 'theirs (s)', 'ratio', 'target')
    manifolds(folder)
    linear(folder)


PARTS = [grids, ensembles]
