/* The ROM types by name. Each is a projection and a kind of manifold; stages/ has their equations. */
#include "rom/rom.h"
#include "sys/options.h"

static PetscFunctionList types;

static PetscErrorCode Polynomial(HamRom rom, HamProjection projection, PetscInt degree)
{
  PetscFunctionBegin;
  PetscCall(HamRomSetProjection(rom, projection));
  PetscCall(HamRomSetPolynomial(rom, degree, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DefineLsl(HamRom rom)
{
  return Polynomial(rom, HAM_PROJECTION_GALERKIN, 1);
}

static PetscErrorCode DefineBq(HamRom rom)
{
  return Polynomial(rom, HAM_PROJECTION_GALERKIN, 2);
}

static PetscErrorCode DefineQmcl(HamRom rom)
{
  return Polynomial(rom, HAM_PROJECTION_LIFT, 2);
}

static PetscErrorCode DefinePodq(HamRom rom)
{
  return Polynomial(rom, HAM_PROJECTION_POD, 2);
}

/* On whatever manifold the options or the program chose. */
static PetscErrorCode DefineMcl(HamRom rom)
{
  return HamRomSetProjection(rom, HAM_PROJECTION_LIFT);
}

static PetscErrorCode ForgetTypes(void)
{
  return PetscFunctionListDestroy(&types);
}

static PetscErrorCode RegisterBuiltIn(void)
{
  PetscFunctionBegin;
  if (types) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFunctionListAdd(&types, "lsl", DefineLsl));
  PetscCall(PetscFunctionListAdd(&types, "qmcl", DefineQmcl));
  PetscCall(PetscFunctionListAdd(&types, "bq", DefineBq));
  PetscCall(PetscFunctionListAdd(&types, "podq", DefinePodq));
  PetscCall(PetscFunctionListAdd(&types, "mcl", DefineMcl));
  PetscCall(PetscRegisterFinalize(ForgetTypes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomRegister(const char name[], HamRomTypeFn *define)
{
  PetscFunctionBegin;
  PetscCall(RegisterBuiltIn());
  PetscCall(PetscFunctionListAdd(&types, name, define));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomTypeFind(const char name[], HamRomTypeFn **define)
{
  PetscFunctionBegin;
  PetscCall(RegisterBuiltIn());
  PetscCall(HamFunctionListFind(types, "-rom_type", name, (void (**)(void))define));
  PetscFunctionReturn(PETSC_SUCCESS);
}
