"""What a job may have, and the draw of one from a seed.

To add a feature, write a function that changes the job and put @feature or @one_of above it. They are applied from top to bottom. Each
has dice of its own, so a new one changes only the draws that get it.
"""
import zlib
from typing import Callable, NamedTuple

import numpy as np
from finite_volumes import Equation
from jobs import STEP, STEPS, Grid, Job, Run, Units

TRAINING_RUNS = 3
TEST_RUNS = 9  # a full vector of lanes, and one left over
FITTED = 'frf', 'opinf'
CURVED = 'qmcl', 'mcl', 'bq', 'podq'
SYMPLECTIC_BASES = 'complex_svd', 'svd_like'
DAMPING = 'Rayleigh damping', 'dashpots', 'gyroscopic term', 'parameter in D', 'modal damping'


class Feature(NamedTuple):
    name: str
    chance: float
    suits: Callable
    apply: Callable


class Choice(NamedTuple):
    """A feature that comes in one of several kinds, each with the test of whether it suits the job."""
    name: str
    chance: float
    kinds: dict
    apply: Callable


FEATURES = []


def always(job):
    return True


def feature(name, chance, suits=always):
    return lambda apply: FEATURES.append(Feature(name, chance, suits, apply))


def one_of(name, chance, kinds):
    return lambda apply: FEATURES.append(Choice(name, chance, kinds, apply))


def springs(dice, size, count):
    """Of stiffness 0.5 to 1.5 between random pairs of unknowns."""
    stretches = np.array([np.subtract(*np.eye(size)[dice.choice(size, 2, replace=False)]) for _ in range(count)])
    return stretches.T * dice.uniform(0.5, 1.5, count) @ stretches


def has_mass(job):
    return bool(job.mass)


def is_linear(job):
    return not job.potential


# The structure

@feature('no supports', 0.15)
def _(job, dice):
    job.stiffness[0] -= np.diag(job.stiffness[0].sum(axis=1))


@feature('mass', 0.85)
def _(job, dice):
    job.mass = [np.diag(dice.uniform(0.5, 2, job.size)) + dice.integers(2) * springs(dice, job.size, job.size) / 8]


@feature('parameter in K', 0.5)
def _(job, dice):
    job.stiffness += [springs(dice, job.size, 2) for _ in range(dice.integers(1, 3))]


@feature('parameter in M', 0.3, has_mass)
def _(job, dice):
    job.mass.append(np.diag(dice.uniform(0, 1, job.size)))


@one_of('singular mass', 0.25, {'an unknown without mass': has_mass, 'a motion without mass': has_mass})
def _(job, dice, kind):
    null = np.eye(job.size)[dice.integers(job.size)] if kind == 'an unknown without mass' else dice.normal(size=job.size)
    projector = np.eye(job.size) - np.outer(null, null) / (null @ null)
    job.mass = [projector @ part @ projector for part in job.mass]


@feature('Rayleigh damping', 0.35)
def _(job, dice):
    job.rayleigh = dice.uniform(0, 0.1), dice.uniform(0, 0.02)


def add_damping(job, matrix):
    job.damping = [sum(job.damping, matrix)]


@feature('dashpots', 0.25)
def _(job, dice):
    add_damping(job, springs(dice, job.size, 2) / 5)


@feature('gyroscopic term', 0.2)
def _(job, dice):
    spin = dice.normal(size=(job.size, job.size)) / 5
    # It is an inertial force, so it acts only where there is mass.
    mass = job.mass[0] if job.mass else np.eye(job.size)
    add_damping(job, mass @ (spin - spin.T) @ mass)


@feature('parameter in D', 0.2)
def _(job, dice):
    job.damping.append(springs(dice, job.size, 2) / 5)
    if len(job.damping) == 1:
        job.damping.insert(0, np.eye(job.size) / 50)


@one_of('potential', 0.3, {'quartic': always, 'sine_gordon': always})
def _(job, dice, kind):
    job.potential, job.strength = kind, dice.uniform(0.2, 1)


@one_of('constraints', 0.35, {
    **dict.fromkeys(['zero rows', 'ones in K', 'ones in K and M', 'ones in K and the least mass', 'columns left', 'penalty'], has_mass),
    'a tie by a multiplier': lambda job: has_mass(job) and is_linear(job)})
def _(job, dice, kind):
    job.holding, job.held = kind, sorted(dice.choice(job.size + 2, 2, replace=False))


# What moves it, and what is seen of it

@feature('inputs', 0.65)
def _(job, dice):
    job.inputs = dice.normal(size=(job.size, dice.integers(1, 3)))


@feature('constant load', 0.3)
def _(job, dice):
    job.load = dice.normal(size=job.size)


@one_of('initial motion', 0.4, {'initial velocity': always, 'initial momentum': always})
def _(job, dice, kind):
    velocity = dice.normal(size=job.size)
    if kind == 'initial velocity':
        job.v0 = velocity
    else:
        job.p0 = job.mass[0] @ velocity if job.mass else velocity


def displace(job, dice):
    job.q0 = dice.normal(size=job.size) / 2


feature('initial displacement', 0.4)(displace)
feature('nothing else to move it', 1, lambda job: all(cause is None for cause in (job.inputs, job.load, job.q0, job.v0, job.p0)))(displace)


@feature('outputs', 0.7)
def _(job, dice):
    job.outputs = dice.normal(size=(2, job.size))


@feature('outputs of velocity', 0.4, lambda job: job.has('outputs'))
def _(job, dice):
    # A velocity means nothing where there is no mass.
    job.velocity_outputs = dice.normal(size=(2, job.size)) @ (job.mass[0] if job.mass else np.eye(job.size))


def fits_a_grid(job):
    return not job.has('no supports', 'singular mass', 'gyroscopic term', 'constraints', 'constant load', 'initial momentum')


@feature('formulas on a grid', 0.5, fits_a_grid)
def _(job, dice):
    """Each matrix and vector that the job has gives way to one of a formula. The points are 1 apart."""
    def wave(mean, amplitude):
        a, b, phase = dice.uniform(0.5, 3, 3)
        text = f'({mean}+{amplitude}*sin({a}*x+{phase}{f"+{b}*y" if len(axes) > 1 else ""}))'
        return text, lambda x, y=0: mean + amplitude * np.sin(a * x + phase + b * y)

    def operator(name, parts, mean, matrix):
        waves = [wave(mean, mean / 2) for _ in parts]
        if waves:
            formulas[name] = '+'.join(f'mu{k}*{text}' if k else text for k, (text, _) in enumerate(waves))
        return [matrix(function) for _, function in waves]

    def vectors(name, count, amplitude):
        waves = [wave(0, amplitude) for _ in range(count)]
        formulas[name] = ';'.join(text for text, _ in waves)
        return np.column_stack([box.at_points(function) for _, function in waves])

    def diagonal(function):
        return np.diag(box.at_points(function))

    axes = [(0, 4, 3, 'fixed'), (0, 2, 2, dice.choice(['periodic', 'free']))] if job.size == 6 else [(0, job.size + 1, job.size, 'fixed')]
    box, formulas = Equation(axes), {}
    job.stiffness = operator('stiffness', job.stiffness, 2, lambda k: Equation(axes, k).stiffness)
    job.mass, job.damping = operator('density', job.mass, 1, diagonal), operator('damping', job.damping, 0.1, diagonal)
    if job.inputs is not None:
        job.inputs = vectors('input', job.inputs.shape[1], 1)
    for name in 'q0', 'v0':
        if getattr(job, name) is not None:
            setattr(job, name, vectors(name, 1, 0.5)[:, 0])
    job.grid = Grid({name[1:]: value for name, value in zip(box.options[::2], box.options[1::2])}, formulas)


@feature('coefficients as formulas', 0.4, lambda job: job.parameters and not job.grid)
def _(job, dice):
    pass  # model_numbers() writes each parameter as a formula of the same value


# The runs

def sines(dice, times, count):
    return np.sin(np.multiply.outer(times, dice.uniform(0.5, 4, (count, 3))) + dice.uniform(0, 6, (count, 3))).mean(axis=2)


@feature('runs', 1)
def _(job, dice):
    def run(low, high):
        times = STEP * np.arange(STEPS + 1)
        table = None if job.inputs is None else np.column_stack([times, sines(dice, times, job.inputs.shape[1])])
        return Run(dice.uniform(low, high, job.parameters), table)

    varied = job.parameters or job.has('inputs')
    job.training = [run(0.5, 1.5) for _ in range(TRAINING_RUNS if varied else 1)]
    job.tests = [run(0.8, 1.2) for _ in range(TEST_RUNS if varied else 1)]


def change_tables(job, change):
    for runs in job.training, job.tests:
        runs[:] = [run._replace(table=change(run.table)) for run in runs]


@feature('rows between steps', 0.6, lambda job: job.has('inputs'))
def _(job, dice):
    def resample(table):
        times = np.sort([0, *dice.uniform(0, table[-1, 0], dice.integers(10, 3 * STEPS)), table[-1, 0]])
        return np.column_stack([times, *(np.interp(times, table[:, 0], column) for column in table.T[1:])])

    change_tables(job, resample)


@feature('jumps', 0.5, lambda job: job.has('inputs'))
def _(job, dice):
    def add_jumps(table):
        for time in STEP * dice.integers(1, STEPS), STEP * dice.uniform(1, STEPS):
            row = [time, *(np.interp(time, table[:, 0], column) for column in table.T[1:])]
            jump = [0, *dice.uniform(-0.5, 0.5, len(row) - 1)]
            table = np.vstack([table[table[:, 0] < time], row, np.vstack([row, table[table[:, 0] > time]]) + jump])
        return table

    change_tables(job, add_jumps)


# The ROM

def has_a_damped_response(job):
    return is_linear(job) and job.has('inputs') and job.has('outputs') and job.has('Rayleigh damping')


def can_be_learned(job):
    return not job.has('singular mass', 'parameter in M')


@one_of('ROM type', 1, {**dict.fromkeys(['lsl', *CURVED], always), 'frf': has_a_damped_response, 'opinf': can_be_learned})
def _(job, dice, kind):
    job.rom.update(rom_type=kind, rom_dim=2 * dice.integers(2, 4))
    if kind == 'mcl':
        job.rom.update(manifold_degree=3)
    if kind == 'frf':
        job.rom.update(band=[0, 1])
        del job.training[1:]


def is_projected(job):
    return not job.has(*FITTED)


def is_conservative_lsl(job):
    return job.has('lsl') and not job.has('inputs', *DAMPING) and not (job.potential and job.has('singular mass'))  # see relaxation


@one_of('basis type', 0.9, {**dict.fromkeys(['cotangent', 'energy', 'modal', 'krylov'], is_projected),
                            **dict.fromkeys(SYMPLECTIC_BASES, is_conservative_lsl)})
def _(job, dice, kind):
    job.rom.update(basis_type=kind)


@feature('relaxation', 1, lambda job: job.has('singular mass') and (job.potential or job.has('cotangent') and job.has(*CURVED)))
def _(job, dice):
    # Undamped, a motion without mass alternates for ever, with a velocity that grows. A potential makes that chaotic, and a manifold
    # about a basis of those velocities has next to no mass; either way no two solutions would agree to many digits.
    job.rayleigh = job.rayleigh[0], STEP / 4


@one_of('centring', 0.4, {'initial': is_projected, 'mean': is_projected})
def _(job, dice, kind):
    job.rom.update(center=kind)


@feature('hyper-reduction', 0.6, lambda job: job.potential and is_projected(job))
def _(job, dice):
    job.rom.update(hyper_tol=1e-4)


@feature('streaming', 0.2, is_projected)
def _(job, dice):
    job.rom.update(streaming='true', compress_tol=1e-12)


@feature('modal damping', 0.4, lambda job: job.has('lsl') and is_linear(job) and not job.has(*SYMPLECTIC_BASES))
def _(job, dice):
    job.modal_damping = dice.uniform(0.01, 0.05)


# Other ways to run the same job

@feature('other units', 1)
def _(job, dice):
    length, mass, time = 10.**dice.integers(-6, 7, 3)
    if job.potential == 'sine_gordon':  # its q is an angle
        length = 1
    if not job.mass:
        mass = 1
    if job.has('podq'):  # its features multiply q by p
        time = 1
    if job.has('mcl'):  # one ridge serves features of two degrees, so the unit of the reduced state, length * sqrt(mass), must stay
        length, mass = (length, length**-2) if job.mass else (1, 1)
    job.units = Units(length, mass, time)


@one_of('several ranks', 0.3, {'two ranks': always, 'three ranks': always})
def _(job, dice, kind):
    job.ranks = 2 if kind == 'two ranks' else 3


def draw(seed):
    dice = np.random.default_rng(seed)
    size = int(dice.integers(5, 8))
    stretches = np.eye(size + 1, size) - np.eye(size + 1, size, -1)
    job = Job(size, [stretches.T * dice.uniform(2, 6, size + 1) @ stretches + springs(dice, size, 2)])
    for entry in FEATURES:
        dice = np.random.default_rng([seed, zlib.crc32(entry.name.encode())])
        if dice.random() >= entry.chance:
            continue
        if isinstance(entry, Choice):
            kinds = [kind for kind, suits in entry.kinds.items() if suits(job)]
            if kinds:
                job.features += [entry.name, kinds[dice.integers(len(kinds))]]
                entry.apply(job, dice, job.features[-1])
        elif entry.suits(job):
            job.features.append(entry.name)
            entry.apply(job, dice)
    return job
