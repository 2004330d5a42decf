"""A small structure with its runs and its ROM's options, and how a user would give them to hamrom in any units."""
import dataclasses
from dataclasses import dataclass, field
from typing import NamedTuple, Optional

import numpy as np

# With masses near 1 and frequencies from about 1 to 5, a run holds a few periods and a period a dozen steps or more.
STEP, STEPS = 0.1, 60


class Units(NamedTuple):
    """What a job's 1 is in the files."""
    length: float = 1
    mass: float = 1
    time: float = 1

    @property
    def force(self):
        return self.mass * self.length / self.time**2


class Run(NamedTuple):
    mu: np.ndarray
    table: Optional[np.ndarray]  # the time, and a column an input


class Grid(NamedTuple):
    """The options of the box, and for each option of a formula its text in the job's units."""
    box: dict
    formulas: dict


def empty():
    return field(default_factory=list)


@dataclass
class Job:
    """M q'' + D q' + K q + grad N(q) = f + B u, y = Cp q + Cv q'. An operator is a list: its constant part, then those of mu1, mu2."""
    size: int
    stiffness: list
    mass: list = empty()  # the identity if empty
    damping: list = empty()
    rayleigh: tuple = (0, 0)
    modal_damping: float = 0
    potential: Optional[str] = None
    strength: float = 0
    load: Optional[np.ndarray] = None
    inputs: Optional[np.ndarray] = None
    outputs: Optional[np.ndarray] = None
    velocity_outputs: Optional[np.ndarray] = None
    q0: Optional[np.ndarray] = None
    v0: Optional[np.ndarray] = None
    p0: Optional[np.ndarray] = None
    held: list = empty()  # where the files have further unknowns, which the constraints determine
    holding: Optional[str] = None
    grid: Optional[Grid] = None  # whose formulas give the operators, the start and the inputs, in place of files

    training: list = empty()
    tests: list = empty()
    rom: dict = field(default_factory=dict)  # options of train
    units: Units = Units()  # other ones, to try
    ranks: int = 1
    features: list = empty()

    def has(self, *features):
        """Any of them."""
        return bool(set(features) & set(self.features))

    @property
    def parameters(self):
        return max(map(len, (self.stiffness, self.mass, self.damping))) - 1

    @property
    def free(self):
        """The places of the job's unknowns among those of the files."""
        return np.delete(np.arange(self.size + len(self.held)), self.held)

    @property
    def lacks_mass(self):
        """Somewhere, so that a momentum does not determine the velocity. A tie's slave gives its mass to its master."""
        return self.has('singular mass', 'a tie by a multiplier')

    def with_rom(self, **options):
        return dataclasses.replace(self, rom={**self.rom, **options})


def spread_forces(job, array):
    """From the job's unknowns to the files', along the last axis."""
    return array @ np.eye(job.size + len(job.held))[job.free]


def spread_motion(job, array):
    spread = spread_forces(job, array)
    if job.holding == 'a tie by a multiplier':
        spread[..., job.held[0]] = array[..., 0]
    return spread


def gather_momenta(job, momenta):
    """Tied unknowns share theirs."""
    return momenta @ spread_motion(job, np.eye(job.size)).T


def constrain(job, stiffness, mass):
    """Fills the further rows of the constant parts, as finite-element codes do. Their 1 is a 1 in any units."""
    typical, rows, first = stiffness.diagonal().max(), job.held, job.free[0]
    if job.holding in ('ones in K', 'ones in K and M', 'ones in K and the least mass', 'columns left'):
        stiffness[rows, rows] = 1
        mass[rows, rows] = {'ones in K and M': 1, 'ones in K and the least mass': np.finfo(float).tiny}.get(job.holding, 0)
    if job.holding in ('columns left', 'penalty'):
        stiffness[first, rows] = -typical / 3
    if job.holding == 'penalty':
        stiffness[rows, first] = -typical / 3
        stiffness[rows, rows] = 1e20 * typical
        mass[rows, rows] = mass.diagonal().max()
    if job.holding == 'a tie by a multiplier':
        tied, multiplier, master = np.eye(len(mass))[[*rows, first]]
        gap = tied - master
        stiffness += typical * (np.outer(gap, gap) + np.outer(gap, multiplier) + np.outer(multiplier, gap))


def model_arrays(job, units):
    """What each option's files hold."""
    length, mass, time = units
    operators = {name: [scale * spread_forces(job, spread_forces(job, part).T).T for part in parts] for name, parts, scale in [
        ('stiffness', job.stiffness, mass / time**2), ('mass', job.mass, mass), ('damping', job.damping, mass / time)]}
    if job.held:
        constrain(job, operators['stiffness'][0], operators['mass'][0])
    arrays = {f'matrix_{name}{suffix}': parts[chosen] for name, parts in operators.items()
              for suffix, chosen in [('', slice(1)), ('_mu', slice(1, None))] if parts[chosen]}
    for name, array, spread, scale in [
        ('load', job.load, spread_forces, units.force), ('output', job.outputs, spread_forces, 1),
        ('output_v', job.velocity_outputs, spread_forces, time), ('q0', job.q0, spread_motion, length),
        ('v0', job.v0, spread_motion, length / time), ('p0', job.p0, spread_forces, mass * length / time),
    ]:
        if array is not None:
            arrays[f'matrix_{name}'] = [scale * spread(job, array)]
    if job.inputs is not None:
        arrays['matrix_input'] = [spread_forces(job, job.inputs.T).T]
    return {name: parts for name, parts in arrays.items() if not job.grid or name.startswith('matrix_output')}


def grid_formulas(job, units):
    """The box keeps its size in any units, so that a cell's volume stays 1."""
    length, mass, time = units
    scales = dict(stiffness=mass / time**2, density=mass, damping=mass / time, q0=length, v0=length / time)
    formulas = {f'grid_{name}': f'{scales[name]}*({text})' if name in scales else text for name, text in job.grid.formulas.items()}
    if job.potential:
        shape = dict(quartic='q^4/4', sine_gordon='1-cos(q)')[job.potential]
        formulas['grid_potential'] = f'{job.strength * units.force / length**3}*({shape})'
    return formulas


def model_numbers(job, units):
    numbers = {}
    if any(job.rayleigh):
        numbers['rayleigh'] = [job.rayleigh[0] / units.time, job.rayleigh[1] * units.time]
    for name in 'stiffness', 'mass', 'damping':
        if job.has('coefficients as formulas') and getattr(job, name)[1:]:
            numbers[f'matrix_{name}_coefficients'] = ';'.join(f'sqrt(mu{k}^2)' for k in range(1, len(getattr(job, name))))
    if job.grid:
        numbers.update(job.grid.box, **grid_formulas(job, units))
    elif job.potential:
        numbers['matrix_potential'] = job.potential
        numbers['matrix_potential_strength'] = job.strength * units.force / units.length**3
    return numbers
