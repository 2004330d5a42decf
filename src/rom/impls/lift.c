/* The manifold cotangent lift. q lies on a manifold with the tangent T(a), and p = pref + T (T^T T)^-1 b. That map is symplectic, and the
   ROM is Hamilton's equations for H on it.

     qmcl: the manifold is quadratic.
     mcl:  it is a polynomial of any degree, or a user's decoder.

   Sharma et al., Comput. Methods Appl. Mech. Engrg. 417 (2023). */
#include "rom/indicator/residual.h"
#include "rom/impls/projection/projection.h"

static HamRomNeeds Needs(const HamRomSpec *spec)
{
  const PetscInt r = spec->dim / 2;

  if (spec->decoder.decode)
    return (HamRomNeeds){.anyMode = PETSC_TRUE, .modes = spec->E ? 0 : spec->decoder.width, .features = {r, 1, PETSC_FALSE}};
  return (HamRomNeeds){.modes = r, .features = {r, spec->degree, spec->pure}, .gammas = spec->degree > 1};
}

static PetscErrorCode Build(HamRom rom, HamTraining *training)
{
  const HamRomSpec *spec         = &rom->spec;
  HamManifold       manifolds[2] = {0};
  HamDense          V, columns;

  PetscFunctionBegin;
  if (spec->E) {
    PetscCall(HamDenseOfMat(spec->E, &columns));
    PetscCall(HamDenseCreate(rom->space->compression.F.n, columns.n, &V));
    PetscCall(HamCompressionProject(&rom->space->compression, columns, V, NULL));
  } else PetscCall(HamRomLeadingModes(rom, training, &V));
  PetscCall(spec->decoder.decode ? HamManifoldCreateSpanned(spec->dim / 2, V, manifolds)
                                 : HamProjectionFit(rom, training, HAM_PART_Q, V, manifolds));
  if (!spec->decoder.decode) rom->curvedMomenta = manifolds->mix.m;
  PetscCall(HamProjectionBuild(rom, training, PETSC_TRUE, training->ref, manifolds));
  PetscCall(HamDenseDestroy(&V));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Save(HamRom rom, HamFile file, HamDense embedding)
{
  return HamProjectionSave(rom, file, embedding, HAM_PROJECTION_LIFT);
}

static const struct _HamRomOps ops = {.name            = "lift",
                                      .schemes         = {&HamSchemeVelocity, &HamSchemeLift},
                                      .needs           = Needs,
                                      .build           = Build,
                                      .sampleEquations = HamResidualSample,
                                      .modelEnergies   = HamRomFullEnergies,
                                      .connect         = HamProjectionConnect,
                                      .checkStep       = HamProjectionCheckRank,
                                      .getManifold     = HamProjectionGetManifold,
                                      .view            = HamProjectionView,
                                      .save            = Save,
                                      .reset           = HamProjectionReset};

PetscErrorCode HamRomUseLift(HamRom rom)
{
  return HamRomSetOps(rom, &ops, sizeof(HamProjectionData));
}

PetscErrorCode HamRomDefineQmcl(HamRom rom)
{
  PetscFunctionBegin;
  PetscCall(HamRomUseLift(rom));
  if (!rom->spec.polynomialGiven) PetscCall(HamRomSetPolynomial(rom, 2, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
