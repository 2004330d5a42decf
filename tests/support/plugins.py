"""Plug-ins that a test writes for itself."""
import subprocess

from harness import ROOT

SPRINGS = '''#include <hamrom.h>
%s
static PetscErrorCode Define(HamModel model)
{
  Mat K;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, SIZE, SIZE, 1, NULL, &K));
  for (PetscInt i = 0; i < SIZE; i++) PetscCall(MatSetValue(K, i, i, STIFFNESS, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscCall(HamModelAddTerm(model, HAM_HQ, K, PARAMETER, 1));
  PetscCall(MatDestroy(&K));
  return HamModelSetInitialFunction(model, Start, NULL);
}
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_own(void) { return HamModelRegister("own", Define); }
'''


def springs(folder, code):
    """The model type `own`, for one rank. The code defines SIZE, the STIFFNESS of spring i, the PARAMETER that multiplies it, and
    the function Start. Returns the options that load it."""
    (folder / 'own.c').write_text(SPRINGS % code)
    subprocess.run(f'${{CC:-mpicc}} -shared -fPIC -I"{ROOT}/include" $(pkg-config --cflags ${{PETSC_PC:-PETSc}}) own.c -o libown.so',
                   shell=True, cwd=folder, check=True)
    return ['-dll_append', folder / 'libown.so']
