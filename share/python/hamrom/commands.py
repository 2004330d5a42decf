"""One function for each of the program's commands."""
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any, Optional, Union

import h5py

from .errors import HamromError
from .kept import KeptFile
from .program import Job
from .results import Modes, Response, Run, read_modes, read_names, read_response, read_runs, read_text

AnyPath = Union[str, 'os.PathLike[str]']


class Rom:
    """A reduced model, which stays the same when its file is replaced. It can stand wherever a path can."""

    def __init__(self, path: Path, job: Optional[Job] = None) -> None:
        self._job = job
        try:
            self._file = KeptFile(path)
            with h5py.File(self.path) as file:
                self.type = read_text(file, 'rom_type')
                self.dim = int(file.attrs['dim'])
                self.left_out_error = float(file.attrs['left_out_error'])
                self.names = read_names(file)
        except (OSError, KeyError):
            raise HamromError(f'{path} is not a ROM that hamrom wrote' if path.exists() else f'there is no file {path}') from None

    @property
    def path(self) -> Path:
        """Its file; once that has been replaced, a temporary one with the same contents."""
        return self._file.path()

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f'<hamrom.Rom {self.type} of dimension {self.dim}>'

    def save(self, path: AnyPath) -> None:
        """Copies its file, which hamrom.load() and every command can read."""
        # Writing into a file that is there would change the Rom that was loaded from it.
        target = Path(path).resolve()
        with tempfile.TemporaryDirectory(prefix='.hamrom-', dir=target.parent) as folder:
            os.replace(shutil.copyfile(self.path, Path(folder) / target.name), target)

    def predict(self, *, ranks: int = 1, **options: Any) -> list[Run]:
        job = Job('predict', ranks, {**options, 'rom': self, 'output_layout': 'groups'})
        return read_runs(job.folder / 'prediction.h5')

    def export(self, output: AnyPath, **options: Any) -> Path:
        """Writes rom.c and rom.h, or with export_format='fmu' rom.fmu, into that folder."""
        return Job('export', 1, {**options, 'rom': self, 'output': output}).folder


def load(path: AnyPath) -> Rom:
    """A ROM from its file, or from the folder that holds rom.h5."""
    file = Path(path).absolute()
    return Rom(file / 'rom.h5' if file.is_dir() else file)


def train(*, ranks: int = 1, **options: Any) -> Rom:
    job = Job('train', ranks, options)
    return Rom(job.folder / 'rom.h5', job)


def simulate(*, ranks: int = 1, **options: Any) -> list[Run]:
    """Runs of the full model."""
    job = Job('simulate', ranks, options)
    return read_runs(job.folder / 'snapshots.h5')


def modes(*, ranks: int = 1, **options: Any) -> Modes:
    """The lowest modes of the model, or of rom."""
    job = Job('modes', ranks, options)
    return read_modes(job.folder)


def response(*, ranks: int = 1, **options: Any) -> Response:
    """The frequency response of the model, or of rom."""
    job = Job('response', ranks, options)
    return read_response(job.folder)
