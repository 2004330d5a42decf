/* The oscillators' step and its derivatives, for coefficients that no fit would give. */
#include "rom/impls/opinf/sensitivity.h"
#include "rom/impls/opinf/confinement.h"
#include "support/check.h"

enum { R = 3, INPUTS = 2, SUBSTEPS = 2, SAMPLES = 12 };

static PetscErrorCode CreateSet(HamArena *arena, HamTimeSeries *record, HamDataset *set)
{
  static PetscReal terms[]  = {1};
  HamDense *const  tables[] = {&record->a, &record->v, &record->u, &set->T};

  PetscFunctionBeginUser;
  *record = (HamTimeSeries){.terms = terms, .norm = 2};
  *set    = (HamDataset){.comm     = PETSC_COMM_SELF,
                         .count    = 1,
                         .r        = R,
                         .inputs   = INPUTS,
                         .terms    = 1,
                         .substeps = SUBSTEPS,
                         .stages   = HAM_MAX_STAGES,
                         .records  = record,
                         .spacing  = 2e-4,
                         .tau      = {1e-3, 4e-4, 1e-4}};
  PetscCall(HamArenaDense(arena, R, SAMPLES, &record->a));
  PetscCall(HamArenaDense(arena, R, SAMPLES, &record->v));
  PetscCall(HamArenaDense(arena, INPUTS, SAMPLES * SUBSTEPS * HAM_MAX_STAGES, &record->u));
  PetscCall(HamArenaDense(arena, R, R, &set->T));
  for (int t = 0; t < 4; t++)
    for (PetscInt j = 0; j < tables[t]->n; j++)
      for (PetscInt i = 0; i < tables[t]->m; i++) HamEntry(*tables[t], i, j) = Seeded(t, i, j) * (t == 1 ? 1e3 : 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Random, but for a diagonal of that size in the stiffness and the damping. */
static void Scatter(HamCoefficients *c, PetscInt seed, PetscReal size, PetscReal diagonal)
{
  const PetscInt *times = c->oscillator.monomials.times;

  for (PetscInt p = 1; p < c->theta.m; p++) c->theta.a[p] = Seeded(seed, p, 0) * (p < c->massAt ? size : 0.2);
  for (PetscInt i = 0; i < R; i++) {
    c->theta.a[times[(1 + i) * R + i]] += diagonal;
    for (PetscInt n = 0; n < c->ansatz.nodes; n++) c->theta.a[c->dampingAt + n * HamPairCount(R) + HamPair(i, i)] += diagonal;
  }
}

static PetscErrorCode SquaredDistance(HamSensitivity *s, const PetscReal start[], PetscBool derivatives, HamRunHistory *history,
                                      PetscReal *square)
{
  HamCoefficientsLoad(s->coefficients, s->coefficients->theta, s->set->records->terms);
  return HamSensitivityRun(s, s->set->records, start, derivatives, history, square);
}

/* The confining term begins among the run's states, so that steps begin and end on both sides of it. */
static PetscErrorCode CheckSensitivities(const HamDataset *set, HamAnsatz ansatz)
{
  const PetscReal delta        = 1e-6;
  PetscReal       start[2 * R] = {0.5, -0.3, 0.2, 400, 900, -3000}, square = 0, repeated = 0, sides[2] = {0}, worst = 0;
  HamCoefficients c;
  HamSensitivity  s;
  HamRunHistory   history;

  PetscFunctionBeginUser;
  PetscCall(HamCoefficientsCreate(set, ansatz, NULL, &c));
  PetscCall(HamSensitivityCreate(&c.arena, set, &c, PETSC_TRUE, &s));
  Scatter(&c, ansatz.degree, 0.1, 0.5);
  c.oscillator.radius = 0.65;
  PetscCall(HamRunHistoryCreate(&c.arena, set, SAMPLES, &history));
  PetscCall(SquaredDistance(&s, start, PETSC_FALSE, &history, &square));
  PetscCall(SquaredDistance(&s, start, PETSC_TRUE, &history, &repeated));
  Check(repeated == square, "the run with derivatives is not that of the history");
  CheckBelow(PetscAbsReal(HamEntry(s.G, s.G.m - 1, s.G.m - 1) / square - 1), 1e-13, "the residual's own entry");
  for (PetscInt p = 0; p < s.G.m - 1; p++) {
    const PetscReal unit = p >= R && p < 2 * R ? 1 / set->tau[p - R] : 1;

    for (int side = 0; side < 2; side++) {
      PetscReal      *unknown = p < 2 * R ? &start[p] : &c.theta.a[p - 2 * R];
      const PetscReal before  = *unknown;

      *unknown += (side ? delta : -delta) * unit;
      history.close = (PetscBool)side; /* with and without guesses from the last run */
      PetscCall(SquaredDistance(&s, start, PETSC_FALSE, &history, &sides[side]));
      *unknown = before;
    }
    worst = PetscMax(worst, PetscAbsReal((sides[1] - sides[0]) / (4 * delta) - unit * HamEntry(s.G, s.G.m - 1, p)));
  }
  CheckBelow(worst, 1e-7 * HamDenseMaxNorm(HamBlockOf(s.G, s.G.m - 1, 0, 1, s.G.m - 1)), "the gradient against differences");
  PetscCall(HamCoefficientsDestroy(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Inside and outside the confining term's radius. */
static PetscErrorCode CheckExpansion(const HamDataset *set, HamAnsatz ansatz, PetscReal radius)
{
  const PetscReal delta = 1e-6, a[R] = {0.5, -0.3, 0.2};
  PetscReal       gradient[R], hessian[R * R];
  HamCoefficients c;

  PetscFunctionBeginUser;
  PetscCall(HamCoefficientsCreate(set, ansatz, NULL, &c));
  Scatter(&c, ansatz.degree, 0.1, 0.5);
  HamCoefficientsLoad(&c, c.theta, set->records->terms);
  c.oscillator.radius = radius;
  HamOscillatorExpand(&c.oscillator, a, gradient, HamWrap(hessian, R, R));
  for (PetscInt j = 0; j < R; j++) {
    PetscReal energies[2], gradients[2][R];

    for (int side = 0; side < 2; side++) {
      PetscReal z[2 * R] = {a[0], a[1], a[2]};

      z[j] += side ? delta : -delta;
      energies[side] = HamOscillatorEnergy(&c.oscillator, z);
      HamOscillatorExpand(&c.oscillator, z, gradients[side], (HamDense){0});
    }
    CheckBelow(fabs((energies[1] - energies[0]) / (2 * delta) - gradient[j]), 1e-8, "the potential's gradient");
    for (PetscInt i = 0; i < R; i++)
      CheckBelow(fabs((gradients[1][i] - gradients[0][i]) / (2 * delta) - hessian[i + j * R]), 1e-8, "its Hessian");
  }
  PetscCall(HamCoefficientsDestroy(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The polynomial falls without bound and the damping is indefinite. A load, and then a free decay. */
static PetscErrorCode CheckBalance(const HamDataset *set, HamAnsatz ansatz, PetscReal load, PetscInt stages)
{
  PetscReal       z[2 * R] = {0.5, -0.3, 0.2}, energy, largest = 0;
  HamCoefficients c;
  HamOscillator  *o = &c.oscillator;
  HamAvf          avf;

  PetscFunctionBeginUser;
  PetscCall(HamCoefficientsCreate(set, ansatz, NULL, &c));
  Scatter(&c, 20 + ansatz.degree, 0.3, 0);
  HamCoefficientsLoad(&c, c.theta, set->records->terms);
  HamOscillatorConfine(o);
  PetscCall(HamAvfCreate(&c.arena, o, &avf));
  energy = HamOscillatorEnergy(o, z);
  for (int step = 0; step < 400; step++) {
    const PetscReal u[INPUTS] = {step < 200 ? load * sin(0.2 * step) : 0, step < 200 ? load : 0}, before = energy;

    avf.work = 0;
    avf.loss = 0;
    HamComposedStep(&avf, 2e-4, (HamDense){INPUTS, stages, 0, (PetscReal *)u, NULL}, z);
    energy  = HamOscillatorEnergy(o, z);
    largest = fmax(largest, fmax(fabs(before), fabs(energy)) + fabs(avf.work));
    CheckBelow(fabs(energy - before - avf.work + avf.loss), 1e-12 * (1 + largest), "the balance of a step");
    CheckBelow(-avf.loss, 1e-15 * largest, "what the damping gives");
    CheckBelow(HamDenseMaxNorm(HamWrap(z, R, 1)), 5 + 3 * cbrt(load), "the displacement");
  }
  PetscCall(HamCoefficientsDestroy(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  HamArena      arena = {0};
  HamTimeSeries record;
  HamDataset    set;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CreateSet(&arena, &record, &set));
  for (PetscInt degree = 2; degree <= 10; degree += degree < 7 ? 1 : 3) {
    const HamAnsatz ansatz = {.degree = degree, .nodes = 1 + degree % 3 * 2, .byStrain = (PetscBool)(degree > 4), .offset = PETSC_TRUE};

    PetscCall(CheckSensitivities(&set, ansatz));
    PetscCall(CheckExpansion(&set, ansatz, 1));
    PetscCall(CheckExpansion(&set, ansatz, 0.1));
    for (int exponent = 0; exponent <= 4; exponent += 2) {
      PetscCall(CheckBalance(&set, ansatz, pow(10, exponent), 1));
      if (degree <= 4) PetscCall(CheckBalance(&set, ansatz, pow(10, exponent), HAM_MAX_STAGES));
    }
  }
  PetscCall(HamArenaDestroy(&arena));
  PetscCall(PetscFinalize());
  return 0;
}
