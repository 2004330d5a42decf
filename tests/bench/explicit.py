"""-ts_type verlet on wave2d against a plain C loop, and predictions against it at equal accuracy: wall times of whole commands.

The converged solution is that of the wave equation itself. The bump is round, and has not reached the sides by t = 8, so it comes from the
radial equation on cells ten times finer than those of 1000×1000. A solution's error is the root mean square of q's error over its grid,
relative to that of q, at the worst of the times TIMES and the parameters CHECKED. HAMROM_POINTS replaces the 1000 points a side."""
import functools
import math
import os
import pathlib
import time

import h5py
import numpy as np
from commands import HAMROM, best, parameters
from runner import BUILD, ROOT, grid, heading, launch, line

POINTS = int(os.environ.get('HAMROM_POINTS', 1000))
END, TIMES = 8, (2, 4, 6, 8)
# Both ends of the range, and values between those of the training.
CHECKED = (0.1, 0.17, 0.45, 0.88, 1.0)
RUNS = 200
FORMULAS = ('-model_type grid -grid_domain -10,10,-10,10 -grid_boundary periodic -parameters mu -grid_potential mu*q^4/4 '
            '-grid_q0 2/cosh(min(cosh(x^2+y^2),200))')


@functools.cache
def converged(mu: float, cell: float = 2e-3) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """The radii, and q there at each of the times."""
    faces = np.arange(0, 10.5, cell)
    radii, step, kept = faces[:-1] + cell / 2, cell / 2, {}
    q = 2 / np.cosh(np.minimum(np.cosh(radii**2), 200))
    velocity, flux = np.zeros_like(q), np.zeros_like(faces)
    for k in range(round(END / step)):
        flux[1:-1] = faces[1:-1] * np.diff(q)
        velocity += (step if k else step / 2) * (np.diff(flux) / (radii * cell**2) - mu * q * q * q)
        q = q + step * velocity
        kept.update({t: q for t in TIMES if round(t / step) == k + 1})
    return radii, kept


def error(path: pathlib.Path, points: int) -> float:
    """Of a file with a run for each of the checked parameters."""
    x = np.linspace(-10, 10, points, endpoint=False)
    radius, errors = np.hypot(x, x[:, None]).ravel(), []
    with h5py.File(path) as file:
        for k, mu in enumerate(CHECKED):
            group, (radii, fields) = file[f'trajectory_{k}'], converged(mu)
            for t in TIMES:
                [state], exact = np.flatnonzero(np.isclose(group['t'], t)), np.interp(radius, radii, fields[t])
                errors.append(np.linalg.norm(group['q'][state].ravel() - exact) / np.linalg.norm(exact))
    return float(max(errors))


def stable_steps(points: int) -> int:
    """The fewest that fall on the times and are stable: the highest squared frequency is 8 / dx² + 3 mu q², where q stays below 2.5."""
    return len(TIMES) * math.ceil(END / len(TIMES) * math.sqrt(8 * (points / 20)**2 + 3 * 2.5**2) / 2)


def explicit(folder: pathlib.Path, points: int, options: str, model: str = '-model_type wave2d') -> float:
    steps = stable_steps(points)
    words = f'{model} {grid(points)} -ts_type verlet -ts_dt {END / steps!r} -ts_max_steps {steps} -restart false {options}'.split()
    return best(lambda: launch(HAMROM, 'simulate', *words, '-output', folder / 'full'), 1)


def last_states(folder: pathlib.Path, points: int, count: int, model: str = '-model_type wave2d') -> float:
    """So many runs that write their first and last energy alone."""
    options = f'{parameters(folder, count, 0.1, 1)} -output_every {stable_steps(points)} -output_fields false'
    return min(explicit(folder, points, options, model) for _ in range(2))


def run(folder: pathlib.Path) -> None:
    heading('`simulate -ts_type verlet`', 'ours (s)', 'a plain loop (s)', 'ratio', 'target')
    steps = stable_steps(POINTS)
    for count in (1, 8):
        words = (POINTS, END / steps, steps, os.devnull, *np.linspace(0.1, 1, count))
        plain = best(lambda: launch(BUILD / 'tests' / 'bench' / 'leapfrog', *words))
        for name, model in (('`wave2d`', '-model_type wave2d'), ('formulas', FORMULAS)):
            ours = last_states(folder, POINTS, count, model)
            line(f'{name}, {count} × {steps} steps at {POINTS}×{POINTS}', ours, plain, ours / plain, 2)


def checked_runs(steps: int) -> str:
    return f"-mu {','.join(map(str, CHECKED))} -output_every {steps // len(TIMES)}"


def explicit_error(folder: pathlib.Path, points: int) -> float:
    explicit(folder, points, checked_runs(stable_steps(points)))
    return error(folder / 'full' / 'snapshots.h5', points)


def coarsest_grid(folder: pathlib.Path, allowed: float) -> int:
    """To ten points a side. The error falls with the square of the spacing, which gives a guess that is just too coarse."""
    points = 10 * int(20 * math.sqrt(explicit_error(folder, 200) / allowed)) - 10
    while explicit_error(folder, points) > allowed:
        points += 10
    return points


def headline(folder: pathlib.Path) -> None:
    """The explicit runs cost the same each, so their time is scaled from 2 and 10 of them."""
    options = ['-options_file', ROOT / 'runs' / 'wave2d_explicit.opts', *grid(POINTS).split()]
    start = time.perf_counter()
    launch(HAMROM, 'train', *options, '-output', folder / 'rom')
    print(f'Training took {time.perf_counter() - start:.0f} s.\n')

    def predict(more: str) -> None:
        launch(HAMROM, 'predict', *options, '-rom', folder / 'rom' / 'rom.h5', *more.split(), '-output', folder / 'reduced')
    with h5py.File(folder / 'rom' / 'rom.h5') as file:
        predict(checked_runs(round(END / file.attrs['time_step'])))
    reduced_error = error(folder / 'reduced' / 'prediction.h5', POINTS)
    reduced = best(lambda: predict(f'{parameters(folder, RUNS, 0.1, 1)} -probes {POINTS * (POINTS + 1) // 2} -output_every 5'), 3)
    heading(f'{RUNS} runs by', 'error', 'seconds', 'over those of `predict`', 'target')
    line(f'`predict` at {POINTS}×{POINTS}, with a probe and the indicator', reduced_error, reduced, 1, '')
    for points, target in ((POINTS, 100), (coarsest_grid(folder, reduced_error), '')):
        few, more = last_states(folder, points, 2), last_states(folder, points, 10)
        seconds = more + (more - few) * (RUNS - 10) / 8
        line(f'`verlet` at {points}×{points}, scaled from 10 runs', explicit_error(folder, points), seconds, seconds / reduced, target)


PARTS = [headline]
