#include "rom/impls/opinf/settings.h"
#include "rom/impls/impls.h"
#include "manifold/monomials.h"
#include "sys/options.h"

PetscInt *HamOpinfDegree(HamRom rom)
{
  return HamRomSettingsOf(rom, &HamOpinfGroup);
}

/*@
  HamRomSetPotentialDegree - Sets the degree of the potential that the ROM type opinf learns.

  Collective

  Parameters:
+ rom    - the ROM
- degree - from 2, a linear system, to 12; or 0, the default, to have it chosen on left-out data

  Option: -potential_degree

  Notes: The degree limits the dimension: to 64 for degree 2, 20 for degree 4, 12 for degree 6 and 8 for degrees 8 and 10.

.seealso: HamRomGetPotentialDegree(), HamRomSetType()
@*/
PetscErrorCode HamRomSetPotentialDegree(HamRom rom, PetscInt degree)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, degree);
  PetscCheck(!rom->stepping.ts, HamRomComm(rom), PETSC_ERR_ARG_WRONGSTATE,
             "the degree of a trained ROM is fixed; call HamRomReset() first");
  PetscCheck(!degree || (degree >= 2 && degree <= HAM_HIGHEST_DEGREE), HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE,
             "-potential_degree must be from 2 to %d, or 0 to have it chosen, not %" PetscInt_FMT, HAM_HIGHEST_DEGREE, degree);
  *HamOpinfDegree(rom) = degree;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetPotentialDegree - Gives the degree of a learned potential: the one that was set, or after training the one that was chosen.

  Not collective

  Parameters:
+ rom    - the ROM
- degree - the degree

.seealso: HamRomSetPotentialDegree()
@*/
PetscErrorCode HamRomGetPotentialDegree(HamRom rom, PetscInt *degree)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(degree);
  *degree = (PetscInt)HamSystemNumber(&rom->system, "form", *HamOpinfDegree(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(HamRom rom)
{
  PetscInt degree = *HamOpinfDegree(rom);

  PetscFunctionBegin;
  PetscCall(HamOptionsGetInt(HamOptionsPrefixOf(rom), "-potential_degree",
                             "the degree of opinf's potential; 0 to choose it on left-out data", 0, &degree, NULL));
  PetscCall(HamRomSetPotentialDegree(rom, degree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamSettingsGroup HamOpinfGroup = {.size = sizeof(PetscInt), .readOptions = ReadOptions};
