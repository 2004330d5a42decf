"""What every test shares: import paths, markers and the closing line."""
import os
import pathlib
import sys

TESTS = pathlib.Path(__file__).parent
sys.path[:0] = [str(TESTS / 'support'), str(TESTS.parent / 'share' / 'python')]


def share_out_cores(worker, workers):
    """Waiting ranks yield their core; beside another worker's busy process, each message would cost a whole time slice."""
    cores = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, cores[worker::workers] or cores)


def pytest_configure(config):
    if hasattr(config, 'workerinput') and hasattr(os, 'sched_setaffinity'):
        share_out_cores(int(config.workerinput['workerid'].removeprefix('gw')), config.workerinput['workercount'])
    config.addinivalue_line('markers', "study: one of the paper's full studies; takes minutes")
    config.addinivalue_line('markers', 'hosts: makes network namespaces; needs root')
    config.addinivalue_line('markers', 'packaging: builds or installs the project again')


def pytest_unconfigure(config):
    stats = config.pluginmanager.get_plugin('terminalreporter').stats
    passed, failed, errors, skipped = (len(stats.get(key, [])) for key in ('passed', 'failed', 'error', 'skipped'))
    print(f'{passed} passed, {failed + errors} failed' + (f', {skipped} skipped' if skipped else ''))
