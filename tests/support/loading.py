"""Halves the cost of a launch on Debian, where most of it is the loading of a hundred libraries under PETSc and HDF5.

Half of them serve only the solvers ML and SuperLU_DIST and the reading of files from S3, which no test asks for. Empty libraries of
the same names are loaded in their place. A call into one ends the program with "symbol lookup error", so it cannot pass unseen.
The tests of installed programs, and of the Python package, load everything."""
import shutil
import subprocess

# Each library, and the version of its symbols that the loader asks for.
UNUSED = {'libtrilinos_ml.so.13.2': 'NONE', 'libsuperlu_dist.so.8': 'NONE', 'libcurl.so.4': 'CURL_OPENSSL_4',
          'libcrypto.so.3': 'OPENSSL_3.0.0'}
STAND_IN = '''#include <stdlib.h>
void *ml_void_mem_ptr; /* variables, unlike functions, are looked up at the start */
__attribute__((constructor)) static void SpareChildren(void) { unsetenv("LD_PRELOAD"); }
'''


def build_stand_in(library, folder):
    (folder / 'versions').write_text(f'{UNUSED[library]} {{ global: *; }};')
    subprocess.run(['cc', '-shared', '-fPIC', f'-Wl,-soname,{library},--version-script,versions', '-x', 'c', '-', '-o', library],
                   input=STAND_IN, text=True, cwd=folder, check=True)
    return str(folder / library)


def lean_start(program, folder, environment):
    """The words to put before the program. None where it does not start with them, as under a sanitizer or with another PETSc."""
    listing = subprocess.run(['ldd', program], capture_output=True, text=True).stdout
    if not shutil.which('cc') or not all(library in listing for library in UNUSED):
        return []
    words = [shutil.which('env'), 'LD_PRELOAD=' + ':'.join(build_stand_in(library, folder) for library in UNUSED)]
    trial = subprocess.run([*words, program, '-version'], capture_output=True, stdin=subprocess.DEVNULL, env=environment)
    return [] if trial.returncode or trial.stderr else words
