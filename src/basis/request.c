/* What a training may ask of a basis of any type. */
#include "basis/basis.h"
#include "sys/console.h"
#include "sys/phases.h"

/* A weight below this fraction of the first is rounding; and one below this fraction of the compression's tolerance is its error. */
static const PetscReal roundingLevel = 1e-12, compressionLevel = 0.01;
/* Beyond this ratio of P to Q, a basis of both gives q next to no weight. */
static const PetscReal maxImbalance = 30;

static PetscBool IsPod(const HamBasisType *type, HamBasisForm form)
{
  return (PetscBool)(form == HAM_BASIS_STACKED && type->halves == 2);
}

void HamBasisAddToRequest(const HamBasisType *type, HamBasisRequest request, HamCompressionRequest *compression)
{
  if (!request.count) return;
  compression->halves = PetscMax(compression->halves, type->halves);
  if (request.form == HAM_BASIS_STACKED) compression->stackedModes = PetscMax(compression->stackedModes, request.count);
  if (IsPod(type, request.form)) return;
  compression->modes = PetscMax(compression->modes, request.form == HAM_BASIS_STACKED ? request.count / 2 : request.count);
}

PetscInt HamBasisMaxDimension(const HamBasisType *type, HamBasisRequest request, PetscInt unknowns, PetscInt states)
{
  if (!request.count || !type->halves) return 2 * unknowns;
  if (IsPod(type, request.form)) return PetscMin(2 * unknowns, states) / 2 * 2;
  return 2 * PetscMin(unknowns, type->singular ? 2 * states : states);
}

/* On pairs q' is not the velocity that the ports act on, so damping could supply energy. */
static PetscErrorCode CheckPairs(const HamBasisType *type, HamBasisForm form, HamModel model, const char romType[])
{
  PetscFunctionBegin;
  PetscCheck(form == HAM_BASIS_SYMPLECTIC, HamModelComm(model), PETSC_ERR_USER_INPUT,
             "-basis_type %s mixes q and p, so it serves lsl only: %s is built on another basis", type->name, romType);
  PetscCheck(!model->inputs && !HamModelHasBlock(model, HAM_DAMPING), HamModelComm(model), PETSC_ERR_USER_INPUT,
             "-basis_type %s mixes q and p, and cannot keep the energy balance of damping and inputs; take energy or cotangent",
             type->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisCheckRequest(const HamBasisType *type, HamBasisForm form, HamModel model, const char romType[])
{
  return type->paired ? CheckPairs(type, form, model, romType) : PETSC_SUCCESS;
}

PetscErrorCode HamBasisCheckWeights(const HamBasisType *type, MPI_Comm comm)
{
  PetscFunctionBegin;
  PetscCheck(type->halves, comm, PETSC_ERR_USER_INPUT, "-basis_energy cannot size -basis_type %s; give -rom_dim", type->name);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisCheckWithoutSnapshots(const HamBasisType *type, MPI_Comm comm, const char user[])
{
  PetscFunctionBegin;
  PetscCheck(type->halves, comm, PETSC_ERR_USER_INPUT, "-basis_type %s needs no snapshots, but %s does: give -ts_dt and -ts_max_steps",
             type->name, user);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Serves(const HamBasis *basis, HamBasisRequest request, PetscInt count)
{
  const HamBasisRequest madeFor = basis->madeFor;

  if (basis->asked < count) return PETSC_FALSE;
  return (PetscBool)(!madeFor.count || (HamSameFeatures(madeFor.features, request.features) && madeFor.gamma == request.gamma));
}

static PetscErrorCode Update(const HamBasisData *data, PetscInt count, PetscInt largest, HamBasis *basis, PetscInt *version)
{
  PetscFunctionBegin;
  if (Serves(basis, data->request, count)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamPhaseBegin(HAM_PHASE_BASIS));
  PetscCall(HamBasisDestroy(basis));
  PetscCall(HamBasisCreate(data, PetscMax(count, largest), basis));
  PetscCall(HamPhaseEnd(HAM_PHASE_BASIS));
  ++*version;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UpdateStacked(const HamBasisData *data, HamBasisCache *cache)
{
  const PetscInt count = data->request.count;
  HamBasisData   pod   = *data;

  PetscFunctionBegin;
  pod.type = NULL;
  if (IsPod(data->type, HAM_BASIS_STACKED)) PetscCall(Update(&pod, count, data->largest->stackedModes, &cache->stacked, &cache->version));
  else if (!Serves(&cache->stacked, data->request, count)) {
    PetscCall(Update(data, (count + 1) / 2, data->largest->modes, &cache->modes, &cache->version));
    PetscCall(HamBasisDestroy(&cache->stacked));
    PetscCall(HamBasisForBothHalves(&cache->modes, &cache->stacked));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisGet(const HamBasisData *data, HamBasisCache *cache, const HamBasis **basis, PetscInt *rank)
{
  const HamBasisRequest request = data->request;
  const HamBasis       *cached  = request.form == HAM_BASIS_STACKED ? &cache->stacked : &cache->modes;
  const PetscReal       noise   = fmax(roundingLevel, compressionLevel * data->tolerance);
  PetscInt              count;

  PetscFunctionBegin;
  *basis = cached;
  *rank  = 0;
  if (!data->X.m || !request.count) PetscFunctionReturn(PETSC_SUCCESS);
  if (data->type->paired && request.form != HAM_BASIS_SYMPLECTIC) PetscFunctionReturn(PETSC_SUCCESS);
  if (request.form == HAM_BASIS_STACKED) PetscCall(UpdateStacked(data, cache));
  else PetscCall(Update(data, request.count, data->largest->modes, &cache->modes, &cache->version));
  count = PetscMin(request.count, PetscMin(cached->sigma.m, cached->paired ? cached->V.n / 2 : cached->V.n));
  while (*rank < count && cached->sigma.a[*rank] > noise * cached->sigma.a[0]) ++*rank;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisCacheDestroy(HamBasisCache *cache)
{
  PetscFunctionBegin;
  PetscCall(HamBasisDestroy(&cache->modes));
  PetscCall(HamBasisDestroy(&cache->stacked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamBasisLeadingColumns(const HamBasisType *type, const HamBasis *basis, HamBasisRequest request, HamModel model,
                                      const char romType[], HamDense *V)
{
  PetscFunctionBegin;
  if (basis->paired) PetscCall(CheckPairs(type, request.form, model, romType));
  *V = HamColumns(basis->V, 0, basis->paired ? 2 * request.count : request.count);
  PetscFunctionReturn(PETSC_SUCCESS);
}

HamDense HamBasisSpectrum(const HamBasisType *type, const HamBasisCache *cache)
{
  if (!type->halves) return (HamDense){0};
  return cache->modes.asked ? cache->modes.sigma : cache->stacked.sigma;
}

const char *HamBasisName(const HamBasisType *type, HamBasisForm form)
{
  return IsPod(type, form) ? "POD" : type->name;
}

const char *HamBasisRankLimit(const HamBasisType *type, PetscReal tolerance, char text[128])
{
  if (type->halves) (void)snprintf(text, 128, "above the numerical rank of the snapshots at -compress_tol %g", tolerance);
  else (void)snprintf(text, 128, "more than -basis_type %s finds in this model", type->name);
  return text;
}

const char *HamBasisAlternatives(const HamBasisType *type, HamModel model)
{
  return type->halves == 2 && HamModelIsSecondOrder(model) ? "-basis_type energy or auto, " : "-basis_type auto, ";
}

PetscBool HamBasisWarnOfUnits(const HamBasisType *type, HamBasisForm form, HamModel model, PetscReal imbalance, PetscReal scaleP)
{
  const PetscReal ratio     = IsPod(type, form) ? imbalance : imbalance * scaleP;
  char            scale[64] = "";

  if (type->halves < 2 || type->paired || !(ratio > maxImbalance && isfinite(ratio))) return PETSC_FALSE;
  if (!IsPod(type, form)) (void)snprintf(scale, sizeof(scale), ", or -scale_p %.1g", 1 / imbalance);
  HamWarn("in these units %s is %.3g times as large as q, so the %s basis hardly sees q; try -basis_type energy%s",
          model->weight ? "the velocity" : "p", ratio, HamBasisName(type, form), scale);
  return PETSC_TRUE;
}
