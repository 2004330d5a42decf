/* A program's own model with formulas: the inner product that it shares with its ROMs, and its terms and force. */
#include "model/interface/assemble.h"
#include "model/interface/formulas.h"
#include "model/interface/store.h"
#include "support/check.h"
#include <hamrom.h>
#include <slepcsys.h>

enum { SIZE = 8, DIM = 4 };

static PetscErrorCode AddDiagonal(HamModel model, HamBlock block, const char coefficient[], PetscInt seed)
{
  PetscReal  diagonal[SIZE];
  HamFormula formula;
  Mat        A;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < model->layout.n; i++) diagonal[i] = 1.1 + Seeded(seed, model->layout.start + i, 0);
  PetscCall(HamModelCreateDiagonal(model, diagonal, &A));
  PetscCall(HamModelParseFormula(model, "-f", coefficient, 0, PETSC_FALSE, &formula));
  PetscCall(HamModelAddTermTimes(model, block, A, HamCoefficientOfFormula(formula)));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateModel(HamModel *model)
{
  Vec q;

  PetscFunctionBeginUser;
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, model));
  PetscCall(HamModelSetSizes(*model, PETSC_DECIDE, SIZE));
  PetscCall(HamModelSetFindHeld(*model, PETSC_FALSE));
  PetscCall(AddDiagonal(*model, HAM_HQ, "2*5", 1));
  PetscCall(AddDiagonal(*model, HAM_MASS, "mu", 2));
  PetscCall(AddDiagonal(*model, HAM_MASS, "mu^3/(mu-1)", 3));
  PetscCall(HamModelCreateVec(*model, &q));
  PetscCall(VecSet(q, 1));
  PetscCall(HamModelSetInitialState(*model, q, NULL));
  PetscCall(VecDestroy(&q));
  PetscCall(HamModelSetUp(*model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Train(HamModel model, PetscReal mu, HamRom *rom)
{
  HamSnapshots snapshots;

  PetscFunctionBeginUser;
  PetscCall(HamSnapshotsCreate(model, 0.2, &snapshots));
  PetscCall(HamSnapshotsAddSimulation(snapshots, &mu, 30));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, rom));
  PetscCall(HamRomSetType(*rom, "lsl"));
  PetscCall(HamRomSetDimension(*rom, DIM));
  PetscCall(HamRomTrain(*rom, snapshots));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckInnerProduct(void)
{
  const PetscReal mu = 3;
  PetscReal       z[3][DIM];
  HamModel        trained, fresh, other;
  HamRom          roms[3], otherRom;
  HamFile         file;

  PetscFunctionBeginUser;
  PetscCall(CreateModel(&trained));
  PetscCall(Train(trained, 2, &roms[0]));
  PetscCall(HamRomSave(roms[0], "rom.h5"));
  PetscCall(CreateModel(&fresh));
  for (int i = 0; i < 3; i++) {
    if (i) PetscCall(HamRomCreate(PETSC_COMM_WORLD, &roms[i]));
    if (i) PetscCall(HamRomLoad(roms[i], "rom.h5", i == 1 ? fresh : NULL));
    PetscCall(HamRomSetParameters(roms[i], &mu));
    PetscCall(HamRomEncode(roms[i], trained->initial[0], trained->initial[0], z[i]));
    CheckBelow(Distance(DIM, z[0], z[i]), 1e-10, "a loaded ROM encodes as the trained one");
  }
  CheckRefused(HamRomSetParameters(roms[2], &(PetscReal){1}), "not finite for mu = (1)");
  PetscCall(CreateModel(&other));
  PetscCall(Train(other, 5, &otherRom));
  PetscCall(HamFileOpen(PETSC_COMM_WORLD, "rom.h5", "rom", &file));
  CheckRefused(HamModelMatchWeight(other, file), "a model of its own");
  PetscCall(HamFileClose(&file));
  for (int i = 0; i < 3; i++) PetscCall(HamRomDestroy(&roms[i]));
  PetscCall(HamRomDestroy(&otherRom));
  PetscCall(HamModelDestroy(&trained));
  PetscCall(HamModelDestroy(&fresh));
  PetscCall(HamModelDestroy(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTerms(void)
{
  PetscInt parameter, power;
  HamModel model;
  Mat      A;

  PetscFunctionBeginUser;
  PetscCall(CreateModel(&model));
  PetscCall(HamModelGetTerm(model, HAM_HQ, 0, &A, &parameter, &power));
  Check(parameter == HAM_CONSTANT, "a formula without parameters makes no constant term");
  PetscCall(HamModelGetTerm(model, HAM_MASS, 0, &A, &parameter, &power));
  Check(parameter == 0 && power == 1, "a parameter alone is no power");
  PetscCall(HamModelGetTerm(model, HAM_MASS, 1, &A, NULL, NULL));
  CheckRefused(HamModelGetTerm(model, HAM_MASS, 1, &A, &parameter, &power), "is a formula");
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckDamagedForce(void)
{
  const PetscReal positions[SIZE] = {0};
  HamFormula      formula;
  HamLocalTerms   terms;
  HamModel        model;

  PetscFunctionBeginUser;
  PetscCall(HamModelCreate(PETSC_COMM_SELF, &model));
  PetscCall(HamModelSetSizes(model, SIZE, SIZE));
  PetscCall(HamModelParseFormula(model, "-f", "mu*exp(-x^2)*q^4", 1, PETSC_TRUE, &formula));
  PetscCall(HamModelSetFormulaPotential(model, formula, HamWrap(positions, 1, SIZE)));
  terms = model->nonlinear.terms;
  Check(HamLocalTermsInspect(&terms, 1) && terms.data.m == 1 && terms.data.a[0] == 1, "exp(-x^2) is not the terms' data");
  Check(!HamLocalTermsInspect(&terms, 0), "the parameter is missing");
  terms.constants.m--;
  Check(!HamLocalTermsInspect(&terms, 1), "the tangent is cut short");
  terms.constants.m++;
  terms.data.m = 0;
  Check(!HamLocalTermsInspect(&terms, 1), "the data are missing");
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckInnerProduct());
  PetscCall(CheckTerms());
  PetscCall(CheckDamagedForce());
  PetscCall(SlepcFinalize());
  return 0;
}
