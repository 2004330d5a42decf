import pytest
from package import make_here


@pytest.fixture(scope='session')
def prefix(tmp_path_factory):
    """An installed hamrom, which is all that an example may use."""
    folder = tmp_path_factory.mktemp('prefix')
    make_here('install', f'PREFIX={folder}')
    return folder


@pytest.fixture(scope='session')
def program(prefix):
    return prefix / 'bin' / 'hamrom'
