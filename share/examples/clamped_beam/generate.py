"""Writes a CalculiX deck NAME.inp and its load NAME.csv, for each of five loads on a clamped aluminium strip. SI units.

A force across the middle of the strip bends it by about twice its thickness, so that it stretches and stiffens."""
import math
import pathlib
from typing import Callable, Iterator

LENGTH, WIDTH, THICKNESS, BRICKS = 0.4, 0.025, 0.003, 8
STEP, STEPS = 1.25e-4, 280


def hump(t: float, duration: float) -> float:
    return math.sin(math.pi * t / duration)**2 if t < duration else 0


LOADS: dict[str, Callable[[float], float]] = {
    'knock': lambda t: 260 * hump(t, 0.004),
    'sweep': lambda t: -190 * math.sin(550 * t + 11000 * t * t) * (hump(t, 0.008) if t < 0.004 else 1),
    'chord': lambda t: 170 * (math.sin(480 * t) + 0.6 * math.sin(1500 * t)) * hump(t, 0.03),
    'push': lambda t: -230 * hump(t, 0.006),
    'burst': lambda t: 170 * math.sin(720 * t) * hump(t, 0.026)}


def node(along: int, across: int, up: int) -> int:
    """Positions count half bricks. Node 912 is the middle of the upper face; 501 is at half height, a quarter of the way along."""
    return 100 * (along + 1) + 10 * across + up


def mesh() -> Iterator[str]:
    points = [(i, j, k) for i in range(2 * BRICKS + 1) for j in range(3) for k in range(3) if i % 2 + j % 2 + k % 2 <= 1]
    square = [(0, 0), (2, 0), (2, 2), (0, 2)]
    sides = [(1, 0), (2, 1), (1, 2), (0, 1)]
    layers = [(square, 0), (square, 2), (sides, 0), (sides, 2), (square, 1)]
    yield '*NODE, NSET=EVERY'
    for i, j, k in points:
        yield f'{node(i, j, k)}, {LENGTH * i / (2 * BRICKS):.6f}, {WIDTH * j / 2:.6f}, {THICKNESS * k / 2:.6f}'
    yield '*ELEMENT, TYPE=C3D20, ELSET=STRIP'
    for brick in range(BRICKS):
        nodes = [str(node(2 * brick + i, j, k)) for layer, k in layers for i, j in layer]
        yield f"{brick + 1}, {', '.join(nodes[:8])},\n{', '.join(nodes[8:])}"
    yield '*BOUNDARY'
    yield from (f'{node(*point)}, 1, 3' for point in points if point[0] in (0, 2 * BRICKS))
    yield f'*NSET, NSET=GAUGES\n{node(BRICKS, 1, 2)}, {node(BRICKS // 2, 0, 1)}'
    yield '*MATERIAL, NAME=ALUMINIUM\n*ELASTIC\n7e10, 0.33\n*DENSITY\n2700.\n*DAMPING, ALPHA=25., BETA=5e-6'
    yield '*SOLID SECTION, ELSET=STRIP, MATERIAL=ALUMINIUM'


def dynamic_step(rows: list[str]) -> Iterator[str]:
    """Even steps of the trapezoidal rule, with every step's displacements in NAME.frd, and the gauges' in NAME.dat."""
    yield '*AMPLITUDE, NAME=FORCE'
    yield from rows
    yield f'*STEP, NLGEOM, INC={2 * STEPS}\n*DYNAMIC, DIRECT, ALPHA=0.\n{STEP}, {STEP * STEPS:.6f}'
    yield '*CLOAD, AMPLITUDE=FORCE'
    yield from (f'{node(BRICKS, j, 2)}, 3, {part / 6:.9f}' for j, part in enumerate((1, 4, 1)))
    yield '*NODE FILE\nU\n*NODE PRINT, NSET=GAUGES\nU\n*END STEP'


def main() -> None:
    for name, load in LOADS.items():
        rows = [f'{k * STEP:.6f}, {load(k * STEP):.6f}' for k in range(STEPS + 1)]
        pathlib.Path(f'{name}.csv').write_text('\n'.join(['t, force', *rows, '']))
        pathlib.Path(f'{name}.inp').write_text('\n'.join([*mesh(), *dynamic_step(rows), '']))


if __name__ == '__main__':
    main()
