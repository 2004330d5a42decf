"""A poor fit does not magnify rounding: the same job in other units gives the same ROM."""
import sys

import numpy as np
import pytest
from harness import ROOT

sys.path.append(str(ROOT / 'tests' / 'properties'))
from desk import Desk  # noqa: E402
from features import draw  # noqa: E402


@pytest.mark.parametrize('seed', [334, 2026, 2034])
def test_a_poor_fit_in_other_units(tmp_path, seed):
    """These jobs have too little data, and press the damping against zero."""
    job = draw(seed)
    assert job.has('opinf') and job.has('other units'), 'the draw has changed: find seeds of poor fits again'
    desk = Desk(job, tmp_path / 'job', [])
    q, other = desk.prediction['q'], desk.beside('units', units=job.units).prediction['q']
    assert np.abs(other - q).max() < 1e-7 * np.abs(q).max()
