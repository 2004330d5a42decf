"""What every test shares: import paths, folders, markers and the closing line."""
import os
import pathlib
import shutil
import sys
import tempfile

import pytest

TESTS = pathlib.Path(__file__).parent
sys.path[:0] = [str(TESTS / 'support'), str(TESTS.parent / 'share' / 'python')]
MEMORY = pathlib.Path('/dev/shm')
ROOM = 8e9  # bytes: the quick tests take a small part of it, and a machine with less needs its memory


def share_out_cores(worker, workers):
    """Waiting ranks yield their core; beside another worker's busy process, each message would cost a whole time slice."""
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, cores[worker::workers] or cores)


def memory_will_do():
    return os.access(MEMORY, os.W_OK) and not os.statvfs(MEMORY).f_flag & os.ST_NOEXEC and shutil.disk_usage(MEMORY).free > ROOM


def work_in_memory(config):
    """Each saved file waits for the disk for some milliseconds, and the quick tests save thousands. The files of a failed run stay."""
    def clear():
        if not any(config.pluginmanager.get_plugin('terminalreporter').stats.get(key) for key in ('failed', 'error')):
            shutil.rmtree(config.option.basetemp, ignore_errors=True)

    config.option.basetemp = tempfile.mkdtemp(prefix='hamrom-tests-', dir=MEMORY)
    config.add_cleanup(clear)


@pytest.fixture
def tmp_path(request, tmp_path):
    if request.node.get_closest_marker('disk'):
        with tempfile.TemporaryDirectory(prefix='hamrom-disk-') as folder:
            yield pathlib.Path(folder).resolve()
    else:
        yield tmp_path


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    if not config.option.basetemp and 'not study' in config.option.markexpr and memory_will_do():
        work_in_memory(config)
    if hasattr(config, 'workerinput') and hasattr(os, 'sched_setaffinity'):
        share_out_cores(int(config.workerinput['workerid'].removeprefix('gw')), config.workerinput['workercount'])
    config.addinivalue_line('markers', "study: one of the paper's full studies; takes minutes")
    config.addinivalue_line('markers', 'disk: its tmp_path is never in memory')
    config.addinivalue_line('markers', 'hosts: makes network namespaces; needs root')
    config.addinivalue_line('markers', 'packaging: builds or installs the project again')


def pytest_unconfigure(config):
    stats = config.pluginmanager.get_plugin('terminalreporter').stats
    passed, failed, errors, skipped = (len(stats.get(key, [])) for key in ('passed', 'failed', 'error', 'skipped'))
    print(f'{passed} passed, {failed + errors} failed' + (f', {skipped} skipped' if skipped else ''))
