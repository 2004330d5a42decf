"""mcl of degree 3 against degree 2, each with its own automatic gamma."""
import pathlib

from runner import heading, line, study

MANIFOLDS = {'degree 2': '-manifold_degree 2', 'degree 3': '-manifold_degree 3',
             'degree 3, pure powers': '-manifold_degree 3 -manifold_pure_powers'}


def run(folder: pathlib.Path) -> None:
    heading('study', 'dim', *MANIFOLDS)
    for name, dims in (('wave1d_parametric', (8, 12, 16)), ('wave2d_hyper', (12, 16, 20, 24))):
        common = f"-rom_type mcl -rom_dim {','.join(map(str, dims))} -gamma auto -indicator false -report false"
        results = [study(folder, name, f'{common} {options}') for options in MANIFOLDS.values()]
        for dim in dims:
            line(name, dim, *(' / '.join(f'{error:.3g}' for error in result.states(dim=dim)) for result in results))
    print('\nEach entry is the state error on the training set / on the test set.')
