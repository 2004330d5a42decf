"""-model_type grid against an independent discretisation, and what it refuses."""
import numpy as np
import pytest
from finite_volumes import Equation
from gridjobs import H, SPAN, STEPS, U, distance, runs, save_load, words
from harness import hamrom, refusal, table

SOLVED = 1e-10  # a dozen steps, each solved to 1e-12
A, W = 0.7, 1.3
GRIDS = [([(-1, 2, 9, 'fixed')], 1), ([(-1, 2, 9, 'free')], 2), ([(-1, 2, 2, 'periodic')], 3),
         ([(-1, 2, 7, 'periodic'), (0, 1, 4, 'free')], 1), ([(-1, 2, 8, 'fixed'), (0, 1, 3, 'periodic')], 3),
         ([(-1, 2, 3, 'free'), (0, 1, 3, 'fixed')], 2),
         ([(-1, 2, 4, 'free'), (0, 1, 3, 'fixed'), (1, 3, 5, 'periodic')], 1),
         ([(-1, 2, 3, 'periodic'), (0, 1, 4, 'periodic'), (1, 3, 2, 'fixed')], 2),
         ([(-1, 2, 2, 'fixed'), (0, 1, 1, 'periodic'), (1, 3, 6, 'free')], 3)]


@pytest.mark.parametrize('axes, ranks', GRIDS)
def test_every_formula_on_every_kind_of_grid(tmp_path, axes, ranks):
    """Some of the grids cannot be split over their ranks."""
    def s(*x):
        return sum(factor * coordinate for factor, coordinate in zip((1, 2, -0.5), x))

    equation = Equation(axes, k=lambda *x: 1 + A * np.exp(-s(*x)**2 / W**2), rho=lambda *x: A * (2 + np.sin(s(*x))),
                        d=lambda *x: (x[0] > 0.1) * W / 3, force=lambda q, *x: A * np.sin(q) + s(*x) * q**2,
                        q0=lambda *x: np.cos(W * s(*x)), v0=lambda *x: x[-1], b=(lambda *x: s(*x), lambda *x: np.sin(x[0] - A)))
    formulas = ('-parameters a,w -grid_stiffness 1+a*exp(-S^2/w^2) -grid_density a*(2+sin(S)) -grid_damping (x>0.1)*w/3 '
                f'-grid_potential a*(1-cos(q))+S*q^3/3 -grid_q0 cos(w*S) -grid_v0 {"xyz"[len(axes) - 1]} -grid_input S;sin(x-a)')
    formulas = formulas.replace('S', '(' + ''.join(('x', '+2*y', '-z/2')[:len(axes)]) + ')')
    place = [0.9, 0.3, 2.3][:len(axes)]
    save_load(tmp_path, 2)
    hamrom('simulate', *equation.options, *words(formulas), '-grid_outputs', ','.join(map(str, place)), *SPAN,
           *words(f'-input u.csv -mu 1,1,{A},{W}'), cwd=tmp_path, ranks=ranks)
    got, (q, p) = runs(tmp_path / 'out/snapshots.h5')[1], equation.run(H, STEPS, U)
    nearest = np.argmin(sum((coordinate - x)**2 for coordinate, x in zip(equation.points, place)))
    assert distance(got['q'], q) < SOLVED and distance(got['p'], p) < SOLVED and distance(got['y'][:, 0], q[:, nearest]) < SOLVED
    assert (tmp_path / 'out/snapshots_1.xdmf').exists()


def test_wave2d_as_formulas_is_wave2d(tmp_path):
    common = ['simulate', *SPAN, *words('-da_grid_x 16 -da_grid_y 12 -mu 0.6')]
    hamrom(*common, *words('-model_type wave2d -output own'), cwd=tmp_path)
    said = hamrom(*common, *words('-model_type grid -grid_domain -10,10,-10,10 -grid_density 1 -grid_damping 0 -grid_potential mu*q^4/4 '
                                  '-grid_q0 2*sech(cosh(x^2+y^2))'), cwd=tmp_path).stdout
    assert 'mass' not in said and 'damped' not in said
    assert distance(runs(tmp_path / 'out/snapshots.h5')[0]['q'], runs(tmp_path / 'own/snapshots.h5')[0]['q']) < SOLVED


def test_modes_and_response_in_si_units(tmp_path):
    E, place = 2e11, 0.004
    equation = Equation([(0, 0.01, 12, 'fixed'), (0, 0.002, 3, 'free')], k=lambda x, y: E * (1 + np.exp(-((x - place) / 0.002)**2)))
    model = [*equation.options, *words(f'-parameters E,c -mu {E},{place} -grid_stiffness E*(1+exp(-((x-c)/0.002)^2)) -grid_density 7800 '
                                       '-grid_damping 1e9 -grid_input cos(x/c) -grid_outputs 0,0')]
    hamrom('modes', *model, '-modes', 3, cwd=tmp_path)
    want = np.sqrt(np.linalg.eigvalsh(equation.stiffness / 7800)[:3]) / (2 * np.pi)
    assert [float(row['frequency']) for row in table(tmp_path / 'out/modes.csv')] == pytest.approx(want, rel=1e-9)
    hamrom('response', *model, '-frequencies', 2e5, cwd=tmp_path)
    s, (row,) = 2j * np.pi * 2e5, table(tmp_path / 'out/response.csv')
    want = np.linalg.solve(equation.stiffness + (1e9 * s + 7800 * s * s) * np.eye(36), np.cos(equation.points[0] / place))[0]
    assert complex(float(row['real']), float(row['imag'])) / want == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize('options, ranks, parts', [
    ('-grid_stiffness 0.9-x', 2, ['-grid_stiffness: 0.9-x must be positive', 'at x = 0.9375, y = 0']),
    ('-grid_stiffness 1-mu*x -mu 0.5,2', 1, ['must be positive', 'is -0.875 at x = 0.9375', 'for mu = 2']),
    ('-grid_density 0', 1, ['-grid_density: 0 must be positive']),
    ('-grid_density 1+sqrt(0.8-y)', 3, ['[sqrt(0.8-y)]', 'y = 0.875']),
    ('-grid_damping y-0.1', 1, ['must not be negative, but is -0.1']),
    ('-parameters w -grid_q0 log(x+w) -mu 1,0', 2, ['-grid_q0', '[log(x+w)]', 'x = 0', 'for w = 0']),
    ('-grid_input 1;1/x', 1, ['-grid_input', '[1/x]']),
    ('-grid_potential sqrt(q) -grid_q0 x-0.5', 1, ['[sqrt(q)]', 'q starts at -0.5']),
    ('-grid_potential x', 1, ['has no q']),
    ('-grid_stiffness 1+z', 1, ['[z]']),
    ('-grid_density 1+q', 1, ['[q]']),
    ('-grid_outputs 0.5,0.5,0.5,1.1', 2, ['output 2 is at y = 1.1, outside the box']),
    ('-grid_outputs 0.5', 1, ['each place takes 2']),
    ('-grid_domain 0,1,2', 1, ['not 3 values']),
    ('-grid_domain 0,1,1,1', 1, ['y goes from 1', 'must be the larger']),
    ('-grid_boundary fixed,free,free', 1, ['one for each axis']),
    ('-grid_boundary open', 1, ['periodic, fixed, free']),
    ('-da_grid_z 4', 1, ['no ends for z']),
])
def test_bad_models_get_one_message(tmp_path, options, ranks, parts):
    message = refusal(*words('simulate -model_type grid -grid_domain 0,1,0,1 -da_grid_x 8'), *SPAN, *words(options),
                      cwd=tmp_path, ranks=ranks)
    assert all(part in message for part in parts), message
