"""Follows an XDMF description into its HDF5 file, as a reader would."""
import xml.etree.ElementTree as xml

import h5py
import numpy as np
import pytest
from harness import BUILD, succeed


def numbers(text, kind=float):
    return [kind(word) for word in text.split()]


@pytest.mark.parametrize('dim', (1, 2, 3))
def test_each_value_lands_on_its_point_and_time(tmp_path, dim):
    times = [0, 0.25, 0.5]
    ys = 3 + 2 * np.arange(4) if dim > 1 else [0]
    zs = [1, 5] if dim > 2 else [0]
    q = np.array([[x + 100 * y + 1e6 * z + 1e4 * t for z in zs for y in ys for x in -10 + 0.5 * np.arange(5)] for t in times])
    with h5py.File(tmp_path / 'fields.h5', 'w') as file:
        file['trajectory_1/q'], file['trajectory_1/p'] = q, -q
    succeed(BUILD / 'tests' / 'report' / 'test_xdmf', '-dim', dim, cwd=tmp_path)

    snapshots = xml.parse(tmp_path / 'fields_1.xdmf').findall('Domain/Grid[@CollectionType="Temporal"]/Grid')
    assert [float(snapshot.find('Time').get('Value')) for snapshot in snapshots] == times
    for snapshot, t in zip(snapshots, times):
        shape = numbers(snapshot.find('Topology').get('Dimensions'), int)
        origin, spacing = (numbers(item.text) for item in snapshot.find('Geometry'))
        z, y, x = (start + step * index for start, step, index in zip(origin, spacing, np.indices(shape)))
        for name, sign in ('q', 1), ('p', -1):
            slab = snapshot.find(f'Attribute[@Name="{name}"]/DataItem')
            selection, source = slab
            path, dataset = source.text.split(':')
            with h5py.File(tmp_path / path) as file:
                data = file[dataset][()]
            assert list(data.shape) == numbers(source.get('Dimensions'), int) and numbers(slab.get('Dimensions'), int) == shape
            ranges = np.reshape(numbers(selection.text, int), (3, 2)).T
            values = data[tuple(slice(start, start + stride * count, stride) for start, stride, count in ranges)]
            assert np.array_equal(values.reshape(shape), sign * (x + 100 * y + 1e6 * z + 1e4 * t))
