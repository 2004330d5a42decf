/* A ROM's life and its settings. */
#include "rom/rom.h"
#include "sys/console.h"

PetscErrorCode HamRomCreate(MPI_Comm comm, HamRom *rom)
{
  PetscFunctionBegin;
  PetscCall(HamInitializePackage());
  PetscCall(PetscNew(rom));
  (*rom)->comm   = comm;
  (*rom)->spec   = (HamRomSpec){.type = "qmcl", .degree = 2, .gamma = {HAM_GAMMA_AUTO, HAM_GAMMA_AUTO}, .prefix = "rom_"};
  (*rom)->method = (HamMethod){.scaleP = 1, .basisType = "cotangent", .calibrate = PETSC_TRUE};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomCopy(HamRom rom, HamRom *copy)
{
  PetscFunctionBegin;
  PetscCall(HamRomCreate(rom->comm, copy));
  (*copy)->spec   = rom->spec;
  (*copy)->method = rom->method;
  PetscCall(PetscObjectReference((PetscObject)rom->spec.E));
  if (rom->model) PetscCall(HamModelReference(rom->model, &(*copy)->model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomReset(HamRom rom)
{
  HamOldStepper *stepper = &rom->stepper;

  PetscFunctionBegin;
  PetscCall(TSDestroy(&stepper->ts));
  PetscCall(VecDestroy(&stepper->z));
  PetscCall(HamDenseDestroyAll(&stepper->vectors, &stepper->anchor, &stepper->last, &rom->ref, &rom->encoder, &rom->record.range));
  for (int i = 0; i < 3; i++) PetscCall(HamDenseDestroy(&stepper->products[i]));
  for (int i = 0; i < 2; i++) {
    PetscCall(HamDenseDestroyAll(&stepper->T[i], &stepper->bends[i]));
    PetscCall(HamChartDestroy(&rom->charts[i]));
  }
  PetscCall(HamFieldDestroy(&rom->field));
  PetscCall(HamRuleDestroy(&rom->rule));
  PetscCall(HamSpaceDestroy(&rom->space));
  rom->haveParameters = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomDestroy(HamRom *rom)
{
  PetscFunctionBegin;
  if (!*rom) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamRomReset(*rom));
  PetscCall(MatDestroy(&(*rom)->spec.E));
  PetscCall(HamModelDestroy(&(*rom)->model));
  PetscCall(PetscFree(*rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomDefine(HamRom rom, HamModel model)
{
  const HamRomSpec *spec = &rom->spec;
  HamModel          old  = rom->model;
  HamRomTypeFn     *define;

  PetscFunctionBegin;
  PetscCall(HamModelReference(model, &rom->model));
  PetscCall(HamModelDestroy(&old));
  PetscCall(HamRomTypeFind(spec->type, &define));
  PetscCall(define(rom));
  PetscCheck(!spec->decoder.decode || HamRomIsLift(rom), rom->comm, PETSC_ERR_ARG_INCOMP, "a decoder is for the ROM type mcl, not %s",
             spec->type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomRequireBuilt(HamRom rom)
{
  PetscFunctionBegin;
  PetscCheck(rom->stepper.ts, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE, "the ROM must first be trained or loaded");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequireUnbuilt(HamRom rom)
{
  PetscFunctionBegin;
  PetscCheck(!rom->space, rom->comm, PETSC_ERR_ARG_WRONGSTATE, "a ROM that is trained or loaded cannot be changed; make another");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetType(HamRom rom, const char name[])
{
  HamRomTypeFn *define;

  PetscFunctionBegin;
  PetscCall(RequireUnbuilt(rom));
  PetscCall(HamRomTypeFind(name, &define));
  PetscCall(PetscStrncpy(rom->spec.type, name, sizeof(rom->spec.type)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetDimension(HamRom rom, PetscInt dim)
{
  PetscFunctionBegin;
  PetscCall(RequireUnbuilt(rom));
  PetscCheck(dim > 0 && dim % 2 == 0, rom->comm, PETSC_ERR_ARG_OUTOFRANGE, "-rom_dim must be even and positive, not %" PetscInt_FMT, dim);
  rom->spec.dim = dim;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetGamma(HamRom rom, PetscReal gammaQ, PetscReal gammaP)
{
  PetscFunctionBegin;
  PetscCall(RequireUnbuilt(rom));
  for (int i = 0; i < 2; i++) {
    const PetscReal gamma = i ? gammaP : gammaQ;

    PetscCheck(gamma == HAM_GAMMA_AUTO || (gamma >= 0 && isfinite(gamma)), rom->comm, PETSC_ERR_ARG_OUTOFRANGE,
               "gamma must be finite and not negative, but is %g", gamma);
    rom->spec.gamma[i] = gamma;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetCenter(HamRom rom, HamCenter center)
{
  PetscFunctionBegin;
  PetscCall(RequireUnbuilt(rom));
  rom->method.center = (int)center;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetBasisType(HamRom rom, const char name[])
{
  HamBasisFn *compute;

  PetscFunctionBegin;
  PetscCall(RequireUnbuilt(rom));
  PetscCall(HamBasisFind(name, &compute));
  PetscCall(PetscMemmove(rom->method.basisType, name, PetscMin(strlen(name) + 1, sizeof(rom->method.basisType) - 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetHyperTolerance(HamRom rom, PetscReal tolerance)
{
  PetscFunctionBegin;
  PetscCall(RequireUnbuilt(rom));
  PetscCheck(tolerance == 0 || (tolerance >= 1e-12 && tolerance < 1), rom->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "-hyper_tol must be 0, or from 1e-12 to below 1, not %g", tolerance);
  rom->spec.hyperTolerance = tolerance;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetProjection(HamRom rom, HamProjection projection)
{
  PetscFunctionBegin;
  PetscCall(RequireUnbuilt(rom));
  rom->spec.projection = projection;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetPolynomial(HamRom rom, PetscInt degree, PetscBool purePowers)
{
  PetscFunctionBegin;
  PetscCall(RequireUnbuilt(rom));
  PetscCheck(degree >= 1 && degree <= HAM_HIGHEST_DEGREE, rom->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "-manifold_degree must be from 1 to %d, not %" PetscInt_FMT, HAM_HIGHEST_DEGREE, degree);
  rom->spec.degree = degree;
  rom->spec.pure   = purePowers;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSetDecoder(HamRom rom, Mat E, PetscInt width, HamDecoderFn *decode, HamEncoderFn *encode, void *ctx)
{
  PetscInt columns = width;
  Mat      dense   = NULL;

  PetscFunctionBegin;
  PetscCall(RequireUnbuilt(rom));
  if (E) PetscCall(MatGetSize(E, NULL, &columns));
  PetscCheck(decode && width > 0 && columns == width, rom->comm, PETSC_ERR_ARG_SIZ,
             "a decoder needs a function, and a width (%" PetscInt_FMT ") that is its matrix's column count", width);
  if (E) PetscCall(MatConvert(E, MATDENSE, MAT_INITIAL_MATRIX, &dense));
  PetscCall(MatDestroy(&rom->spec.E));
  rom->spec.E       = dense;
  rom->spec.decoder = (HamDecoder){width, decode, encode, ctx};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomGetModel(HamRom rom, HamModel *model)
{
  *model = rom->model;
  return PETSC_SUCCESS;
}

PetscErrorCode HamRomGetDimension(HamRom rom, PetscInt *dim)
{
  *dim = rom->spec.dim;
  return PETSC_SUCCESS;
}

PetscErrorCode HamRomGetTimeStep(HamRom rom, PetscReal *h)
{
  *h = rom->record.h;
  return HamRomRequireBuilt(rom);
}

PetscErrorCode HamRomGetTS(HamRom rom, TS *ts)
{
  *ts = rom->stepper.ts;
  return HamRomRequireBuilt(rom);
}

PetscErrorCode HamRomView(HamRom rom, PetscViewer viewer)
{
  const HamRomSpec *spec   = &rom->spec;
  const int         gammas = HamRomGammaCount(spec);

  PetscFunctionBegin;
  if (!viewer) PetscCall(PetscViewerASCIIGetStdout(rom->comm, &viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "ROM %s of dimension %" PetscInt_FMT ", %s basis\n", spec->type, spec->dim,
                                   spec->projection == HAM_PROJECTION_POD ? "POD" : rom->method.basisType));
  if (!rom->space) PetscFunctionReturn(PETSC_SUCCESS);
  if (gammas)
    PetscCall(PetscViewerASCIIPrintf(viewer,
                                     "  degree %" PetscInt_FMT ", %" PetscInt_FMT " features, Vbar of rank %" PetscInt_FMT ", gamma_q %g\n",
                                     spec->degree, rom->charts[0].features.m, rom->charts[0].mix.m, spec->gamma[0]));
  if (gammas == 2)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  Vbar_p of rank %" PetscInt_FMT ", gamma_p %g\n", rom->charts[1].mix.m, spec->gamma[1]));
  if (rom->rule.ids)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  hyper-reduced to %" PetscInt_FMT " points at the tolerance %g\n", rom->rule.count,
                                     spec->hyperTolerance));
  if (isfinite(rom->record.leftOutError))
    PetscCall(PetscViewerASCIIPrintf(viewer, "  state error on left-out runs: %.3g\n", rom->record.leftOutError));
  PetscFunctionReturn(PETSC_SUCCESS);
}
