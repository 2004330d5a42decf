"""Learns a ROM from another solver's free vibration, saved as an XDMF time series or as a VTK file a step.

usage: series.py FIELD SERIES.xdmf
       series.py FIELD TIME_STEP FILE.vtu...
"""
import re
import sys

import hamrom
import meshio
import numpy as np
from numpy.typing import NDArray


def read(field: str, first: str, *files: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The times, and a row of all the points' values for each."""
    if files:
        ordered = sorted(files, key=lambda name: [int(number) for number in re.findall(r'\d+', name)])
        return float(first) * np.arange(len(files)), np.array([meshio.read(name).point_data[field].ravel() for name in ordered])
    with meshio.xdmf.TimeSeriesReader(first) as series:
        series.read_points_cells()
        steps = [series.read_data(k) for k in range(series.num_steps)]
    return np.array([step[0] for step in steps]), np.array([step[1][field].ravel() for step in steps])


if len(sys.argv) < 3:
    sys.exit(__doc__)
t, q = read(*sys.argv[1:])
rom = hamrom.train(snapshots_q=q, snapshots_t=t, snapshots_layout='time_by_space', rom_type='opinf', rom_dim=4)
rom.save('series_rom.h5')
[run] = rom.predict()
print('error:', np.linalg.norm(run.q - q) / np.linalg.norm(q))
