"""What must hold for every job, tried on jobs whose features are drawn at random; faults sit where two features cross.

    make test TESTS=tests/properties                              the short draw
    HAMROM_SEEDS=100-599 make test TESTS=tests/properties         a long one; HAMROM_SEEDS=123 repeats one job

features.py has the features. To add a property, write a function of a Desk and put @holds above it.
"""
import os
import pathlib

import midpoint
import numpy as np
import pytest
from desk import REFUSALS, STEP_TOLERANCE, Desk, Refused
from features import CURVED, FEATURES, Choice, always, draw, is_linear, is_projected
from harness import ROOT, table
from jobs import STEP, STEPS, spread_forces, spread_motion

SHORT_DRAW = '44,80,137,251,664,706,977,993,1231,1464'  # few seeds that together have every feature

# Two solutions of the same equations. Each step may be off by its tolerance, these errors add up, and from one unknown to another the
# matrices' condition of up to 100 enlarges them.
SOLVED = STEP_TOLERANCE * STEPS * 100
# Two trainings on snapshots that agree as above. The last direction of a basis holds as little as a hundredth of the motion, and so is
# a hundred times less certain than the snapshots.
TRAINED = SOLVED * 100

PROPERTIES = []


def holds(applies=always):
    return lambda check: PROPERTIES.append((check, applies))


def is_determined(job):
    """The fit of frf ends in a local optimum, which rounding may change."""
    return not job.has('frf')


def opens_a_tie(job):
    """A tie's slave stays an unknown, without mass, and a basis of the job's size is full only if nothing leads it out of the tie.
    A momentum leaves the slave's velocity open, and the solves with a free structure's shifted stiffness lose half of their digits."""
    return job.has('a tie by a multiplier') and job.has('initial momentum', 'no supports')


def assert_close(got, want, tolerance, what, size=None):
    error = np.abs(got - want).max() / (size or np.abs(want).max())
    assert error <= tolerance, f'{what} is off by {error:.2g} of its size, where {tolerance:.2g} is allowed'


def assert_same_motion(got, want, tolerance):
    for name in 'q', 'p', 'y':
        if name in got or np.any(want.get(name)):
            assert_close(got[name], want[name], tolerance, name)
    assert_close(got['gaps'], want.get('gaps', 0), tolerance, 'a constrained unknown', size=np.abs(want['q']).max())


def energy_scale(run):
    """With a constant load the energy may be zero throughout, so the motion's own size counts too."""
    return max(np.abs(run[name]).max() for name in ('energy', 'work', 'loss') if name in run) + np.abs(run['q']).max()**2


@holds()
def the_model_follows_the_midpoint_rule(desk):
    got, want = desk.simulation, midpoint.solve(desk.job, desk.job.tests[0])._asdict()
    assert_same_motion(got, want, SOLVED)
    for name in {'energy', 'work', 'loss'} & set(got):
        assert_close(got[name], want[name], SOLVED, name, energy_scale(want))


@holds(lambda job: is_linear(job) and job.has('inputs') and job.has('outputs'))
def the_response_solves_its_equation(desk):
    job, frequencies = desk.job, [0.07, 0.3, 0.9]
    M, D, K = midpoint.operators(job, job.tests[0].mu)
    rates = 0 if job.velocity_outputs is None else job.velocity_outputs
    want = [(job.outputs + s * rates) @ np.linalg.solve(K + s * D + s * s * M, job.inputs) for s in 2j * np.pi * np.array(frequencies)]
    parameters = dict(mu=list(job.tests[0].mu)) if job.parameters else {}
    rows = table(desk.run('response', 'response', **desk.model, **parameters, frequencies=frequencies) / 'response.csv')
    assert_close(np.array([complex(float(row['real']), float(row['imag'])) for row in rows]), np.ravel(want), SOLVED, 'H')


@holds(lambda job: is_projected(job) and not opens_a_tie(job))
def a_rom_of_full_size_equals_the_model(desk):
    job = desk.job.with_rom(rom_dim=2 * desk.job.size)
    if job.has('hyper-reduction'):
        job = job.with_rom(hyper_tol=STEP_TOLERANCE)
    want = midpoint.solve(job, job.tests[0], job.modal_damping)
    assert_same_motion(desk.beside('whole', job).prediction, want._asdict(), SOLVED)


@holds(lambda job: not job.has('bq', 'podq'))
def energy_comes_only_from_the_loads(desk):
    def imbalance(run):
        return np.abs(run['energy'] - run['energy'][0] - run.get('work', 0) + run.get('loss', 0)).max() / energy_scale(run)

    def predict(finer):
        # With fields, the energy would be the model's and not the ROM's own.
        return desk.predict(desk.rom, desk.job.tests[:1], f'finer{finer}', ts_dt=STEP / finer, ts_max_steps=STEPS * finer,
                            probes=desk.probes)[0]

    run = predict(1)
    assert np.diff(run.get('loss', [0, 0])).min() >= -SOLVED * energy_scale(run), 'the damping gives energy'
    if is_linear(desk.job) and not desk.job.has(*CURVED, 'opinf'):
        assert imbalance(run) <= SOLVED, f'the balance is off by {imbalance(run):.2g}'
    elif not desk.job.has('singular mass'):  # whose sudden start is rough at any step
        # The midpoint rule's error falls 256 times, and that of a wrong term not at all; 16 lies midway.
        fine = imbalance(predict(16))
        assert fine <= imbalance(run) / 16 + 16 * SOLVED, f'the balance is off by {imbalance(run):.2g}, and with short steps by {fine:.2g}'


@holds(lambda job: len(job.tests) > 1)
def one_run_equals_many(desk):
    together = desk.predict(desk.rom, desk.job.tests, 'together')
    in_turn = desk.predict(desk.rom, desk.job.tests, 'in_turn', ensemble_lanes=1)
    for got, want in zip([together[0], *together], [desk.prediction, *in_turn]):
        assert_same_motion(got, want, SOLVED)


@holds()
def probes_equal_the_fields(desk):
    assert_same_motion(desk.predict(desk.rom, desk.job.tests[:1], 'probed', probes=desk.probes)[0], desk.prediction, SOLVED)


@holds(lambda job: is_linear(job) or job.has('hyper-reduction', 'opinf'))
def the_export_equals_predict(desk):
    run, want = desk.job.tests[0], desk.prediction
    folder = desk.run('export', 'exported', rom='trained/rom.h5', probes=list(desk.job.free), rom_tolerance=STEP_TOLERANCE)
    loads = np.zeros((0, 1)) if run.table is None else run.table
    np.savetxt(folder / 'numbers', [STEP, STEPS, *run.mu, len(loads), *loads.flat])
    (folder / 'driver.c').write_text(pathlib.Path(__file__).with_name('driver.c.in').read_text())
    desk.execute('sh', '-c', 'cd exported && cc driver.c rom.c -lm -o driver && ./driver <numbers >outputs')
    outputs, probes = np.hsplit(np.loadtxt(folder / 'outputs'), [-desk.job.size])
    assert_close(probes, want['q'], SOLVED, 'q')
    if outputs.size:
        assert_close(outputs, want['y'], SOLVED, 'y')


@holds(is_determined)
def saved_snapshots_train_the_same_rom(desk):
    snapshots = desk.simulate(desk.job.training, 'saved').relative_to(desk.folder)
    # The file's model has no modal damping, since simulate refuses that; so the model is given again with it.
    rom = desk.train('from_file', snapshots=snapshots, **(desk.model if desk.job.modal_damping else {}))
    assert_same_motion(desk.predict(rom, desk.job.tests[:1], 'from_file')[0], desk.prediction, TRAINED)


@holds(lambda job: is_projected(job) and not (job.lacks_mass and job.has('initial momentum')))
def snapshots_of_another_code_train_the_same_rom(desk):
    job = desk.job
    motions = [midpoint.solve(job, run) for run in job.training]
    displacements = [spread_motion(job, motion.q) for motion in motions]
    if job.has('a tie by a multiplier'):
        for q in displacements:
            q[:, job.held[1]] = q[:, job.free[0]]  # that code has a force there
    files = dict(snapshots_q=desk.save('q', displacements))
    if job.lacks_mass:
        files.update(snapshots_v=desk.save('v', [spread_motion(job, motion.v) for motion in motions]))
    else:
        files.update(snapshots_p=desk.save('p', [spread_forces(job, motion.p) for motion in motions]))
    rom = desk.train('from_arrays', **desk.training, **files)
    assert_same_motion(desk.predict(rom, desk.job.tests[:1], 'from_arrays')[0], desk.prediction, TRAINED)


@holds(lambda job: is_projected(job) and job.has('outputs') and not job.has('modal damping'))
def a_saved_rom_has_the_error_that_a_study_reports(desk):
    """A study never saves its ROM. Its norm is the mass's, or that of a stand-in for it, so only the outputs' error is compared."""
    got, want = desk.prediction['y'], desk.simulation['y']
    folder = desk.run('study', 'studied', **desk.training, **desk.runs(desk.job.tests[:1], 'test_'), **desk.rom_options, report='false')
    reported = [float(row['value']) for row in table(folder / 'errors.csv') if row['metric'] == 'output'][-1]
    assert_close(reported, np.linalg.norm(got - want) / np.linalg.norm(want), TRAINED, "the outputs' error", size=1)


@holds()
def units_do_not_matter(desk):
    other = desk.beside('units', units=desk.job.units)
    assert_same_motion(other.simulation, desk.simulation, SOLVED)
    if is_determined(desk.job):
        assert_same_motion(other.prediction, desk.prediction, TRAINED)


@holds(lambda job: 1 < job.ranks <= int(os.environ.get('HAMROM_MOST_RANKS') or job.ranks))
def the_rank_count_does_not_matter(desk):
    other = desk.beside('ranks', ranks=desk.job.ranks)
    assert_same_motion(other.simulation, desk.simulation, SOLVED)
    if is_determined(desk.job):
        assert_same_motion(other.prediction, desk.prediction, TRAINED)
    got, want = (each.predict(desk.rom, desk.job.tests, 'shared_out') for each in (other, desk))
    for runs in zip(got, want):
        assert_same_motion(*runs, SOLVED)


def seeds(listed):
    """From a list such as 3,100-199."""
    for part in listed.split(','):
        first, _, last = part.partition('-')
        yield from range(int(first), int(last or first) + 1)


@pytest.mark.parametrize('seed', list(seeds(os.environ.get('HAMROM_SEEDS') or SHORT_DRAW)))
def test_what_must_always_hold(seed, tmp_path):
    job, log, failures = draw(seed), [], []
    desk = Desk(job, tmp_path / 'job', log)
    for check, applies in PROPERTIES:
        try:
            if applies(job):
                check(desk)
        except Refused:
            continue
        except AssertionError as failure:
            failures.append(f'{check.__name__}: {str(failure).splitlines()[0]}')
            log.append(f'# {failures[-1]}')
    if failures:
        pytest.fail('\n'.join([f'HAMROM_SEEDS={seed}: {", ".join(job.features)}', *failures, 'The commands:', *log]), pytrace=False)


def test_the_short_draw_has_every_feature_and_property():
    jobs = list(map(draw, seeds(SHORT_DRAW)))
    names = {name for entry in FEATURES for name in (entry.kinds if isinstance(entry, Choice) else [entry.name])}
    assert not names - {name for job in jobs for name in job.features}, 'add a seed that has these to SHORT_DRAW'
    assert all(any(map(applies, jobs)) for _, applies in PROPERTIES)


def test_the_manual_states_each_refusal():
    for refusal in REFUSALS:
        assert refusal.sentence in ' '.join((ROOT / 'docs' / refusal.page).read_text().split())
