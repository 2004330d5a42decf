/* Galerkin projection, with q and p each on a manifold of its own and tested with their common basis Phi.

     lsl, the linear symplectic lift: q = qref + Phi a, p = pref + Phi b. It is Hamiltonian. It also takes bases that mix q and p.
     bq, blockwise quadratic: q gains Vbar_q (a x a), and p gains Vbar_p (b x b). It is only nearly Hamiltonian.

   Peng and Mohseni, SIAM J. Sci. Comput. 38 (2016); Sharma et al., Comput. Methods Appl. Mech. Engrg. 417 (2023). */
#include "rom/impls/projection/projection.h"

static HamBasisRequest Basis(HamRom rom, PetscInt dim)
{
  return HamPolynomialBasis(rom, HamRomManifold(rom)->degree == 1 ? HAM_BASIS_SYMPLECTIC : HAM_BASIS_SHARED, dim / 2);
}

static void Describe(HamRom rom, HamRomDescription *description)
{
  HamProjectionDescribe(rom, description);
  description->gammaCount *= 2; /* p has a manifold too */
}

static PetscErrorCode Build(HamRom rom, HamTraining *training)
{
  HamManifold manifolds[2] = {0};
  HamDense    V;

  PetscFunctionBegin;
  PetscCall(HamRomLeadingModes(rom, training, &V));
  PetscCall(HamProjectionFit(rom, training, HAM_PART_Q, V, &manifolds[0]));
  if (V.m < training->ref.m) PetscCall(HamProjectionFit(rom, training, HAM_PART_P, V, &manifolds[1]));
  PetscCall(HamProjectionBuild(rom, training, PETSC_FALSE, training->ref, manifolds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const struct _HamRomOps HamGalerkinOps = {HAM_PROJECTION_OPERATIONS,
                                          .name        = "galerkin",
                                          .schemes     = {&HamSchemeLinear, &HamSchemeSecondOrder, &HamSchemeGalerkin},
                                          .basis       = Basis,
                                          .build       = Build,
                                          .describe    = Describe,
                                          .getManifold = HamProjectionGetManifold};

static PetscErrorCode DefineLsl(HamRom rom)
{
  PetscFunctionBegin;
  PetscCall(HamRomSetOps(rom, &HamGalerkinOps));
  PetscCall(HamRomSetPolynomial(rom, 1, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DefineBq(HamRom rom)
{
  return HamProjectionDefineQuadratic(rom, &HamGalerkinOps);
}

const HamRomType HamLslType = {"lsl", DefineLsl, "linear symplectic lift: the equations on a linear subspace",
                               "-gamma* -band -potential_degree -manifold_*"};
const HamRomType HamBqType  = {"bq", DefineBq, "blockwise quadratic: a quadratic manifold each for q and p, only nearly Hamiltonian",
                               "-band -potential_degree -manifold_*"};
