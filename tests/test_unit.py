"""Every C test program, tests/*/test_*.c, on each rank count."""
import pytest
from harness import BUILD, RANKS, ROOT, succeed

PROGRAMS = sorted(str(path.relative_to(ROOT).with_suffix('')) for path in ROOT.glob('tests/*/test_*.c'))


@pytest.mark.parametrize('ranks', RANKS)
@pytest.mark.parametrize('program', PROGRAMS)
def test_program(program, ranks, tmp_path):
    succeed(BUILD / program, ranks=ranks, cwd=tmp_path)
