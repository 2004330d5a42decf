"""Structure-preserving model reduction from NumPy: each function runs the hamrom program, and reads what it wrote.

Keywords are the program's options without their dash. Arrays and SciPy matrices may stand where it takes files, and lists where it takes
lists. `ranks=N` runs it under mpirun. Without `output`, its files go to a temporary folder.
"""
from .commands import Rom, load, modes, response, simulate, train
from .errors import HamromError, HamromWarning
from .results import Modes, Names, Response, Run

__version__ = '1.2.0'
__all__ = ['HamromError', 'HamromWarning', 'Modes', 'Names', 'Response', 'Rom', 'Run', 'load', 'modes', 'response', 'simulate', 'train']
