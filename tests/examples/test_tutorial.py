"""Runs the commands of docs/tutorial.md and of the README, checks the figures that they quote, and follows the manual's links."""
import os
import re
import shutil
import sys

import pytest
from calculix import needs_calculix
from harness import ROOT, errors, table
from package import run


def follow(page, start, prefix, tmp_path):
    """Runs the page's commands in the installed example `bar`."""
    folder = shutil.copytree(prefix / 'share/hamrom/examples', tmp_path / 'examples') / 'bar'
    commands = re.findall(rf'^    ((?:{start}) .*)', page, re.MULTILINE)
    assert len(commands) >= 4
    run('bash', '-ec', '\n'.join(commands), cwd=folder, env={'PATH': f'{prefix / "bin"}:{os.environ["PATH"]}'})
    return folder


@needs_calculix
def test_tutorial_is_true(prefix, tmp_path):
    page = (ROOT / 'docs/tutorial.md').read_text()
    folder = follow(page, 'hamrom|ccx|cd', prefix, tmp_path)
    assert re.search(r'```\n(-.*?)```', page, re.DOTALL)[1] in (folder / 'model.opts').read_text()
    assert f"is {float(table(folder / 'out/modes.csv')[0]['frequency']):.2f} Hz" in page
    computed = {key[1]: value for key, value in errors(folder / 'study/errors.csv').items() if key[4:] == ('test', 'state_q')}
    quoted = {int(dim): float(error) for dim, error in re.findall(r'^\| (\d+) \| (\S+) \|', page, re.MULTILINE)}
    assert computed == pytest.approx(quoted, rel=0.05)
    script, tip = re.search(r'```python\n(.*about (\S+)\n)```', page, re.DOTALL).groups()
    assert float(run(sys.executable, '-c', script, cwd=folder)) == pytest.approx(float(tip), rel=0.02)


@needs_calculix
def test_the_readmes_structure(prefix, tmp_path):
    folder = follow((ROOT / 'README.md').read_text(), 'hamrom|ccx', prefix, tmp_path)
    assert len(table(folder / 'out/outputs.csv')) == 1001


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r'^#+ (.*)', page.read_text(), re.MULTILINE)
    return {re.sub(r'[^\w -]', '', heading.lower()).replace(' ', '-') for heading in headings}


def test_links_lead_to_a_file_and_its_heading():
    broken = []
    for page in [ROOT / 'README.md', *ROOT.glob('docs/*.md'), *ROOT.glob('share/examples/*.md')]:
        for name, anchor in re.findall(r'\]\(([\w./-]*)#?([\w-]*)\)', page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f'{page.name}: {name}#{anchor}')
    assert not broken


def test_the_readme_links_every_page():
    linked = set(re.findall(r'\]\(docs/([\w-]+\.md)', (ROOT / 'README.md').read_text()))
    assert linked == {page.name for page in ROOT.glob('docs/*.md')}
