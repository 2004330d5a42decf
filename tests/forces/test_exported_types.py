"""The exports of test_new_types.c, given the file and the entry that a library with those types would have pasted into them."""
import re
import subprocess

import pytest
from harness import BUILD, ROOT, succeed

MAIN = '''#include "rom.h"
#include <stdio.h>
int main(void)
{
  static rom_state state;
  const double mu = 0.8;
  int status = rom_init(&state, &mu);
  for (int step = 0; step < 40; step++) status |= rom_step(&state, 0.1, NULL, NULL);
  printf("%.17g", state.z[0]);
  return status;
}
'''


def test_an_export_steps_like_the_library(tmp_path):
    printed = succeed(BUILD / 'tests/forces/test_new_types', cwd=tmp_path).stdout
    names = ('truss', 'powers')
    files = ''.join(re.sub('#include.*', '', (ROOT / f'tests/forces/{name}.h').read_text()) for name in names)
    for name in names:
        folder, heading = tmp_path / name, '/* ---- forces/types.c ---- */'
        text = (folder / 'rom.c').read_text().replace(heading, files + heading)
        text = text.replace('&HamForceFormula}', '&HamForceFormula, &HamForceTruss, &HamForcePowers}')
        (folder / 'rom.c').write_text(text + MAIN)
        subprocess.run(['cc', '-std=c99', 'rom.c', '-o', 'run', '-lm'], cwd=folder, check=True)
        exported = subprocess.run([folder / 'run'], capture_output=True, text=True, check=True).stdout
        assert float(exported) == pytest.approx(float(re.search(rf'{name} ends at (\S+)', printed)[1]), rel=1e-7)
