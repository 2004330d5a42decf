"""The example plug-ins with the slips that their users make, and with options that only a plug-in reads."""
import pytest
from harness import launch, succeed
from package import build_example

SHORT = '-fput_masses 32 -ts_max_steps 30 -rom_type lsl -rom_dim 6'.split()


def altered(prefix, folder, example, file, right, wrong):
    return build_example(prefix, example, folder, {file: (right, wrong)})


@pytest.mark.parametrize('right, wrong, words, ranks', [
    ('= -force, dF[2 * e + 1] = force', '= -1.3 * force, dF[2 * e + 1] = 1.3 * force', "gradient of the model's nonlinear term is not "
     'the derivative of its energy: it is 30% off', (1, 2, 3)),
    ('F[e] = force * d / 4', 'F[e] = d * d * d * d / 4', 'gradient', (1,)),
    ('F[e] = force * d / 4', 'F[e] = force * d / (ids[e] == 5 ? 2 : 4)', 'gradient', (1,)),
    ('3 * mu[0] * d * d', '2 * mu[0] * d * d', "Hessian of the model's nonlinear term is not the derivative of its gradient: it is 33.3%",
     (1, 2))])
def test_a_wrong_derivative_is_warned_of_once(prefix, program, tmp_path, right, wrong, words, ranks):
    chain = altered(prefix, tmp_path, 'fput', 'fput.c', right, wrong)
    for count in ranks:
        done = succeed(program, 'simulate', '-options_file', 'fput.opts', *SHORT[:4], '-mu', '1,0.5,0.4', cwd=chain, ranks=count)
        assert len(done.stderr.splitlines()) == 1 and words in done.stderr


@pytest.mark.parametrize('right, wrong, words', [('1 - value * value', '1 - value', 'first'), ('weight * 2 *', 'weight *', 'second')])
def test_a_decoders_wrong_derivative_is_warned_of(prefix, program, tmp_path, right, wrong, words):
    decoder = altered(prefix, tmp_path, 'decoder', 'network.c', right, wrong)
    done = launch(program, *'train -options_file neural.opts -rom_type neural -ts_max_steps 40 -rom_dim 6'.split(), cwd=decoder)
    assert done.stderr.count(f"the decoder's {words} derivative") == 1


def test_the_models_options_serve_every_command(prefix, program, tmp_path):
    """On the fine grid, neighbours differ by a thousandth of their value."""
    chain = build_example(prefix, 'fput', tmp_path)
    options = ('-options_file', 'fput.opts')
    assert not succeed(program, 'simulate', *options, '-fput_masses', 5000, '-ts_max_steps', 3, cwd=chain).stderr
    succeed(program, 'train', *options, *SHORT, '-hyper_tol', 0, cwd=chain)
    for command in 'predict', 'modes':
        done = succeed(program, command, *options, *SHORT[:2], '-rom', 'out/rom.h5', '-mu', 0.5, cwd=chain)
        assert 'fput_masses' not in done.stderr
    done = succeed(program, 'predict', *options, '-rom', 'out/rom.h5', cwd=chain)
    assert '-fput_masses is ignored: out/rom.h5 was trained with -fput_masses 32' in done.stderr
    assert 'unknown option -fput_mases' in launch(program, 'predict', *options, '-rom', 'out/rom.h5', '-fput_mases', 3, cwd=chain).stderr


def test_a_rom_types_options_serve_every_command(prefix, program, tmp_path):
    reading = '  PetscCall(HamRomSetProjection'
    decoder = altered(prefix, tmp_path, 'decoder', 'network.c', reading,
                      f'  PetscCall(HamOptionsInt("-neural_layers", "layers", 1, &(PetscInt){{1}}, NULL));\n{reading}')
    with open(decoder / 'neural.opts', 'a') as file:
        file.write('-neural_layers 2\n-rom_type neural\n-rom_dim 6\n-ts_max_steps 40\n')
    for command in ['simulate'], ['train'], ['predict', '-rom', 'out/rom.h5']:
        warned = succeed(program, *command, '-options_file', 'neural.opts', cwd=decoder).stderr
        assert 'neural_layers' not in warned and 'derivative' not in warned
