"""What every test shares: import paths, markers and the closing line."""
import pathlib
import sys

sys.path.insert(0, str(pathlib.Path(__file__).parent / 'support'))


def pytest_configure(config):
    config.addinivalue_line('markers', "study: one of the paper's full studies; takes minutes")
    config.addinivalue_line('markers', 'packaging: builds or installs the project again')


def pytest_unconfigure(config):
    stats = config.pluginmanager.get_plugin('terminalreporter').stats
    passed, failed, errors, skipped = (len(stats.get(key, [])) for key in ('passed', 'failed', 'error', 'skipped'))
    print(f'{passed} passed, {failed + errors} failed' + (f', {skipped} skipped' if skipped else ''))
