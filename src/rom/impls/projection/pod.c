/* podq: one quadratic manifold for the stacked state (q, p), about its POD basis V, with z' = V^T f. It keeps no structure, and is here to
   compare with.

   Geelen, Wright and Willcox, Comput. Methods Appl. Mech. Engrg. 403 (2023), for the manifold. */
#include "rom/impls/projection/projection.h"

static HamBasisRequest Basis(HamRom rom, PetscInt dim)
{
  return HamPolynomialBasis(rom, HAM_BASIS_STACKED, dim);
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

const struct _HamRomOps HamPodOps = {
  HAM_PROJECTION_OPERATIONS,        .name = "pod", .schemes = {&HamSchemeLinear, &HamSchemeGalerkin}, .basis = Basis, .build = Build,
  .describe = HamProjectionDescribe};

static PetscErrorCode Define(HamRom rom)
{
  return HamProjectionDefineQuadratic(rom, &HamPodOps);
}

const HamRomType HamPodqType = {"podq", Define, "proper orthogonal decomposition with a quadratic manifold, which keeps no structure",
                                "-band -potential_degree -manifold_*"};
