/* The ROM types by name. Each is a projection and a kind of manifold; stages/ has their equations. */
#include "rom/rom.h"
#include "sys/registry.h"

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

static HamRegistry types = {.option  = "-rom_type",
                            .builtIn = {{"lsl", (HamFunction)DefineLsl},
                                        {"qmcl", (HamFunction)DefineQmcl},
                                        {"bq", (HamFunction)DefineBq},
                                        {"podq", (HamFunction)DefinePodq},
                                        {"mcl", (HamFunction)DefineMcl}}};

PetscErrorCode HamRomRegister(const char name[], HamRomTypeFn *define)
{
  return HamRegistryAdd(&types, name, (HamFunction)define);
}

PetscErrorCode HamRomTypeFind(const char name[], HamRomTypeFn **define)
{
  return HamRegistryFind(&types, name, (HamFunction *)define);
}
