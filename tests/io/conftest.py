import pytest
from readers import Batch


@pytest.fixture
def batch(tmp_path):
    return Batch(tmp_path)
