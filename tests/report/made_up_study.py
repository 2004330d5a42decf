"""Writes the folder of a study with made-up results, of any size."""
import collections
import itertools

import numpy as np

HEADERS = {
    'errors': 'rom,dim,gamma_q,gamma_p,set,metric,value',
    'reference': 'rom,dim,gamma_q,gamma_p,set,metric,value',
    'timings': 'stage,rom,dim,count,seconds',
    'rom_types': 'rom,dim,gammas,uses_snapshots,follows_fields',
    'runs': 'rom,dim,gamma_q,gamma_p,set,run,mu,state,indicator,seconds,points,diverged_at',
    'singular_values': 'index,sigma',
    'energy': 'rom,dim,gamma_q,gamma_p,set,run,t,energy,drift,error',
    'balance': 'rom,dim,gamma_q,gamma_p,set,run,t,energy,work,loss,residual',
    'output_runs': 'rom,dim,gamma_q,gamma_p,set,run,t,output,value',
    'run_errors': 'rom,dim,gamma_q,gamma_p,set,run,metric,value',
    'parameters': 'index,name',
    'responses': 'rom,dim,frequency,output,input,real,imag',
    'backbone': 'rom,dim,source,amplitude,frequency,damping',
    'gamma_search': 'rom,dim,gamma_q,gamma_p,left_out_error',
    'profiles': 'rom,dim,set,run,mu,t,x,q',
    'spacetime': 'rom,dim,set,run,mu,t,x,q',
    'maps': 'rom,dim,set,run,mu,t,x,y,q,error',
}
RUNS = [('train', 0, 0.4), ('train', 1, 0.7), ('test', 0, 0.51), ('test', 1, 0.625)]
FULL_SECONDS = {'train': 1, 'test': 2}
BLOW_UP = 0.6


def write(folder, **tables):
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        lines = [HEADERS[name], *(','.join(map(str, row)) for row in rows)]
        (folder / f'{name}.csv').write_text('\n'.join(lines) + '\n', encoding='utf-8')
    return folder


def study(folder, roms=('lsl', 'qmcl', 'bq'), dims=(4, 8), gammas=((1, 1),), plane=False, size=12):
    """The second ROM is the best. The last one diverges on the test set at the largest dimension, unless its gamma_q exceeds 1."""
    tables = collections.defaultdict(list)
    times = np.linspace(0, 1, 3 * size + 1)

    def diverges(rom, dim, gamma_q, kind):
        return rom == roms[-1] and dim == dims[-1] and gamma_q <= 1 and kind == 'test'

    def error(rom, dim, gamma_q=1, gamma_p=1):
        misfit = 0 if rom == 'lsl' else np.log10(gamma_q)**2 / 8 + np.log10(gamma_p)**2 / 20
        return (1 + misfit) * (0.5 if rom == roms[1] else 1 + roms.index(rom) / 4) * 4 / dim**2

    tables['singular_values'] = [(i, 100 * 0.7**i) for i in range(1, 4 * size)]
    tables['timings'] = [('fom', '', '', 4, 6), ('basis', '', '', 1, 3)]
    tables['runs'] = [('fom', 0, 0, 0, kind, run, mu, 0, 'nan', FULL_SECONDS[kind], 0, '') for kind, run, mu in RUNS]
    for rom, dim in itertools.product(roms, dims):
        seconds = dim * (1 + roms.index(rom)) / 32
        tables['timings'] += [('fit', rom, dim, 1, 4), ('select', rom, dim, 1, 1), ('rom', rom, dim, 4, 3 * seconds),
                              ('decode', rom, dim, 4, 9)]
        for gamma, (kind, run, mu) in itertools.product(gammas, RUNS):
            key, lost, value = (rom, dim, *gamma, kind), diverges(rom, dim, gamma[0], kind), error(rom, dim, *gamma)
            state, drift = np.nan if lost else value, 1e-3**(3 - roms.index(rom) % 3) / 10
            tables['runs'].append((*key, run, mu, state, state * 3 * mu, seconds * FULL_SECONDS[kind] / 2, 0, BLOW_UP if lost else ''))
            tables['energy'] += [(*key, run, t, 1, drift * abs(np.sin(20 * mu * t)), value + drift * t)
                                 for t in times if not lost or t < BLOW_UP]
            if run == 0:
                values = {'proj_q': value / 3, 'proj_p': value / 2, 'state': state, 'energy_drift': drift + 0 * state, 'own metric': 0}
                tables['errors'] += [(*key, *item) for item in values.items()]

    for rom, (kind, run, mu) in itertools.product(('fom', *roms), RUNS[2:]):
        dim, size_of_error = (0, 0) if rom == 'fom' else (dims[-1], 0.1 * error(rom, 2))
        end, key, x = BLOW_UP if diverges(rom, dim, 1, kind) else 2, (rom, dim, kind, run, mu), np.linspace(-0.5, 0.5, size)

        def rows(instants, *axes):
            for t in (t for t in instants if t < end):
                wave = np.exp(-80 * (axes[0] + 0.3 - mu * t)**2 - 20 * sum(y**2 for y in axes[1:]))
                noise = size_of_error * t * np.sin(25 * axes[0] + 9 * t) * np.cos(9 * sum(axes[1:]))
                yield from ((*key, t, *point) for point in zip(*axes, wave + noise, *[abs(noise)] * (len(axes) - 1)))

        if plane:
            tables['maps'] += rows((0.25, 0.5, 1), *(axis.ravel() for axis in np.meshgrid(x, x)))
        else:
            tables['profiles'] += rows((0.25, 0.5, 0.75, 1), x)
            tables['spacetime'] += rows(np.linspace(0, 1, size), x)
    return write(folder, **tables)


def structure(folder, errors, outputs=1, steps=20, equations=True):
    """Two test runs in micrometres and microseconds. errors maps (rom, dim) to its errors of the state, of q and of the outputs.

    Output i is i sin(2 pi t / 1e-6) 1e-6, but for a spike of 9e-6 in step 7; a ROM's is larger by its error, and twice that in run 1."""
    tables = collections.defaultdict(list)
    for (rom, dim), values in {('fom', 0): (0, 0, 0), **errors}.items():
        key, named = (rom, dim, 0, 0, 'test'), dict(zip(('state', 'state_q', 'output'), values))
        if dim:
            tables['errors'] += [(*key, *item) for item in {**named, 'energy_drift': 3, 'energy_balance': 1e-15}.items()]
            tables['timings'].append(('fit', rom, dim, 1, 6))
        for run in 0, 1:
            seconds, scale = 0.5 if dim else 2 if equations else 'nan', 1 + (1 + run) * named['output']
            tables['runs'].append((*key, run, f'{2e11 + run * 1e10} {run}', named['state'], 'nan', seconds, 'nan', 'nan'))
            tables['run_errors'] += [(*key, run, name, (1 + run) * value) for name, value in named.items() if dim]
            for step in range(steps + 1):
                t, y = 1e-6 * step / steps, 9e-6 if step == 7 else 1e-6 * np.sin(2 * np.pi * step / steps)
                tables['output_runs'] += [(*key, run, t, i, i * y * scale) for i in range(1, outputs + 1)]
                if (dim or equations) and step % (steps // 20) == 0:
                    tables['balance'].append((*key, run, t, 3 * t * scale, 5 * t * scale, 2 * t * scale, -1e-9 * t))
                    tables['energy'].append((*key, run, t, 3 * t, 3 * t, 'nan'))
    return write(folder, **tables)
