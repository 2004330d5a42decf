/* Galerkin projection, with q and p each on a manifold of its own and tested with their common basis Phi.

     lsl, the linear symplectic lift: q = qref + Phi a, p = pref + Phi b. It is Hamiltonian. It also takes bases that mix q and p.
     bq, blockwise quadratic: q gains Vbar_q (a x a), and p gains Vbar_p (b x b). It is only nearly Hamiltonian.

   Peng and Mohseni, SIAM J. Sci. Comput. 38 (2016); Sharma et al., Comput. Methods Appl. Mech. Engrg. 417 (2023). */
#include "rom/indicator/residual.h"
#include "rom/impls/projection/projection.h"

static HamRomNeeds Needs(const HamRomSpec *spec)
{
  const PetscBool linear = (PetscBool)(spec->degree == 1);

  return (HamRomNeeds){
    .takesPairs = linear, .modes = spec->dim / 2, .features = {spec->dim / 2, spec->degree, spec->pure}, .gammas = linear ? 0 : 2};
}

static PetscErrorCode Build(HamRom rom, HamTraining *training)
{
  HamManifold manifolds[2] = {0};
  HamDense    V;

  PetscFunctionBegin;
  PetscCall(HamRomLeadingModes(rom, training, &V));
  /* On such a basis q' is not the velocity that the ports act on, so damping could supply energy. */
  PetscCheck(V.m < training->ref.m || !(rom->model->inputs || HamModelHasBlock(rom->model, HAM_DAMPING)), HamRomComm(rom),
             PETSC_ERR_USER_INPUT,
             "-basis_type %s mixes q and p, and cannot keep the energy balance of damping and inputs; take energy or cotangent",
             rom->method.basisType);
  PetscCall(HamProjectionFit(rom, training, HAM_PART_Q, V, &manifolds[0]));
  if (V.m < training->ref.m) PetscCall(HamProjectionFit(rom, training, HAM_PART_P, V, &manifolds[1]));
  PetscCall(HamProjectionBuild(rom, training, PETSC_FALSE, training->ref, manifolds));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Save(HamRom rom, HamFile file, HamDense embedding)
{
  return HamProjectionSave(rom, file, embedding, HAM_PROJECTION_GALERKIN);
}

static const struct _HamRomOps ops = {.name            = "galerkin",
                                      .schemes         = {&HamSchemeLinear, &HamSchemeSecondOrder, &HamSchemeGalerkin},
                                      .needs           = Needs,
                                      .build           = Build,
                                      .sampleEquations = HamResidualSample,
                                      .modelEnergies   = HamRomFullEnergies,
                                      .connect         = HamProjectionConnect,
                                      .getManifold     = HamProjectionGetManifold,
                                      .view            = HamProjectionView,
                                      .save            = Save,
                                      .reset           = HamProjectionReset};

PetscErrorCode HamRomUseGalerkin(HamRom rom)
{
  return HamRomSetOps(rom, &ops, sizeof(HamProjectionData));
}

PetscErrorCode HamRomDefineLsl(HamRom rom)
{
  PetscFunctionBegin;
  PetscCall(HamRomUseGalerkin(rom));
  PetscCall(HamRomSetPolynomial(rom, 1, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomDefineBq(HamRom rom)
{
  PetscFunctionBegin;
  PetscCall(HamRomUseGalerkin(rom));
  if (!rom->spec.polynomialGiven) PetscCall(HamRomSetPolynomial(rom, 2, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
