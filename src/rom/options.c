/* The options that apply to every ROM of a run. */
#include "rom/rom.h"
#include "sys/memory.h"
#include "sys/options.h"

static PetscErrorCode ReadMemoryOptions(HamMethod *method)
{
  const char *const modes[] = {"auto", "false", "true", NULL};
  const char       *budget  = NULL, *mode;
  PetscBool         set;

  PetscFunctionBegin;
  PetscCall(HamOptionsString("-memory_budget", "for all ranks together, such as 5GB; half of what the job has if absent", &budget));
  if (budget) PetscCall(HamParseBytes("-memory_budget", budget, &method->budget));
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-streaming", &mode, &set));
  if (set && !mode) PetscCall(PetscOptionsSetValue(NULL, "-streaming", "true"));
  PetscCall(
    HamOptionsChoice("-streaming", "compress snapshots as they come: true, false, or auto to go by the budget", modes, &method->streaming));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomReadSharedOptions(HamRom rom)
{
  const char *const centers[] = {"none", "initial", "mean", NULL}, *const solvers[] = {"ksp", "tao", NULL},
                    *const jacobians[] = {"exact", "quasi", NULL};
  HamRomSpec               spec        = rom->spec;
  HamMethod               *method      = &rom->method;
  const char              *basisType   = method->basisType;
  int                      quasi       = spec.quasiNewton;

  PetscFunctionBegin;
  PetscCall(HamOptionsChoice("-center", "the reference state: none, initial or mean", centers, &method->center));
  PetscCall(HamOptionsReal("-scale_p", "the weight of P beside Q in the basis", HAM_POSITIVE, &method->scaleP, NULL));
  PetscCall(HamOptionsString("-basis_type", "cotangent, or for lsl also complex_svd or svd_like", &basisType));
  PetscCall(HamOptionsReal("-compress_tol", "snapshots are compressed to this relative accuracy; 0 for a default that suits the memory", 0,
                           &method->compressTolerance, NULL));
  PetscCall(HamOptionsInt("-manifold_degree", "the degree of mcl's polynomial", 1, &spec.degree, NULL));
  PetscCall(HamOptionsBool("-manifold_pure_powers", "mcl takes the powers of single coordinates only", &spec.pure));
  PetscCall(
    HamOptionsChoice("-fit_solver", "the ridge fit's solver: ksp or tao, with options that start with -fit_", solvers, &method->fitSolver));
  PetscCall(
    HamOptionsReal("-hyper_tol", "hyper-reduce the nonlinear term to this tolerance; 0 for not at all", 0, &spec.hyperTolerance, NULL));
  PetscCall(HamOptionsChoice("-rom_jacobian", "exact, or quasi to leave out the manifold's curvature", jacobians, &quasi));
  PetscCall(HamOptionsReal("-rom_tolerance", "the relative accuracy of a ROM's step; 0 for one that suits -hyper_tol", 0,
                           &rom->spec.tolerance, NULL));
  PetscCheck(method->compressTolerance == 0 || (method->compressTolerance >= 1e-14 && method->compressTolerance < 1), rom->comm,
             PETSC_ERR_USER_INPUT, "-compress_tol must be 0, or from 1e-14 to below 1, not %g", method->compressTolerance);
  PetscCall(HamOptionsReal("-basis_energy", "in place of -rom_dim: the share of the sum of squared singular values to keep", HAM_POSITIVE,
                           &method->share, NULL));
  PetscCheck(method->share < 1, rom->comm, PETSC_ERR_USER_INPUT, "-basis_energy is a share below 1, such as 0.9999, not %g", method->share);
  PetscCall(HamOptionsBool("-indicator", "the error indicator; in a study only on request or after a search", &method->calibrate));
  PetscCall(ReadMemoryOptions(method));
  rom->spec.quasiNewton = (PetscBool)quasi;
  PetscCall(HamRomSetBasisType(rom, basisType));
  PetscCall(HamRomSetPolynomial(rom, spec.degree, spec.pure));
  PetscCall(HamRomSetHyperTolerance(rom, spec.hyperTolerance));
  PetscFunctionReturn(PETSC_SUCCESS);
}
