/* podq: one quadratic manifold for the stacked state (q, p), about its POD basis V, with z' = V^T f. It keeps no structure, and is here to
   compare with.

   Geelen, Wright and Willcox, Comput. Methods Appl. Mech. Engrg. 403 (2023), for the manifold. */
#include "rom/indicator/residual.h"
#include "rom/impls/projection/projection.h"

static HamRomNeeds Needs(const HamRomSpec *spec)
{
  return (HamRomNeeds){.pod      = PETSC_TRUE,
                       .anyMode  = PETSC_TRUE,
                       .modes    = spec->dim,
                       .features = {spec->dim, spec->degree, spec->pure},
                       .gammas   = spec->degree > 1};
}

static PetscErrorCode Build(HamRom rom, HamTraining *training)
{
  HamManifold manifolds[2] = {0};
  HamDense    V;

  PetscFunctionBegin;
  PetscCall(HamRomLeadingModes(rom, training, &V));
  PetscCall(HamProjectionFit(rom, training, HAM_PART_STATE, V, manifolds));
  PetscCall(HamProjectionBuild(rom, training, PETSC_FALSE, training->ref, manifolds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Save(HamRom rom, HamFile file, HamDense embedding)
{
  return HamProjectionSave(rom, file, embedding, HAM_PROJECTION_POD);
}

static const struct _HamRomOps ops = {.name            = "pod",
                                      .schemes         = {&HamSchemeLinear, &HamSchemeGalerkin},
                                      .needs           = Needs,
                                      .build           = Build,
                                      .sampleEquations = HamResidualSample,
                                      .modelEnergies   = HamRomFullEnergies,
                                      .connect         = HamProjectionConnect,
                                      .view            = HamProjectionView,
                                      .save            = Save,
                                      .reset           = HamProjectionReset};

PetscErrorCode HamRomUsePod(HamRom rom)
{
  return HamRomSetOps(rom, &ops, sizeof(HamProjectionData));
}

PetscErrorCode HamRomDefinePodq(HamRom rom)
{
  PetscFunctionBegin;
  PetscCall(HamRomUsePod(rom));
  if (!rom->spec.polynomialGiven) PetscCall(HamRomSetPolynomial(rom, 2, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
