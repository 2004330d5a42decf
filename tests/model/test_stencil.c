/* Waves on grids with every boundary, coefficient and dimension: each solver of their steps, against a factorisation. */
#include "model/samples.h"
#include "model/interface/fill.h"
#include "sys/options.h"

enum { STEPS = 2 };

/* The spacing is 1. The stiffness is `jump` in a ball, a slanted layer and a corner, and 1 elsewhere. */
typedef struct {
  const char *ends; /* p for periodic, x for fixed or f for free, along each axis */
  PetscInt    size[3];
  PetscBool   hidden; /* the model does not get the DMDA */
  PetscReal   h, jump;
  PetscReal   force; /* the quartic's strength, times h^2 */
  PetscReal   unit;  /* of mass; unless it is 0, the model has a density, dampings and a load */
} Case;

typedef struct {
  HamDense  y;
  PetscReal largest, loss;
  PetscInt  iterations;
  char      pc[32];
} Run;

static PetscReal Unit(const Case *c)
{
  return c->unit > 0 ? c->unit : 1;
}

static PetscReal Stiffness(const Case *c, const PetscReal at[3])
{
  const PetscReal x = at[0] / c->size[0], y = at[1] / c->size[1], z = (at[2] + 0.5) / c->size[2];
  const PetscBool ball = (PetscBool)(PetscSqr(x - 0.4) + PetscSqr(y - 0.3) + PetscSqr(z - 0.5) < 0.04);

  return ball || fabs(y - 0.7 - 0.1 * x) < 0.05 || (x > 0.8 && y < 0.2) ? c->jump : 1;
}

/* Adds the row of a point. */
static PetscErrorCode AddLinks(const Case *c, const PetscInt point[3], Mat K)
{
  const MatStencil row = {.i = point[0], .j = point[1], .k = point[2]};

  PetscFunctionBeginUser;
  for (int d = 0; c->ends[d]; d++)
    for (int step = -1; step <= 1; step += 2) {
      PetscInt  next[3]   = {point[0], point[1], point[2]};
      PetscReal middle[3] = {point[0], point[1], point[2]};

      next[d] += step;
      const PetscBool  wall   = (PetscBool)(c->ends[d] != 'p' && (next[d] < 0 || next[d] == c->size[d]));
      const MatStencil column = {.i = next[0], .j = next[1], .k = next[2]};

      middle[d]            = fmod(middle[d] + step / 2.0 + c->size[d], c->size[d]);
      const PetscReal link = Unit(c) * Stiffness(c, middle), coupling = -link;

      if (!wall || c->ends[d] == 'x') PetscCall(MatSetValuesStencil(K, 1, &row, 1, &row, &link, ADD_VALUES));
      if (!wall) PetscCall(MatSetValuesStencil(K, 1, &row, 1, &column, &coupling, ADD_VALUES));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between `unit` and 3 `unit`, by the point's place in the grid. */
static PetscErrorCode CreateField(HamModel model, int seed, PetscReal unit, Vec *v)
{
  PetscScalar *values;

  PetscFunctionBeginUser;
  PetscCall(HamModelCreateVec(model, v));
  PetscCall(VecGetArray(*v, &values));
  for (PetscInt i = 0; i < model->layout.n; i++)
    values[i] = unit * (1 + 2 * HamHashUniform(4 * HamLayoutNatural(&model->layout, i) + seed));
  PetscCall(VecRestoreArray(*v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Furnish(const Case *c, HamModel model)
{
  const HamBlock blocks[] = {HAM_MASS, HAM_DAMPING};
  Mat            A;
  Vec            v;

  PetscFunctionBeginUser;
  for (int k = 0; k < 2; k++) {
    PetscCall(CreateField(model, 1 + k, c->unit, &v));
    PetscCall(DMCreateMatrix(model->da, &A));
    PetscCall(MatDiagonalSet(A, v, INSERT_VALUES));
    PetscCall(HamModelAddTerm(model, blocks[k], A, HAM_CONSTANT, 0));
    PetscCall(MatDestroy(&A));
    PetscCall(VecDestroy(&v));
  }
  PetscCall(HamModelSetRayleigh(model, 0.1, 0.2));
  PetscCall(CreateField(model, 3, c->unit, &v));
  PetscCall(HamModelSetLoad(model, v));
  PetscCall(VecDestroy(&v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateModel(const Case *c, HamModel *model)
{
  const PetscInt dim           = (PetscInt)strlen(c->ends);
  DMBoundaryType boundaries[3] = {DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE};
  DMDALocalInfo  info;
  DM             da;
  Mat            K;
  Vec            q;

  PetscFunctionBeginUser;
  for (int d = 0; d < dim; d++)
    if (c->ends[d] == 'p') boundaries[d] = DM_BOUNDARY_PERIODIC;
  PetscCall(DMDACreate(PETSC_COMM_WORLD, &da));
  PetscCall(DMSetDimension(da, dim));
  PetscCall(DMDASetSizes(da, c->size[0], c->size[1], c->size[2]));
  PetscCall(DMDASetBoundaryType(da, boundaries[0], boundaries[1], boundaries[2]));
  PetscCall(DMDASetStencilType(da, DMDA_STENCIL_STAR));
  PetscCall(DMDASetStencilWidth(da, 1));
  PetscCall(DMDASetDof(da, 1));
  PetscCall(DMSetUp(da));
  PetscCall(DMDAGetLocalInfo(da, &info));
  PetscCall(DMCreateMatrix(da, &K));
  for (PetscInt k = info.zs; k < info.zs + info.zm; k++)
    for (PetscInt j = info.ys; j < info.ys + info.ym; j++)
      for (PetscInt i = info.xs; i < info.xs + info.xm; i++) PetscCall(AddLinks(c, (PetscInt[]){i, j, k}, K));
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscCall(HamModelCreate(PETSC_COMM_WORLD, model));
  if (!c->hidden) PetscCall(HamModelSetDM(*model, da));
  PetscCall(HamModelAddTerm(*model, HAM_HQ, K, HAM_CONSTANT, 0));
  if (c->unit > 0) PetscCall(Furnish(c, *model));
  if (c->force > 0) PetscCall(HamModelSetNamedPotential(*model, "quartic", Unit(c) * c->force / PetscSqr(c->h), HAM_CONSTANT));
  PetscCall(CreateField(*model, 0, 1, &q));
  PetscCall(HamModelSetInitialState(*model, q, NULL));
  PetscCall(HamModelSetUp(*model));
  PetscCall(VecDestroy(&q));
  PetscCall(MatDestroy(&K));
  PetscCall(DMDestroy(&da));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Simulate(HamModel model, PetscReal h, const char solver[], Run *run)
{
  PetscOptions options;
  HamFom       fom;
  PetscReal    work;
  PCType       type;
  TS           ts;
  SNES         snes;
  KSP          ksp;
  PC           pc;

  PetscFunctionBeginUser;
  PetscCall(PushOptions(solver, &options));
  PetscCall(HamModelCreateInitial(model, NULL, &run->y));
  PetscCall(HamFomCreate(model, NULL, h, &fom));
  PetscCall(HamFomRun(fom, STEPS, run->y.a, NULL, NULL));
  PetscCall(HamFomGetBalance(fom, &work, &run->loss));
  PetscCall(HamFomGetTS(fom, &ts));
  PetscCall(TSGetKSPIterations(ts, &run->iterations));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCGetType(pc, &type));
  PetscCall(PetscStrncpy(run->pc, type, sizeof(run->pc)));
  run->largest = HamDenseMaxNorm(run->y);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &run->largest, 1, MPIU_REAL, MPI_MAX, PETSC_COMM_WORLD));
  PetscCall(HamFomDestroy(&fom));
  PetscCall(PopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver ends with one of those preconditioners, takes at most so many iterations a step, and agrees with a factorisation. */
static PetscErrorCode CheckCase(Case c, const char solver[], const char pc[], PetscInt iterations)
{
  HamModel model;
  Run      ours, exact;
  char     name[128];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(name, sizeof(name), "%s %d x %d x %d, h = %g, jump %g %s", c.ends, (int)c.size[0], (int)c.size[1], (int)c.size[2],
                          c.h, c.jump, solver));
  PetscCall(CreateModel(&c, &model));
  PetscCall(Simulate(model, c.h, solver, &ours));
  PetscCall(Simulate(model, c.h, "-pc_type redundant", &exact));
  Check(strstr(pc, ours.pc), "%s: the preconditioner is %s", name, ours.pc);
  CheckBelow(ours.iterations, iterations * STEPS, name);
  CheckBelow(Distance(ours.y.m, ours.y.a, exact.y.a), 1e-9 * exact.largest, name);
  if (c.unit > 0) CheckBelow(fabs(ours.loss / exact.loss - 1), 1e-10, name);
  PetscCall(HamDenseDestroyAll(&ours.y, &exact.y));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMatrixFree(void)
{
  const Case smooth[] = {{.ends = "pp", .size = {32, 29, 1}, .h = 10, .jump = 1, .force = 0.01},
                         {.ends = "pp", .size = {24, 24, 1}, .h = 0.5, .jump = 1, .force = 0.01},
                         {.ends = "xx", .size = {32, 29, 1}, .h = 10, .jump = 1, .force = 0.01},
                         {.ends = "ff", .size = {33, 32, 1}, .h = 10, .jump = 1},
                         {.ends = "xp", .size = {21, 30, 1}, .h = 5, .jump = 1, .force = 0.01, .unit = 1e-60},
                         {.ends = "fx", .size = {100, 2, 1}, .h = 5, .jump = 1, .force = 0.01, .unit = 1e60},
                         {.ends = "pf", .size = {2, 100, 1}, .h = 5, .jump = 1, .force = 0.01, .unit = 1},
                         {.ends = "ppp", .size = {8, 9, 10}, .h = 5, .jump = 1, .force = 0.01},
                         {.ends = "xfp", .size = {10, 9, 8}, .h = 5, .jump = 1, .force = 0.01, .unit = 1},
                         {.ends = "fpx", .size = {16, 2, 14}, .h = 20, .jump = 1, .unit = 1}};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(smooth); i++) PetscCall(CheckCase(smooth[i], "", PCSHELL, 23));
  PetscCall(CheckCase((Case){.ends = "fp", .size = {32, 32, 1}, .h = 10, .jump = 0.01, .force = 0.01}, "", PCSHELL, 40));
  PetscCall(CheckCase((Case){.ends = "xxf", .size = {10, 10, 10}, .h = 1, .jump = 100, .force = 0.01}, "", PCSHELL, 50));
  /* The cycle alone takes hundreds of iterations a step. */
  PetscCall(CheckCase((Case){.ends = "xx", .size = {48, 48, 1}, .h = 1, .jump = 1e4, .force = 0.01}, "", PCSHELL, 50));
  /* What it leaves to the matrices: one dimension, a step too long for floats, and a negative link. */
  PetscCall(CheckCase((Case){.ends = "p", .size = {50, 1, 1}, .h = 5, .jump = 1}, "", "lu redundant", 1));
  PetscCall(CheckCase((Case){.ends = "xx", .size = {12, 12, 1}, .h = 1000, .jump = 1}, "", "lu redundant", 1));
  PetscCall(CheckCase((Case){.ends = "xx", .size = {12, 12, 1}, .h = 1, .jump = -0.01}, "", "lu redundant", 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Jacobi's preconditioner takes hundreds of iterations. */
static PetscErrorCode CheckGeometric(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckCase((Case){.ends = "xx", .size = {50, 48, 1}, .h = 30, .jump = 1, .force = 0.01}, "-pc_type mg", PCMG, 25));
  PetscCall(
    CheckCase((Case){.ends = "fp", .size = {32, 25, 1}, .h = 30, .jump = 1, .unit = 1e-60}, "-pc_type mg -pc_mg_levels 8", PCMG, 25));
  PetscCall(CheckCase((Case){.ends = "pfx", .size = {8, 9, 10}, .h = 10, .jump = 1, .force = 0.01}, "-pc_type mg -solver_tangent always",
                      PCMG, 25));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Without a grid, the solver goes by its costs. */
static PetscErrorCode CheckChoices(void)
{
  const char *const factors   = "cholesky redundant";
  const Case        shortStep = {.ends = "xx", .size = {32, 32, 1}, .h = 0.3, .jump = 1, .force = 0.01, .hidden = PETSC_TRUE};
  Case              c         = shortStep;

  PetscFunctionBeginUser;
  PetscCall(CheckCase(c, "", PCBJACOBI, 20));
  PetscCall(CheckCase(c, "-ksp_type gmres", "lu redundant", 20));
  c.size[1] = 31;
  PetscCall(CheckCase(c, "", "lu redundant", 20));
  c   = shortStep;
  c.h = 30;
  PetscCall(CheckCase(c, "", factors, 20));
  /* The trial does not see a force that is as stiff as this. */
  c       = shortStep;
  c.force = 100;
  PetscCall(CheckCase(c, "-solver_tangent never -snes_linesearch_type bt", factors, 1000));
  /* A linear model: its factorisation pays only in a long run. */
  c = (Case){.ends = "xxx", .size = {10, 10, 10}, .h = 3, .jump = 1, .hidden = PETSC_TRUE};
  PetscCall(CheckCase(c, "-ts_max_steps 2", PCBJACOBI, 60));
  PetscCall(CheckCase(c, "-ts_max_steps 100000", factors, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFill(Case c)
{
  HamModel model;
  HamFill  estimate;
  MatInfo  info;
  Mat      block, factor;
  PC       pc;

  PetscFunctionBeginUser;
  PetscCall(CreateModel(&c, &model));
  PetscCall(MatGetDiagonalBlock(model->terms[0].A, &block));
  PetscCall(HamFillEstimate(block, &estimate));
  PetscCall(PCCreate(PETSC_COMM_SELF, &pc));
  PetscCall(PCSetOperators(pc, block, block));
  PetscCall(PCSetType(pc, PCCHOLESKY));
  PetscCall(PCFactorSetMatOrderingType(pc, MATORDERINGND));
  PetscCall(PCSetUp(pc));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatGetInfo(factor, MAT_LOCAL, &info));
  CheckBelow(fabs(log2(estimate.entries / info.nz_used)), 1, c.ends);
  PetscCall(PCDestroy(&pc));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  HamOptionsOwn(PETSC_TRUE);
  PetscCall(CheckMatrixFree());
  PetscCall(CheckGeometric());
  PetscCall(CheckChoices());
  PetscCall(CheckFill((Case){.ends = "xx", .size = {50, 50, 1}, .h = 1, .jump = 1}));
  PetscCall(CheckFill((Case){.ends = "xxx", .size = {40, 7, 7}, .h = 1, .jump = 1}));
  PetscCall(PetscFinalize());
  return 0;
}
