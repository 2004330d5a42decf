/* The time of a potential's force as a formula, beside that of the built-in type. */
#include "model/interface/formulas.h"

static const struct {
  const char *formula, *builtIn;
} cases[] = {{"mu*q^4/4", "quartic"}, {"mu*(1+x^2)*q^4/4", "quartic"}, {"mu*(1-cos(q))", "sine_gordon"}};

/* A row of a large grid, the terms of a hyper-reduced ROM, and those in an ensemble. */
static const struct {
  PetscInt points, runs;
} sizes[] = {{1000, 1}, {200, 1}, {200, 8}};

/* The least seconds of a call, over a few batches. */
static PetscErrorCode Time(const HamLocalTerms *terms, PetscInt runs, PetscReal *seconds)
{
  enum { CALLS = 200, BATCHES = 30 };
  HamDense mu, work;

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(1, runs, &mu));
  PetscCall(HamDenseCreate(terms->count * runs, 5, &work));
  for (PetscInt run = 0; run < runs; run++) HamEntry(mu, 0, run) = 1 + run;
  for (PetscInt i = 0; i < work.m; i++) work.a[i] = HamHashUniform(i);
  *seconds = PETSC_MAX_REAL;
  for (int batch = 0; batch < BATCHES; batch++) {
    const PetscReal start = MPI_Wtime();

    for (int call = 0; call < CALLS; call++) {
      if (runs == 1) PetscCall(HamLocalTermsEvaluate(terms, HAM_TERM_FORCE, mu.a, work.a, HamColumn(work, 1)));
      else
        PetscCall(
          HamLocalTermsEvaluateLanes(terms, HAM_TERM_FORCE, mu, work.a, HamColumn(work, 1), HamColumn(work, 2), HamColumn(work, 3)));
    }
    *seconds = fmin(*seconds, (MPI_Wtime() - start) / CALLS);
  }
  PetscCall(HamDenseDestroyAll(&mu, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(const char text[], const char name[], PetscInt points, PetscInt runs)
{
  const HamLocalTerms builtIn = {.type = HamForceTypeFind(name), .count = points, .width = 1, .strength = 1, .parameter = 0};
  PetscReal           ours, theirs;
  HamFormula          formula;
  HamDense            positions;
  HamModel            model;

  PetscFunctionBeginUser;
  PetscCall(HamModelCreate(PETSC_COMM_SELF, &model));
  PetscCall(HamModelSetSizes(model, points, points));
  PetscCall(HamDenseCreate(1, points, &positions));
  PetscCall(HamModelParseFormula(model, "-potential", text, 1, PETSC_TRUE, &formula));
  PetscCall(HamModelSetFormulaPotential(model, formula, positions));
  PetscCall(Time(&model->nonlinear.terms, runs, &ours));
  PetscCall(Time(&builtIn, runs, &theirs));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "%-18s %4d points, %d runs: %5.2f ns a value, %4.2f times the time of %s\n", text, (int)points,
                        (int)runs, 1e9 * ours / (points * runs), ours / theirs, name));
  PetscCall(HamDenseDestroy(&positions));
  PetscCall(HamModelDestroy(&model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++)
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(sizes); k++)
      PetscCall(Compare(cases[i].formula, cases[i].builtIn, sizes[k].points, sizes[k].runs));
  PetscCall(PetscFinalize());
  return 0;
}
