"""How well -gamma auto chooses, and how well the error indicator follows the true error."""
import math
import pathlib

from runner import Study, heading, line, study

WARNING_LEVEL = 0.1
# A study, its dimension, the paper's gamma, and the exponents of the fine grid.
CASES = (('wave2d', 48, 0.1, range(-8, 3)), ('wave1d_parametric', 16, 100.0, range(-4, 7)), ('wave1d_narrow', 28, None, range(-2, 6)))


def least(errors: list[float]) -> float:
    return min((error for error in errors if not math.isnan(error)), default=math.nan)


def choices(folder: pathlib.Path) -> None:
    heading('study', 'ROM', 'γq', 'γp', 'test error', "over the paper's γ", "over the grid's best")
    for name, dim, published, exponents in CASES:
        common = f'-rom_type qmcl,bq -rom_dim {dim} -report false -indicator false' + ' -hyper_tol 1e-5' * (name == 'wave2d')
        auto = study(folder, name, f'{common} -gamma auto')
        fine = ','.join(f'{10 ** (exponent + half / 2):.6g}' for exponent in exponents for half in (0, 1))
        diagonal = study(folder, name, f'{common} -gamma {fine}')
        # bq's q follows the same path for every gamma_p, so one line across the best gamma_q completes its grid.
        best_q = min((float(row['value']), row['gamma_q']) for row in diagonal.rows('errors', rom='bq', set='test', metric='state')
                     if row['value'] != 'nan')[1]
        chosen_q = auto.rows('errors', rom='bq')[0]['gamma_q']
        wide = ','.join(f'1e{exponent}' for exponent in range(-6, 12))
        across = study(folder, name, f'{common} -rom_type bq -gamma_q {best_q},{chosen_q} -gamma_p {wide}')
        for rom in ('qmcl', 'bq'):
            row, error = auto.rows('errors', rom=rom)[0], auto.states(rom=rom, set='test')[0]
            paper = error / diagonal.states(rom=rom, set='test', gamma_q=f'{published:g}')[0] if published else ''
            best = least(diagonal.states(rom=rom, set='test') + across.states(rom=rom, set='test'))
            line(f'{name}, dim {dim}', rom, float(row['gamma_q']), float(row['gamma_p']) if rom == 'bq' else '', error, paper, error / best)


def tally(label: str, results: list[Study]) -> None:
    pairs = [(float(row['state']), float(row['indicator'])) for result in results for row in result.rows('runs', set='test')
             if row['rom'] != 'fom']
    ratios = [indicator / error for error, indicator in pairs if not math.isnan(error)]
    bad = [indicator for error, indicator in pairs if not error <= 0.3]
    line(label, len(ratios), sum(0.2 <= ratio <= 5 for ratio in ratios), f'{min(ratios):.2g} to {max(ratios):.2g}', len(bad),
         sum(not indicator <= WARNING_LEVEL for indicator in bad))


def indicator(folder: pathlib.Path) -> None:
    heading('study', 'test runs', 'within a factor of 5', 'indicator / error', 'error above 0.3', 'of those, warned')
    results = {name: study(folder, name, f'-indicator -report false {options}')
               for name, options in (('wave2d_hyper', ''), ('wave1d_parametric', ''), ('wave1d_narrow', '-rom_dim 16,28,40'))}
    results['wave1d_narrow, γ = 0.01'] = study(folder, 'wave1d_narrow', '-indicator -report false -gamma 0.01')
    for name, result in results.items():
        tally(name, [result])
    tally('all', list(results.values()))


def run(folder: pathlib.Path) -> None:
    choices(folder)
    print()
    indicator(folder)
