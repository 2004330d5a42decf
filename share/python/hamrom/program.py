"""Running the program, and passing on what it says."""
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import warnings
import weakref
from pathlib import Path
from typing import Any

from .arguments import words
from .errors import HamromError, HamromWarning


class Job:
    """A command that has ended well. A temporary folder of results lasts as long as the job does."""

    def __init__(self, command: str, ranks: int, options: dict[str, Any]) -> None:
        program = shutil.which(os.environ.get('HAMROM', 'hamrom'))
        if not program:
            raise HamromError('the hamrom program was not found: put it on the PATH, or set HAMROM to its path')
        if ranks < 1:
            raise ValueError(f'ranks must be 1 or more, not {ranks}')
        if options.get('output') is None:
            options['output'] = tempfile.mkdtemp(prefix='hamrom-')
            weakref.finalize(self, shutil.rmtree, options['output'], ignore_errors=True)
        self.folder = Path(options['output']).absolute()
        launcher = [*shlex.split(os.environ.get('HAMROM_MPIRUN', 'mpirun')), '-n', str(ranks)] if ranks > 1 else []
        with tempfile.TemporaryDirectory(prefix='hamrom-') as inputs:
            try:
                done = subprocess.run([*launcher, program, command, *words(options, Path(inputs))], stdin=subprocess.DEVNULL,
                                      stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors='replace')
            except FileNotFoundError as error:
                raise HamromError(f'{error.filename} was not found: set HAMROM_MPIRUN to the launcher of your MPI') from None
        # An array's file is named after its keyword, which is all that the caller knows of it.
        self.log = done.stdout.replace(inputs + os.sep, '')
        for message in re.findall(r'^(?:hamrom: )?warning: (.*)', self.log, re.MULTILINE):
            warnings.warn(message, HamromWarning, stacklevel=3)
        if done.returncode:
            errors = re.findall(r'^hamrom: error: (.*)', self.log, re.MULTILINE)
            raise HamromError(errors[0] if errors else f'hamrom {command} ended with the status {done.returncode}:\n{self.log[-2000:]}')
