#include "rom/interface/startterms.h"
#include "linalg/orthogonal.h"

PetscErrorCode HamRomSeparateStart(HamRom rom)
{
  HamModel       model = rom->model;
  HamStartTerms *start = &rom->start;
  HamVectorTerms terms = {0};
  HamDense       shapes, coordinates;

  PetscFunctionBegin;
  if (rom->path || rom->initial.m || start->terms.shapes.n || !model->ops->separateStart) PetscFunctionReturn(PETSC_SUCCESS);
  const HamInnerProduct inner = {HamRomComm(rom), model->weight};

  PetscCall(model->ops->separateStart(model, &terms, &start->limits));
  if (!terms.count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamDenseCreate(model->layout.n, terms.count, &shapes));
  for (PetscInt t = 0; t < terms.count; t++) HamDenseCopy(terms.list[t].shape, HamColumns(shapes, t, 1));
  PetscCall(HamInnerProducts(inner, rom->subspace->compression.F, shapes, &coordinates));
  PetscCall(HamInnerProducts(inner, shapes, shapes, &start->gram));
  PetscCall(HamVectorTermsPack(&terms, coordinates, &start->terms));
  PetscCall(HamVectorTermsTruncate(&terms, 0));
  PetscCall(HamDenseDestroyAll(&shapes, &coordinates));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomWriteStartTerms(HamRom rom, HamFile file, HamDense U)
{
  HamPackedTerms rotated;

  PetscFunctionBegin;
  PetscCall(HamRomSeparateStart(rom));
  rotated = rom->start.terms;
  if (!rotated.shapes.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamProduct("TN", U, rom->start.terms.shapes, &rotated.shapes));
  PetscCall(HamPackedTermsWrite(&rotated, file, "start"));
  PetscCall(HamFileWriteDense(file, "start_gram", rom->start.gram));
  if (rom->start.limits.n) PetscCall(HamFileWriteDense(file, "start_limits", rom->start.limits));
  PetscCall(HamDenseDestroy(&rotated.shapes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomReadStartTerms(HamRom rom, HamFile file)
{
  HamStartTerms *start = &rom->start;

  PetscFunctionBegin;
  PetscCall(HamPackedTermsRead(file, "start", rom->embedding.m / 2, 2, rom->system.parameters, &start->terms));
  if (!start->terms.shapes.n) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamFileReadDense(file, "start_gram", start->terms.shapes.n, start->terms.shapes.n, &start->gram));
  if (HamFileHas(file, "start_limits")) PetscCall(HamFileReadDense(file, "start_limits", rom->system.parameters, 2, &start->limits));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Coefficient(const HamStartTerms *start, PetscInt term, const PetscReal mu[])
{
  return HamCoefficientAt(HamCoefficientInTable(start->terms.coefficients, term), mu);
}

PetscBool HamRomKnowsStart(HamRom rom, const PetscReal mu[])
{
  const HamStartTerms *start = &rom->start;

  if (rom->initial.m) return PETSC_TRUE;
  for (PetscInt t = 0; t < start->terms.shapes.n; t++)
    if (!isfinite(Coefficient(start, t, mu))) return PETSC_FALSE;
  return (PetscBool)(start->terms.shapes.n && HamParameterBeyond(start->limits, mu) < 0);
}

/* The squared norm of one half of the whole state. */
static PetscErrorCode SquareOfHalf(const HamStartTerms *start, const PetscReal mu[], int half, PetscReal *square)
{
  HamDense factors, product;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(start->gram.m, 1, &factors));
  for (PetscInt t = 0; t < factors.m; t++)
    if (HamEntry(start->terms.columns, 0, t) == half) factors.a[t] = Coefficient(start, t, mu);
  PetscCall(HamProduct("NN", start->gram, factors, &product));
  *square = HamDenseDot(factors, product);
  PetscCall(HamDenseDestroyAll(&factors, &product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomKnownStart(HamRom rom, const PetscReal mu[], HamDense Y, PetscReal outside[2])
{
  PetscFunctionBegin;
  if (rom->initial.m) {
    HamDenseCopy(HamRows(rom->initial, 0, Y.m), Y);
    outside[0] = 0;
    outside[1] = rom->initial.a[Y.m];
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  HamDenseZero(Y);
  HamPackedTermsAdd(&rom->start.terms, mu, HamWrap(Y.a, Y.m / 2, 2));
  for (int half = 0; half < 2; half++) {
    PetscCall(SquareOfHalf(&rom->start, mu, half, &outside[half]));
    outside[half] = fmax(0, outside[half] - HamDenseDot(HamHalf(Y, half), HamHalf(Y, half)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
