/* A model's force in the present group of a file:

     potential, potential_strength, potential_parameter   attributes: the type's number or 0, and its coefficient
     potential_constants                                  if the type has constants
     term_data                                            if it has data: a row for each term
     term_unknowns                                        unless it is pointwise: a row for each term, with its id and its unknowns

   Pointwise terms are in natural order, and so are the indices of unknowns. Other terms are in the order of the ranks that wrote them,
   and are read back in equal parts. */
#include "forces/types.h"
#include "model/interface/model.h"

/* A has a column for each of the rank's terms. */
static PetscErrorCode WriteByTerm(HamFile file, const char name[], const HamLayout *layout, HamDense A)
{
  HamDense rows;

  PetscFunctionBegin;
  PetscCall(HamDenseTranspose(A, &rows));
  PetscCall(HamFileCreateColumns(file, name, layout->N, rows.n));
  PetscCall(HamFileWriteColumns(file, name, layout, 0, rows));
  PetscCall(HamDenseDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A has no rows if the dataset is absent. */
static PetscErrorCode ReadByTerm(HamFile file, const char name[], const HamLayout *layout, HamDense *A)
{
  PetscInt        total, size = 0;
  const PetscBool has = HamFileHas(file, name);
  HamDense        rows;

  PetscFunctionBegin;
  if (has) PetscCall(HamFileGetShape(file, name, &total, &size));
  PetscCall(HamDenseCreate(layout->n, size, &rows));
  if (has) PetscCall(HamFileReadColumns(file, name, layout, 0, rows));
  PetscCall(HamDenseTranspose(rows, A));
  PetscCall(HamDenseDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gathers the unknowns' natural indices, counted from 1 since a constant zero is gathered as 0. */
static PetscErrorCode WriteUnknowns(HamModel model, HamFile file, const HamLayout *layout)
{
  const HamLocalTerms *terms = &model->nonlinear.terms;
  HamDense             indices, gathered, table;

  PetscFunctionBegin;
  PetscCall(HamDenseCreate(model->layout.n, 2, &indices));
  PetscCall(HamDenseCreate(terms->count * terms->width, 1, &gathered));
  PetscCall(HamDenseCreate(1 + terms->width, terms->count, &table));
  for (int half = 0; half < 2; half++)
    for (PetscInt i = 0; i < indices.m; i++) HamEntry(indices, i, half) = 1 + half * model->layout.N + HamLayoutNatural(&model->layout, i);
  PetscCall(HamModelGather(model, HamColumn(indices, 0), HamColumn(indices, 1), gathered.a));
  for (PetscInt e = 0; e < terms->count; e++) {
    HamEntry(table, 0, e) = terms->ids[e];
    for (PetscInt j = 0; j < terms->width; j++) HamEntry(table, 1 + j, e) = gathered.a[e * terms->width + j] - 1;
  }
  PetscCall(WriteByTerm(file, "term_unknowns", layout, table));
  PetscCall(HamDenseDestroyAll(&indices, &gathered, &table));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelWriteForce(HamModel model, HamFile file)
{
  const HamLocalTerms *terms  = &model->nonlinear.terms;
  HamLayout            layout = model->layout;

  PetscFunctionBegin;
  PetscCall(HamFileWriteInt(file, "potential", HamForceTypeNumber(terms->type)));
  PetscCall(HamFileWriteReal(file, "potential_strength", terms->strength));
  PetscCall(HamFileWriteInt(file, "potential_parameter", terms->parameter));
  if (terms->constants.m) PetscCall(HamFileWriteDense(file, "potential_constants", terms->constants));
  if (terms->type && !model->nonlinear.pointwise) {
    PetscCall(HamLayoutCreate(model->comm, terms->count, PETSC_DETERMINE, &layout));
    PetscCall(WriteUnknowns(model, file, &layout));
  }
  if (terms->data.m) PetscCall(WriteByTerm(file, "term_data", &layout, terms->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamModelReadForce(HamModel model, HamFile file)
{
  HamLayout     layout = model->layout;
  HamLocalTerms terms  = {0};
  HamDense      table;
  PetscInt      number, total, size, *ids, *unknowns;
  PetscBool     listed, sound;

  PetscFunctionBegin;
  PetscCall(HamFileReadInt(file, "potential", 0, PETSC_MAX_INT, &number));
  PetscCall(HamFileReadReal(file, "potential_strength", &terms.strength));
  PetscCall(HamFileReadInt(file, "potential_parameter", HAM_CONSTANT, model->parameters - (number > 0), &terms.parameter));
  if (number == 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (HamFileHas(file, "potential_constants")) PetscCall(HamFileReadDense(file, "potential_constants", PETSC_DECIDE, 1, &terms.constants));
  listed = HamFileHas(file, "term_unknowns");
  if (listed) {
    PetscCall(HamFileGetShape(file, "term_unknowns", &total, &size));
    PetscCall(HamLayoutCreate(model->comm, PETSC_DECIDE, total, &layout));
  }
  PetscCall(ReadByTerm(file, "term_unknowns", &layout, &table));
  PetscCall(ReadByTerm(file, "term_data", &layout, &terms.data));
  terms.type  = HamForceTypeOfNumber(number);
  terms.count = layout.n;
  sound       = HamLocalTermsInspect(&terms, model->parameters);
  if (listed && (table.m != 1 + terms.width || HamDenseMaxNorm(table) >= (PetscReal)PETSC_MAX_INT)) sound = PETSC_FALSE;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sound, 1, MPIU_BOOL, MPI_LAND, model->comm));
  PetscCheck(sound, model->comm, PETSC_ERR_FILE_UNEXPECTED, "%s is damaged: its potential is unknown", HamFilePath(file));
  PetscCall(PetscMalloc2(layout.n + 1, &ids, (size_t)table.m * layout.n, &unknowns));
  if (listed) {
    terms.ids = ids;
    for (PetscInt e = 0; e < layout.n; e++) {
      ids[e] = (PetscInt)HamEntry(table, 0, e);
      for (PetscInt j = 0; j < terms.width; j++) unknowns[(size_t)e * terms.width + j] = (PetscInt)HamEntry(table, 1 + j, e);
    }
  }
  PetscCall(HamModelSetForce(model, terms, listed ? unknowns : NULL));
  PetscCall(PetscFree2(ids, unknowns));
  PetscCall(HamDenseDestroyAll(&terms.constants, &terms.data, &table));
  PetscFunctionReturn(PETSC_SUCCESS);
}
