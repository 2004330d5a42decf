/* q_tt = mu^2 q_xx on (-1/2, 1/2) with q = 0 at both ends. A cubic spline pulse starts at the left end and travels right. */
#include "model/interface/grid.h"
#include "model/interface/modelimpl.h"
#include "sys/options.h"

static PetscReal Spline(PetscReal s)
{
  return s <= 1 ? 1 - 1.5 * s * s + 0.75 * s * s * s : s <= 2 ? PetscPowRealInt(2 - s, 3) / 4 : 0;
}

static PetscReal SplineSlope(PetscReal s)
{
  return s <= 1 ? -3 * s + 2.25 * s * s : s <= 2 ? -0.75 * PetscSqr(2 - s) : 0;
}

static PetscErrorCode Pulse(HamModel model, const PetscReal mu[], Vec q, Vec p, void *ctx)
{
  const PetscReal width = *(const PetscReal *)ctx * mu[0];
  PetscScalar    *qs, *ps;

  PetscFunctionBegin;
  PetscCheck(mu[0] > 0, model->comm, PETSC_ERR_USER_INPUT, "wave1d needs mu > 0, its wave speed and pulse width, not %g", mu[0]);
  PetscCall(VecGetArray(q, &qs));
  PetscCall(VecGetArray(p, &ps));
  for (PetscInt i = 0; i < model->layout.n; i++) {
    PetscReal x[HAM_MAX_AXES], offset, s;

    HamModelPosition(model, i, x);
    offset = x[0] + 0.5 - width / 2;
    s      = 4 * PetscAbsReal(offset) / width;
    qs[i]  = Spline(s);
    ps[i]  = -4 * mu[0] / width * SplineSlope(s) * PetscSignReal(offset);
  }
  PetscCall(VecRestoreArray(q, &qs));
  PetscCall(VecRestoreArray(p, &ps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamWave1dOptions(const char prefix[], PetscReal *width)
{
  *width = 1;
  return HamOptionsGetReal(prefix, "-wave1d_width", "the width of wave1d's pulse, as a multiple of mu", HAM_POSITIVE, width, NULL);
}

PetscErrorCode HamModelDefineWave1d(HamModel model)
{
  HamCartesianGrid grid = {.dim = 1, .size = {2048}};
  PetscReal       *width;
  Mat              laplacian;

  PetscFunctionBegin;
  PetscCall(HamModelAllocateContext(model, sizeof(*width), &width));
  PetscCall(HamWave1dOptions(model->hdr.prefix, width));
  PetscCall(HamGridSizeOptions(model->hdr.prefix, &grid));
  HamGridSetAxis(&grid, 0, -0.5, 0.5, HAM_BOUNDARY_FIXED);
  PetscCall(HamModelCreateGrid(model, &grid));
  PetscCall(HamModelCreateGridStiffness(model, NULL, NULL, &laplacian));
  PetscCall(HamModelAddTerm(model, HAM_HQ, laplacian, 0, 2));
  PetscCall(HamModelSetInitialFunction(model, Pulse, width));
  PetscCall(MatDestroy(&laplacian));
  PetscFunctionReturn(PETSC_SUCCESS);
}
