#include "reduced/hamiltonian.h"
#include "reduced/callbacks.h"
#include "reduced/modaldamping.h"
#include <string.h>

static PetscErrorCode SetUpDecoders(const HamStepper *stepper, HamHamiltonian *H)
{
  const HamSystem      *system = stepper->system;
  const PetscBool       lifted = system->scheme->lifted;
  const HamUserDecoder *user   = stepper->callbacks && stepper->callbacks->decoder.decode ? &stepper->callbacks->decoder : NULL;
  const PetscReal       degree = fmin(fmax(HamSystemNumber(system, "degree", 1), 1), HAM_HIGHEST_DEGREE);
  const HamFeatureSpec  spec = {system->dim / H->blockCount, (PetscInt)degree, (PetscBool)(HamSystemNumber(system, "pure_powers", 0) > 0)};
  const PetscInt        features = user ? user->width : (PetscInt)fmin(HamFeatureCount(spec), HAM_MAX_FEATURES + 1);
  PetscInt              size     = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < H->blockCount; i++) {
    HamDense coefficients;

    PetscCall(HamSystemRequire(system, i && !lifted ? "mix_1" : "mix_0", -1, features, &coefficients));
    PetscCall(HamDecoderCreate(stepper->arena, spec, user, coefficients, &H->decoders[i]));
    H->blocks[i] = (HamCoordinateBlock){size, H->offset + H->decoders[i].d, lifted ? H->decoders[i].d : spec.r};
    size += H->blocks[i].size;
  }
  PetscCheck(size == system->size && H->decoders[0].d >= spec.r && !(lifted && H->offset), PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "the reduced system is damaged: its decoders do not fit its size");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindOperators(const HamStepper *stepper, HamHamiltonian *H)
{
  const HamSystem *system = stepper->system;
  const PetscInt   r = H->decoders->r, lastSize = H->blocks[H->blockCount - 1].size;
  const PetscInt   dampingSize = HamSystemOperator(system, "damping").m ? lastSize : 0;
  const PetscInt   inertiaSize = HamSystemOperator(system, "inertia").m ? system->dim : 0;

  PetscFunctionBegin;
  PetscCall(HamAffineSetUp(stepper, "energy", system->size + 1, system->size + 1, &H->operators.energy));
  PetscCall(HamAffineSetUp(stepper, "damping", dampingSize, dampingSize, &H->operators.damping));
  PetscCall(HamAffineSetUp(stepper, "inertia", inertiaSize, inertiaSize, &H->operators.inertia));
  PetscCall(HamSystemRequire(system, "input", lastSize, system->inputs, &H->operators.constantInput));
  PetscCall(HamAffineSetUp(stepper, "varying_input", lastSize, system->inputs, &H->operators.input));
  if (dampingSize && HamHamiltonianIsSecondOrder(system) && HamSystemOperator(system, "modal_damping").m)
    PetscCall(HamArenaDense(stepper->arena, r, HAM_MODAL_DAMPING_WORK * r, &H->operators.modalWork));
  H->ports = (PetscBool)(dampingSize || system->inputs);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Hands the operators' sums to the stepper's lane. */
static PetscErrorCode SetLane(HamHamiltonian *H)
{
  HamArena      *arena = H->stepper->arena;
  const int      lane  = H->stepper->lane;
  const HamDense E     = H->operators.energy.sum;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < H->blockCount; i++)
    for (PetscInt j = 0; j < H->blockCount; j++) {
      const HamDense block = HamBlockOf(E, H->blocks[i].start, H->blocks[j].start, H->blocks[i].size, H->blocks[j].size);

      if (i == j || H->coupled) PetscCall(HamLaneSet(arena, block, lane, &H->quadratic[i][j]));
    }
  HamLaneCopy(HamColumns(E, E.n - 1, 1), lane, HamWrap(H->linear, E.m, 1));
  HamLaneCopy(H->operators.input.sum, lane, H->input);
  if (H->massive) H->mass = H->quadratic[H->blockCount - 1][H->blockCount - 1];
  PetscCall(HamLaneSet(arena, H->operators.damping.sum, lane, &H->damping));
  PetscCall(HamLaneSet(arena, H->operators.inertia.sum, lane, &H->inertia));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TakeScratch(HamArena *arena, HamHamiltonian *H)
{
  const PetscInt d = H->decoders->d, r = H->offset ? 0 : H->decoders->r;

  PetscFunctionBegin;
  PetscCall(HamArenaDense(arena, H->stepper->system->size, 3, &H->work));
  for (int i = 0; i < 2; i++) PetscCall(HamArenaDense(arena, d, r, &H->tangents[i]));
  PetscCall(HamArenaDense(arena, r, r, &H->square));
  if (!H->stepper->system->scheme->lifted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamArenaLanes(arena, r, &H->point.a));
  PetscCall(HamArenaLanes(arena, d, &H->point.x));
  PetscCall(HamArenaDense(arena, d, r, &H->point.T));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHamiltonianSetUp(HamStepper *stepper)
{
  const HamSystem *system  = stepper->system;
  const PetscBool  stacked = (PetscBool)(HamSystemNumber(system, "stacked", 0) > 0);
  HamHamiltonian  *H;

  PetscFunctionBegin;
  PetscCall(HamArenaTake(stepper->arena, sizeof(*H), &H));
  stepper->data = H;
  H->stepper    = stepper;
  H->blockCount = stacked ? 1 : 2;
  H->offset     = stacked ? system->dim : 0;
  H->coupled    = (PetscBool)(!stacked && HamSystemNumber(system, "coupled", 0) > 0);
  H->massive    = (PetscBool)(HamSystemNumber(system, "massive", 0) > 0);
  H->cell       = HamSystemNumber(system, "cell", 1);
  PetscCall(SetUpDecoders(stepper, H));
  PetscCheck(!HamSystemIsLinear(system) || system->size == H->offset + system->dim, PETSC_COMM_SELF, PETSC_ERR_FILE_UNEXPECTED,
             "the reduced system is damaged: it is not linear");
  PetscCall(FindOperators(stepper, H));
  PetscCall(HamArenaLanes(stepper->arena, system->size + 1, &H->linear));
  PetscCall(HamArenaDense(stepper->arena, H->operators.input.sum.m, system->inputs, &H->input));
  PetscCall(SetLane(H));
  PetscCall(TakeScratch(stepper->arena, H));
  if (!stepper->forceType) PetscFunctionReturn(PETSC_SUCCESS);
  H->force = (HamForce){.type = stepper->forceType, .stepper = stepper, .blocks = H->blocks, .blockCount = H->blockCount};
  PetscCall(H->force.type->setUp(&H->force));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHamiltonianSetParameters(HamStepper *stepper)
{
  HamHamiltonian *H = stepper->data;
  const HamDense  E = H->operators.energy.sum;
  const PetscInt  r = H->decoders->r, velocity = H->blocks[1].start;
  /* Read anew each time: a ROM is compared with runs that lack this damping by switching it off. */
  const PetscReal ratio = H->operators.modalWork.n ? HamSystemNumber(stepper->system, "modal_damping", 0) : 0;

  HamAffineSum(&H->operators.energy, stepper->mu);
  HamAffineSum(&H->operators.damping, stepper->mu);
  HamAffineSum(&H->operators.inertia, stepper->mu);
  HamAffineSum(&H->operators.input, stepper->mu);
  HamDenseAdd(H->operators.input.sum, 1, H->operators.constantInput);
  if (ratio > 0)
    HamAddModalDamping(HamBlockOf(E, velocity, velocity, r, r), HamBlockOf(E, 0, 0, r, r), ratio, H->operators.modalWork,
                       H->operators.damping.sum);
  return SetLane(H);
}

PetscBool HamHamiltonianIsSecondOrder(const HamSystem *system)
{
  return (PetscBool)(HamSystemNumber(system, "second_order", 0) > 0 && !(HamSystemNumber(system, "stacked", 0) > 0));
}

PetscErrorCode HamHamiltonianDecodePoint(HamHamiltonian *H, const HamLane a[])
{
  HamDecodedPoint *point = &H->point;

  PetscFunctionBegin;
  if (point->known && !memcmp(a, point->a, sizeof(HamLane) * (size_t)point->T.n)) PetscFunctionReturn(PETSC_SUCCESS);
  point->known = PETSC_FALSE;
  HamCopy(point->T.n, a, point->a);
  PetscCall(HamDecoderEvaluate(H->decoders, a, point->x, &point->T));
  point->known = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

HamLaneDense HamHamiltonianTakeTangent(HamHamiltonian *H, HamLaneDense spare)
{
  const HamLaneDense T = H->point.T;

  H->point.T     = spare;
  H->point.known = PETSC_FALSE;
  return T;
}

/* x' A y */
static HamLane Form(const HamHamiltonian *H, const HamLaneDense *A, const HamLane x[], const HamLane y[])
{
  HamMult(A, y, NULL, H->work.a);
  return HamDot(A->m, H->work.a, x);
}

/* x' A x for a symmetric A, from its blocks on and below the diagonal. */
static HamLane SymmetricForm(const HamHamiltonian *H, HamLaneDense A, const HamLane x[])
{
  const PetscInt blockRows = 24; /* a whole number of the kernels' vectors and panels */
  HamLane        sum       = HamEveryLane(0);

  for (PetscInt i = 0; i < A.m; i += blockRows) {
    const PetscInt     rows     = PetscMin(blockRows, A.m - i);
    const HamLaneDense diagonal = HamBlockOf(A, i, i, rows, rows), left = HamBlockOf(A, i, 0, rows, i);

    sum += Form(H, &diagonal, x + i, x + i);
    if (i) sum += 2 * Form(H, &left, x + i, x);
  }
  return sum;
}

PetscErrorCode HamHamiltonianEnergy(HamStepper *stepper, const HamLane z[], const HamLane x[], PetscBool withTerms, HamLane *energy)
{
  const HamHamiltonian *H    = stepper->data;
  const PetscInt        size = stepper->system->size;

  PetscFunctionBegin;
  (void)z;
  *energy = H->linear[size] / 2 + HamDot(size, H->linear, x);
  for (PetscInt i = 0; i < H->blockCount; i++) *energy += SymmetricForm(H, H->quadratic[i][i], x + H->blocks[i].start) / 2;
  if (H->coupled) *energy += Form(H, &H->quadratic[1][0], x + H->blocks[1].start, x);
  if (withTerms && H->force.type) PetscCall(H->force.type->addEnergy(&H->force, x, energy));
  *energy *= H->cell;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamHamiltonianGradient(const HamHamiltonian *H, PetscInt blocks, const HamLane x[], HamLane g[])
{
  for (PetscInt i = 0; i < blocks; i++) {
    const PetscInt     start = H->blocks[i].start, equations = H->blocks[i].equations;
    const HamLaneDense diagonal = HamRows(H->quadratic[i][i], 0, equations);

    HamMult(&diagonal, x + start, H->linear + start, g + start);
    if (H->coupled) {
      const HamLaneDense coupling = HamRows(H->quadratic[i][1 - i], 0, equations);

      HamMult(&coupling, x + H->blocks[1 - i].start, g + start, g + start);
    }
  }
  return H->force.type ? H->force.type->addGradient(&H->force, x, g) : PETSC_SUCCESS;
}

PetscErrorCode HamHamiltonianAddHessian(const HamHamiltonian *H, PetscInt blocks, const HamLane x[], PetscInt block, HamTangent T,
                                        HamLaneDense HT)
{
  for (PetscInt i = 0; i < blocks; i++) {
    const PetscInt equations = H->blocks[i].equations;

    if (i == block || H->coupled)
      HamTangentProductAdd(1, HamRows(H->quadratic[i][block], 0, equations), T, HamRows(HT, H->blocks[i].start, equations));
  }
  return block < H->force.blockCount ? H->force.type->addHessian(&H->force, x, 1, block, T, PETSC_FALSE, HT) : PETSC_SUCCESS;
}

void HamHamiltonianAddMass(const HamHamiltonian *H, HamTangent left, HamTangent right, HamLaneDense C)
{
  const PetscInt     rows    = left.identity + left.curved.m;
  const HamLaneDense momenta = HamRows(H->tangents[1], 0, rows);
  const char        *ops     = left.curved.a == right.curved.a ? "SN" : "TN";

  if (!H->massive) {
    HamDenseAddToDiagonal(HamRows(C, 0, left.identity), 1);
    HamSmallProductAdd(ops, 1, left.curved, right.curved, C);
    return;
  }
  HamDenseZero(momenta);
  HamTangentProductAdd(1, HamRows(H->mass, 0, rows), right, momenta);
  HamTangentProjectAdd(left, momenta, C);
}

PetscReal HamHamiltonianCost(const HamHamiltonian *H, PetscInt blocks)
{
  PetscReal flops = H->force.cost + 2.0 * H->blocks[0].equations * (H->damping.n + H->mass.n);

  for (PetscInt i = 0; i < blocks; i++) flops += 2.0 * H->blocks[i].equations * (H->coupled ? H->stepper->system->size : H->blocks[i].size);
  return flops;
}

void HamPortsAddGradient(const HamHamiltonian *H, PetscInt count, const HamLane s[], HamLane g[])
{
  const PetscInt equations = H->blocks[0].equations;

  if (H->damping.n) {
    const HamLaneDense damping = HamBlockOf(H->damping, 0, 0, equations, count);

    HamMult(&damping, s, g, g);
  }
  for (PetscInt i = 0; i < H->input.n; i++) HamCombine(equations, g, -H->stepper->u[i], HamColumn(H->input, i), g);
}

void HamPortsAccount(const HamHamiltonian *H, PetscInt count, const HamLane s[])
{
  HamStepper     *stepper = H->stepper;
  const PetscReal weight  = stepper->h * H->cell;

  if (!H->ports || stepper->skipBalance) return;
  for (PetscInt i = 0; i < H->input.n; i++) stepper->work += weight * stepper->u[i] * HamDot(count, HamColumn(H->input, i), s);
  if (H->damping.n) {
    const HamLaneDense damping = HamBlockOf(H->damping, 0, 0, count, count);

    stepper->loss += weight * Form(H, &damping, s, s);
  }
}
