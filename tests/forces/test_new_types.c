/* Two types of force that are one file each, and an entry in the list, go all the way: into the full model, its file, hyper-reduction,
   a ROM that stands alone, ensembles, the sampled indicator, and an export, which test_exported_types.py compiles. */
#include "forces/powers.h"
#include "forces/truss.h"
#include "forces/types.h"
#include "rom/indicator/indicator.h"
#include "support/check.h"
#include <complex.h>
#include <hamrom.h>

/* Takes the place of the library's list when the test is linked. The two new types follow its three. */
const HamForceType *HamForceTypeOfNumber(PetscInt number)
{
  extern const HamForceType HamForceQuartic, HamForceSineGordon, HamForceFocusing, HamForceFormula;
  const HamForceType *const types[] = {NULL,           &HamForceQuartic, &HamForceSineGordon, &HamForceFocusing, &HamForceFormula,
                                       &HamForceTruss, &HamForcePowers};

  return number >= 0 && number < (PetscInt)PETSC_STATIC_ARRAY_LENGTH(types) ? types[number] : NULL;
}

/* A chain of nodes in the plane. Bar e joins the nodes e - 1 and e, and the first one is fixed at its other end. */
enum { NODES = 90, N = 2 * NODES, DIM = 8, STEPS = 40 };
static const PetscReal h = 0.1, mu = 0.8, strength = 3, curvature = 0.9, powers[] = {4, 3};

static PetscReal Datum(PetscInt e, PetscInt j)
{
  return 0.7 + 0.3 * Seeded(1, e, j);
}

/* N, in words of its own, for complex steps. */
static double complex PlainEnergy(const HamForceType *type, const double complex q[])
{
  double complex sum = 0;

  if (type == &HamForcePowers)
    for (PetscInt i = 0; i < N; i++) sum += (Datum(i, 0) * q[i] + Datum(i, 1)) * q[i] * q[i] * q[i] * exp(-mu);
  else
    for (PetscInt e = 0; e < NODES; e++) {
      const double complex x = q[2 * e] - (e ? q[2 * e - 2] : 0), y = q[2 * e + 1] - (e ? q[2 * e - 1] : 0);
      const double complex strain = Datum(e, 0) * x + Datum(e, 1) * y + curvature * (x * x + y * y) / 2;

      sum += Datum(e, 2) * strain * strain / 2;
    }
  return strength * mu * sum;
}

static PetscReal PlainForce(const HamForceType *type, const PetscReal q[], PetscInt i)
{
  double complex z[N];

  for (PetscInt j = 0; j < N; j++) z[j] = q[j] + (i == j ? 1e-30 * I : 0);
  return cimag(PlainEnergy(type, z)) / 1e-30;
}

/* The bars are dealt out in turn, so most have their unknowns on other ranks. */
static PetscErrorCode SetForce(const HamForceType *type, HamModel model)
{
  HamLocalTerms terms = {.type = type, .strength = strength, .parameter = 0};
  PetscInt      ids[NODES], unknowns[NODES][4];
  PetscReal     data[N][BAR_DATA];

  PetscFunctionBeginUser;
  if (type == &HamForcePowers) {
    for (PetscInt i = 0; i < model->layout.n; i++)
      for (int j = 0; j < 2; j++) data[i][j] = Datum(model->layout.start + i, j);
    terms.constants = HamWrap(powers, 2, 1);
    terms.data      = HamRows(HamWrap(*data, BAR_DATA, model->layout.n), 0, 2);
    PetscFunctionReturn(HamModelSetForce(model, terms, NULL));
  }
  for (PetscInt e = PetscGlobalRank; e < NODES; e += PetscGlobalSize) {
    for (int j = 0; j < 4; j++) unknowns[terms.count][j] = 2 * e - 2 + j;
    for (int j = 0; j < BAR_DATA; j++) data[terms.count][j] = Datum(e, j);
    ids[terms.count++] = e;
  }
  terms.ids       = ids;
  terms.constants = HamWrap(&curvature, 1, 1);
  terms.data      = HamWrap(*data, BAR_DATA, terms.count);
  PetscCall(HamModelSetForce(model, terms, *unknowns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateModel(const HamForceType *type, HamModel *model)
{
  Mat K;
  Vec q;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, N, N, 1, NULL, 0, NULL, &K));
  PetscCall(MatCreateVecs(K, &q, NULL));
  PetscCall(VecSet(q, 1));
  PetscCall(MatDiagonalSet(K, q, INSERT_VALUES));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, model));
  PetscCall(HamModelAddTerm(*model, HAM_HQ, K, HAM_CONSTANT, 0));
  PetscCall(SetForce(type, *model));
  for (PetscInt i = (*model)->layout.start; i < (*model)->layout.start + (*model)->layout.n; i++)
    PetscCall(VecSetValue(q, i, (i % 2 ? 0.4 : 0.2) * sin(0.02 * i), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(q));
  PetscCall(VecAssemblyEnd(q));
  PetscCall(HamModelSetInitialState(*model, q, NULL));
  PetscCall(HamModelSetUp(*model));
  PetscCall(MatDestroy(&K));
  PetscCall(VecDestroy(&q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The force, the assembled tangent, and the function that a program gets for the terms. */
static PetscErrorCode CheckForce(const HamForceType *type, HamModel model)
{
  const PetscInt  start = model->layout.start, n = model->layout.n;
  const PetscReal step = 1e-5;
  PetscReal       q[N], direction[N], ahead[N], behind[N], g[N], u[2 * N], energies[N], energy;
  HamHessian      hessian = {0};
  HamTermsFn     *evaluate;
  const PetscInt *ids;
  PetscInt        count, width;
  void           *ctx;
  Mat             H;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < N; i++) {
    q[i]         = Seeded(2, i, 0);
    direction[i] = Seeded(2, i, 1);
    ahead[i]     = q[i] + step * direction[i];
    behind[i]    = q[i] - step * direction[i];
  }
  PetscCall(HamModelNonlinear(model, &mu, q + start, NULL, &energy, g));
  for (PetscInt i = 0; i < n; i++) CheckBelow(fabs(g[i] - PlainForce(type, q, start + i)), 1e-12, type->name);

  PetscCall(HamHessianCreate(model, &hessian));
  PetscCall(HamHessianSet(model, &mu, q + start, &hessian));
  PetscCall(HamHessianAssemble(model, &hessian, 0, 0, &H));
  PetscCall(HamMatMultColumns(H, HamWrap(direction + start, n, 1), HamWrap(g, n, 1)));
  for (PetscInt i = 0; i < n; i++)
    CheckBelow(fabs(g[i] - (PlainForce(type, ahead, start + i) - PlainForce(type, behind, start + i)) / (2 * step)), 1e-7, type->name);
  PetscCall(MatDestroy(&H));
  PetscCall(HamHessianDestroy(&hessian));

  PetscCall(HamModelGetLocalTerms(model, &count, &width, &ids, NULL, &evaluate, &ctx));
  PetscCall(HamModelGather(model, q + start, NULL, u));
  for (PetscInt e = count - 1; e >= 0; e--) PetscCall(evaluate(&mu, 1, ids + e, u + e * width, energies + e, NULL, NULL, ctx));
  for (PetscInt e = 0; e < count; e++) energy -= energies[e];
  CheckBelow(fabs(energy), 1e-11, type->name);
  CheckRefused(evaluate(&mu, 1, (PetscInt[]){N}, u, energies, NULL, NULL, ctx), "no local term");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Train(HamSnapshots snapshots, PetscReal tolerance, HamRom *rom)
{
  PetscFunctionBeginUser;
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, rom));
  PetscCall(HamRomSetType(*rom, "lsl"));
  PetscCall(HamRomSetDimension(*rom, DIM));
  PetscCall(HamRomSetHyperTolerance(*rom, tolerance));
  PetscCall(HamRomTrain(*rom, snapshots));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(HamRom rom, PetscReal parameter, PetscReal z[DIM])
{
  PetscFunctionBeginUser;
  PetscCall(HamRomSetParameters(rom, &parameter));
  PetscCall(HamRomGetInitialState(rom, z));
  for (int step = 0; step < STEPS; step++) PetscCall(HamRomStep(rom, h, z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Runs of the loaded ROM in lanes, and the indicator of one. The model is so small that the sampled equations are all of them. */
static PetscErrorCode CheckRuns(HamRom loaded, HamRom trained)
{
  enum { RUNS = 3 * HAM_ENSEMBLE_GROUP, LAST = RUNS - 1 };
  PetscReal    parameters[RUNS], z[DIM];
  HamRun       runs[RUNS];
  HamIndicator sampled, full;

  PetscFunctionBeginUser;
  for (int k = 0; k < RUNS; k++) {
    parameters[k] = 0.5 + 0.02 * k;
    runs[k]       = (HamRun){.rom = loaded, .mu = &parameters[k], .h = h, .steps = STEPS, .every = STEPS};
    PetscCall(HamRunAllocate(&runs[k]));
    PetscCall(HamDenseCreate(loaded->system.size, 2 * HamSampleCount(STEPS), &runs[k].pairs));
    PetscCall(HamRomGetInitialState(loaded, runs[k].Z.a));
  }
  PetscCall(HamRunAll(RUNS, runs, HAM_ENSEMBLE_GROUP));
  for (int k = 1; k < RUNS; k += 5) {
    PetscCall(Run(loaded, parameters[k], z));
    Check(runs[k].status.inEnsemble, "run %d was not in an ensemble", k);
    CheckBelow(Distance(DIM, z, HamColumn(runs[k].Z, 1)), 1e-7, "a run in a lane");
  }

  Check(HamRomIsSampled(loaded), "the ROM has no sampled equations");
  PetscCall(HamRunIndicator(&runs[LAST], 1, &sampled));
  const PetscInt termCount = trained->samples->termCount;

  trained->samples->termCount = 0; /* so that the full model's own residual is taken */
  runs[LAST].rom              = trained;
  PetscCall(HamRunIndicator(&runs[LAST], 1, &full));
  trained->samples->termCount = termCount;
  CheckBelow(fabs(sampled.overall / full.overall - 1), 1e-6, "the sampled indicator");
  for (int k = 0; k < RUNS; k++) PetscCall(HamRunDestroy(&runs[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every seventh unknown is sampled, and the force there goes through a file. */
static PetscErrorCode CheckSampledForce(const HamForceType *type, HamSubspace subspace)
{
  enum { STRIDE = 7, SAMPLES = (N + STRIDE - 1) / STRIDE };
  const HamLayout *layout = &subspace->model->layout;
  const PetscInt   k      = subspace->compression.F.n;
  PetscInt         drawn[SAMPLES], count = 0;
  HamSampledForce  made, loaded;
  HamDense         basis, identity, rows, coordinates, q, forces;
  HamFile          file;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < layout->n; i++)
    if ((layout->start + i) % STRIDE == 0) drawn[count++] = i;
  PetscCall(HamDenseCreate(N, k, &basis));
  HamDenseCopy(subspace->compression.F, HamRows(basis, layout->start, layout->n));
  PetscCall(HamDenseSum(PETSC_COMM_WORLD, basis));
  PetscCall(HamDenseCreate(SAMPLES, k, &rows));
  for (PetscInt i = 0; i < SAMPLES; i++) HamDenseCopy(HamRows(basis, STRIDE * i, 1), HamRows(rows, i, 1));
  PetscCall(HamDenseCreate(k, k, &identity));
  HamDenseAddToDiagonal(identity, 1);

  PetscCall(HamSampledForceCreate(subspace, count, drawn, &made));
  PetscCall(HamFileCreate(PETSC_COMM_WORLD, "samples.h5", "test", &file));
  PetscCall(HamSampledForceWrite(&made, file, identity));
  PetscCall(HamFileClose(&file));
  PetscCall(HamFileOpen(PETSC_COMM_WORLD, "samples.h5", "test", &file));
  PetscCall(HamSampledForceRead(file, rows, 1, &loaded));
  PetscCall(HamFileClose(&file));

  PetscCall(HamDenseCreate(k, 1, &coordinates));
  for (PetscInt j = 0; j < k; j++) coordinates.a[j] = Seeded(3, j, 0);
  PetscCall(HamProduct("NN", basis, coordinates, &q));
  PetscCall(HamDenseCreate(SAMPLES, 2, &forces));
  PetscCall(HamSampledForceAdd(&made, &mu, coordinates, coordinates, (HamDense){0}, HamColumns(forces, 0, 1)));
  PetscCall(HamSampledForceAdd(&loaded, &mu, coordinates, coordinates, (HamDense){0}, HamColumns(forces, 1, 1)));
  for (PetscInt j = 0; j < 2; j++)
    for (PetscInt i = 0; i < SAMPLES; i++) CheckBelow(fabs(HamEntry(forces, i, j) - PlainForce(type, q.a, STRIDE * i)), 1e-12, type->name);
  PetscCall(HamSampledForceDestroy(&made));
  PetscCall(HamSampledForceDestroy(&loaded));
  PetscCall(HamDenseDestroyAll(&basis, &identity, &rows, &coordinates, &q, &forces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckType(const HamForceType *type)
{
  PetscReal    all[DIM], few[DIM], alone[DIM];
  char         path[64];
  HamSnapshots snapshots;
  HamModel     model, stored;
  HamRom       projected, hyper, loaded;

  PetscFunctionBeginUser;
  PetscCall(CreateModel(type, &model));
  PetscCall(CheckForce(type, model));
  PetscCall(HamSnapshotsCreate(model, h, &snapshots));
  for (int k = 0; k < 2; k++) PetscCall(HamSnapshotsAddSimulation(snapshots, &(PetscReal){0.5 + 0.5 * k}, STEPS));
  PetscCall(Train(snapshots, 0, &projected));
  PetscCall(Train(snapshots, 1e-7, &hyper));
  PetscCall(Run(projected, mu, all));
  PetscCall(Run(hyper, mu, few));
  Check(hyper->quadrature.count < 2 * NODES / 3, "%s: the quadrature has %d points", type->name, (int)hyper->quadrature.count);
  CheckBelow(Distance(DIM, all, few), 1e-5, type->name);
  PetscCall(CheckSampledForce(type, hyper->subspace));

  (void)snprintf(path, sizeof(path), "%s.h5", type->name);
  PetscCall(HamRomSave(hyper, path));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &loaded));
  PetscCall(HamRomLoadSystem(loaded, path));
  PetscCall(Run(loaded, mu, alone));
  Check(!loaded->subspace, "%s: the ROM does not stand alone", type->name);
  CheckBelow(Distance(DIM, few, alone), 1e-11, type->name);
  PetscCall(CheckRuns(loaded, hyper));
  if (!PetscGlobalRank) PetscCall(PetscMkdir(type->name));
  PetscCall(HamRomExport(loaded, "c", type->name));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s ends at %.17g\n", type->name, alone[0]));
  PetscCall(HamRomLoadFields(loaded, NULL));
  PetscCall(HamRomGetModel(loaded, &stored));
  PetscCall(CheckForce(type, stored));

  PetscCall(HamRomDestroy(&projected));
  PetscCall(HamRomDestroy(&hyper));
  PetscCall(HamRomDestroy(&loaded));
  PetscCall(HamSnapshotsDestroy(&snapshots));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a damaged file could hold. */
static PetscErrorCode CheckDamage(void)
{
  const PetscReal data[BAR_DATA] = {0}, sound[] = {5, 1, 0, 1};
  const PetscReal damaged[][4] = {{7, 1, 0, 1}, {1e300, 1, 0, 1}, {5, 1, 1, 1}, {5, 1, -2, 1}, {6, 1, 0, 1}};
  HamLocalTerms   terms;

  PetscFunctionBeginUser;
  Check(HamLocalTermsFromPotential(HamWrap(sound, 4, 1), HamWrap(data, BAR_DATA, 1), 1, 1, &terms) && terms.width == 4, "sound terms");
  Check(!HamLocalTermsFromPotential(HamWrap(sound, 4, 1), HamWrap(data, BAR_DATA, 1), 2, 1, &terms), "a term lacks its data");
  Check(!HamLocalTermsFromPotential(HamWrap(sound, 3, 1), HamWrap(data, BAR_DATA, 1), 1, 1, &terms), "the constant is missing");
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(damaged); i++)
    Check(!HamLocalTermsFromPotential(HamWrap(damaged[i], 4, 1), HamWrap(data, BAR_DATA, 1), 1, 1, &terms), "damage %zu was accepted", i);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CheckType(&HamForceTruss));
  PetscCall(CheckType(&HamForcePowers));
  PetscCall(CheckDamage());
  PetscCall(PetscFinalize());
  return 0;
}
