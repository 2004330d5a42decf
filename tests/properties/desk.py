"""Runs a job's commands in a folder, and keeps them so that a failure can be repeated by hand."""
import functools
import os
import re
import shlex
from typing import Callable, NamedTuple

import h5py
import numpy as np
from features import CURVED, SYMPLECTIC_BASES
from harness import HAMROM, command_line, launch
from jobs import STEP, STEPS, Units, gather_momenta, model_arrays, model_numbers, spread_motion

STEP_TOLERANCE = 1e-12  # to which the full model solves a step, and a ROM is told to


class Refusal(NamedTuple):
    """One that a job may meet: when, the words of the message, and where the manual states it."""
    when: Callable
    message: str
    page: str
    sentence: str


REFUSALS = [
    Refusal(lambda job: job.has(*CURVED, 'opinf') and job.rom['rom_dim'] < 2 * job.size, 'diverge', 'method.md',
            'A ROM has **diverged** when a step cannot be solved'),
    Refusal(lambda job: job.has(*CURVED, 'opinf'), 'ROM_NOT_CONVERGED', 'export.md', '`predict` would go on with a line search there'),
    Refusal(lambda job: all(map(job.has, ('a motion without mass', 'parameter in M', 'initial momentum'))), 'ROM_UNKNOWN_START',
            'export.md', 'That can happen if the mass is singular'),
    Refusal(lambda job: job.has(*SYMPLECTIC_BASES) and job.lacks_mass, 'a motion without mass', 'steps.md',
            'is refused if it contains a motion without mass'),
    # Without supports and loads the centre of mass stays where it is, so the snapshots lack that direction.
    Refusal(lambda job: (job.has('singular mass') or (job.has('no supports') and not job.has('inputs', 'constant load')))
            and job.rom['rom_dim'] == 2 * job.size, 'above the numerical rank', 'clusters.md', 'is refused as beyond the numerical rank'),
]


class Refused(Exception):
    """As the manual says."""


def words(options):
    for name, value in options.items():
        yield f'-{name}'
        yield ','.join(map(str, value)) if isinstance(value, list) else str(value)


class Desk:
    """A job in one system of units, on one number of ranks. Results come back in the job's own units, at its own unknowns."""

    def __init__(self, job, folder, log, units=Units(), ranks=1):
        self.job, self.folder, self.log, self.units, self.ranks = job, folder, log, units, ranks
        folder.mkdir()

    def beside(self, name, job=None, **changes):
        return Desk(job or self.job, self.folder / name, self.log, **changes)

    def execute(self, program, *arguments, ranks=1):
        self.log.append(f'(cd {shlex.quote(str(self.folder))} && {shlex.join(command_line(program, *arguments, ranks=ranks))})')
        done = launch(program, *arguments, ranks=ranks, cwd=self.folder)
        message = ' '.join(re.findall('hamrom: error: (.*)', done.stderr) or done.stderr[-1000:].split())
        if done.returncode and any(refusal.when(self.job) and refusal.message in message for refusal in REFUSALS):
            raise Refused(message)
        assert done.returncode == 0, f'{arguments[0]} failed: {message}'

    def run(self, command, output, **options):
        self.execute(HAMROM, command, *words({**options, 'output': output}), ranks=self.ranks)
        return self.folder / output

    def save(self, name, arrays):
        """Returns the files' names."""
        names = [f'{name}{k}.npy' for k in range(len(arrays))]
        for name, array in zip(names, arrays):
            np.save(self.folder / name, array)
        return names

    @functools.cached_property
    def model(self):
        files = {name: self.save(name, arrays) for name, arrays in model_arrays(self.job, self.units).items()}
        return {**files, **model_numbers(self.job, self.units)}

    @property
    def span(self):
        return dict(ts_dt=STEP * self.units.time, ts_max_steps=STEPS)

    @property
    def rom_options(self):
        options = dict(self.job.rom, rom_tolerance=STEP_TOLERANCE)
        if self.job.modal_damping:
            options.update(modal_damping=self.job.modal_damping)
        if self.units.time != 1 and not self.job.has('energy', 'modal', 'krylov'):
            options.update(scale_p=self.units.time)
        return options

    @property
    def probes(self):
        return list(range(self.job.size + len(self.job.held)))

    def runs(self, runs, prefix=''):
        """The options -mu and -input, or -train_mu and -train_input."""
        options = {}
        if self.job.parameters:
            options[f'{prefix}mu'] = [value for run in runs for value in run.mu]
        if self.job.inputs is not None:
            scales = [self.units.time] + [self.units.force] * self.job.inputs.shape[1]
            options[f'{prefix}input'] = self.save(f'{prefix}table', [run.table * scales for run in runs])
        return options

    def read(self, path):
        """Each run as a dictionary of its datasets. Probes, of all unknowns, stand in for the fields."""
        length, mass, time = self.units
        scales = dict(q=length, y=length, p=mass * length / time, **dict.fromkeys(['energy', 'work', 'loss'], self.units.force * length))
        with h5py.File(path) as file:
            groups = [file[f'trajectory_{k}'] for k in range(file.attrs['trajectories'])]
            runs = [{name: data[()] / scales.get(name, 1) for name, data in group.items()} for group in groups]
        for run in runs:
            q, p = run.get('q', run.get('probe_q')), run.get('p', run.get('probe_p'))
            run.update(q=q[:, self.job.free], p=gather_momenta(self.job, p))
            run['gaps'] = q - spread_motion(self.job, run['q'])
        return runs

    def simulate(self, runs, output):
        return self.run('simulate', output, **self.model, **self.span, **self.runs(runs)) / 'snapshots.h5'

    def train(self, output, **options):
        return self.run('train', output, **options, **self.rom_options) / 'rom.h5'

    def predict(self, rom, runs, output, **options):
        options = {**self.span, **self.runs(runs), 'rom_tolerance': STEP_TOLERANCE, **options}
        return self.read(self.run('predict', output, rom=os.path.relpath(rom, self.folder), **options) / 'prediction.h5')

    @property
    def training(self):
        return {**self.model, **self.span, **self.runs(self.job.training, 'train_')}

    @functools.cached_property
    def simulation(self):
        """Of the first test run."""
        return self.read(self.simulate(self.job.tests[:1], 'simulated'))[0]

    @functools.cached_property
    def rom(self):
        return self.train('trained', **self.training)

    @functools.cached_property
    def prediction(self):
        """Of the first test run."""
        return self.predict(self.rom, self.job.tests[:1], 'predicted')[0]
