"""Runs the commands of docs/tutorial.md, and checks the figures that it quotes."""
import re
import sys

import pytest
from harness import ROOT, errors
from independent import metric
from package import build_example, run


def test_tutorial_is_true(prefix, program, tmp_path):
    page, folder = (ROOT / 'docs/tutorial.md').read_text(), build_example(prefix, 'cantilever', tmp_path)
    commands, rows = re.findall(r'^    hamrom (.*)', page, re.MULTILINE), re.findall(r'^\| (\d+) \| (\S+) \| (\S+) \|', page, re.MULTILINE)
    assert commands and rows
    for command in commands:
        run(program, *command.split(), cwd=folder)
    computed = errors(folder / 'out/errors.csv')
    for dim, *quoted in rows:
        assert [metric(computed, rom, int(dim)) for rom in ('lsl', 'qmcl')] == pytest.approx(list(map(float, quoted)), rel=0.05)
    script, sag = re.search(r'```python\n(.*about (\S+)\n)```', page, re.DOTALL).groups()
    assert float(run(sys.executable, '-c', script, cwd=folder)) == pytest.approx(float(sag), abs=0.005)
