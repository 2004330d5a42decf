/* The settings of a projection: its kind, its manifold's polynomial or a user's decoder, and the ridge weights of its fits. */
#include "rom/impls/projection/projection.h"
#include "sys/options.h"

/* The decoder's matrix is composed with the ROM under this name. */
static const char matrixKey[] = "HamRomDecoderMatrix";

static PetscErrorCode ReadOptions(HamRom rom)
{
  const char *const    solvers[] = {"ksp", "tao", NULL};
  const char          *prefix    = rom->hdr.prefix;
  HamManifoldSettings *settings = HamRomManifold(rom), read = *settings;

  PetscFunctionBegin;
  PetscCall(HamOptionsGetInt(prefix, "-manifold_degree", "the degree of mcl's polynomial", 1, &read.degree, NULL));
  PetscCall(HamOptionsGetBool(prefix, "-manifold_pure_powers", "mcl takes the powers of single coordinates only", &read.pure));
  PetscCall(HamOptionsGetChoice(prefix, "-fit_solver", "the ridge fit's solver: ksp or tao, with options that start with -fit_", solvers,
                                &settings->fitSolver));
  PetscCall(HamRomSetPolynomial(rom, read.degree, read.pure));
  /* Unlike the setter, the options leave the quadratic types of a study as they are. */
  settings->polynomialGiven = read.polynomialGiven;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Attributes(HamRom rom, HamFile file, PetscBool write)
{
  HamManifoldSettings *settings = HamRomManifold(rom);
  PetscInt             pure = settings->pure, width = settings->decoder.width;
  PetscReal            gamma[]      = {HamRomGamma(rom, 0), HamRomGamma(rom, 1)};
  const HamAttribute   attributes[] = {{1, "degree", &settings->degree, 1, HAM_HIGHEST_DEGREE, NULL},
                                       {1, "pure_powers", &pure, 0, 1, NULL},
                                       {1, "decoder_width", &width, 0, PETSC_MAX_INT, NULL},
                                       {1, "gamma_q", .real = &gamma[0]},
                                       {1, "gamma_p", .real = &gamma[1]}};

  PetscFunctionBegin;
  PetscCall(HamTransferAttributes(file, write, PETSC_STATIC_ARRAY_LENGTH(attributes), attributes));
  if (write) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscArraycpy(settings->gamma, gamma, 2));
  settings->pure        = (PetscBool)pure;
  settings->storedWidth = width;
  if (!width) {
    settings->decoder   = (HamUserDecoder){0};
    settings->hasMatrix = PETSC_FALSE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Check(HamRom rom)
{
  PetscFunctionBegin;
  PetscCheck(!HamRomManifold(rom)->decoder.decode || !strcmp(rom->ops->name, "lift"), HamRomComm(rom), PETSC_ERR_ARG_INCOMP,
             "a decoder is for the ROM type mcl, not %s", rom->spec.type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const HamManifoldSettings defaults = {.degree = 2, .gamma = {HAM_GAMMA_AUTO, HAM_GAMMA_AUTO}};

const HamSettingsGroup HamManifoldGroup = {sizeof(HamManifoldSettings), &defaults, matrixKey, ReadOptions, Check, Attributes};

PetscErrorCode HamProjectionDefineQuadratic(HamRom rom, const struct _HamRomOps *ops)
{
  PetscFunctionBegin;
  PetscCall(HamRomSetOps(rom, ops));
  if (!HamRomManifold(rom)->polynomialGiven) PetscCall(HamRomSetPolynomial(rom, 2, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a decoder is code; any other ROM, whatever registered its type, is whole in the file. */
PetscErrorCode HamProjectionLoad(HamRom rom)
{
  const HamManifoldSettings *settings = HamRomManifold(rom);

  PetscFunctionBegin;
  if (!settings->storedWidth) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(HamRomDefineIfRegistered(rom));
  PetscCheck(settings->decoder.decode && settings->decoder.width == settings->storedWidth, HamRomComm(rom), PETSC_ERR_FILE_UNEXPECTED,
             "%s needs the decoder of width %" PetscInt_FMT
             " that it was trained with: load the plug-in of %s with -dll_append, or call HamRomSetDecoder() first",
             rom->path, settings->storedWidth, rom->spec.type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetGamma - Sets the ridge weights of the manifold's fits.

  Collective

  Parameters:
+ rom    - the ROM
. gammaQ - that of q, or HAM_GAMMA_AUTO to choose it on left-out runs
- gammaP - that of p, likewise

  Option: -gamma, -gamma_q, -gamma_p

.seealso: HamRomGetGamma()
@*/
PetscErrorCode HamRomSetGamma(HamRom rom, PetscReal gammaQ, PetscReal gammaP)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, gammaQ);
  HamValidCollective(rom, gammaP);
  PetscCall(HamRomRequireUnbuilt(rom));
  for (int i = 0; i < 2; i++) {
    const PetscReal gamma = i ? gammaP : gammaQ;

    PetscCheck(gamma == HAM_GAMMA_AUTO || (gamma >= 0 && isfinite(gamma)), HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE,
               "gamma must be finite and not negative, but is %g", gamma);
    HamRomManifold(rom)->gamma[i] = gamma;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetGamma - Gives the ridge weights; after training, those that were chosen.

  Not collective

  Parameters:
+ rom    - the ROM
. gammaQ - that of q
- gammaP - that of p

.seealso: HamRomSetGamma()
@*/
PetscErrorCode HamRomGetGamma(HamRom rom, PetscReal *gammaQ, PetscReal *gammaP)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(gammaQ);
  HamValidPointer(gammaP);
  *gammaQ = HamRomGamma(rom, 0);
  *gammaP = HamRomGamma(rom, 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetPolynomial - Sets the polynomial of the manifold.

  Collective

  Parameters:
+ rom        - the ROM
. degree     - 1 for a linear subspace, up to 12
- purePowers - whether the features are the powers of single coordinates only

  Option: -manifold_degree, -manifold_pure_powers, which reach mcl alone

  Notes: It replaces the degree 2 of qmcl, bq and podq too; lsl stays linear.

.seealso: HamRomGetPolynomial(), HamRomSetDecoder()
@*/
PetscErrorCode HamRomSetPolynomial(HamRom rom, PetscInt degree, PetscBool purePowers)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, degree);
  HamValidCollective(rom, purePowers);
  PetscCall(HamRomRequireUnbuilt(rom));
  PetscCheck(degree >= 1 && degree <= HAM_HIGHEST_DEGREE, HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE,
             "-manifold_degree must be from 1 to %d, not %" PetscInt_FMT, HAM_HIGHEST_DEGREE, degree);
  HamRomManifold(rom)->degree = degree;
  HamRomManifold(rom)->pure   = purePowers;
  if (!rom->defining) HamRomManifold(rom)->polynomialGiven = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetPolynomial - Gives the polynomial of the manifold.

  Not collective

  Parameters:
+ rom        - the ROM
. degree     - its degree
- purePowers - whether it has the powers of single coordinates only

.seealso: HamRomSetPolynomial()
@*/
PetscErrorCode HamRomGetPolynomial(HamRom rom, PetscInt *degree, PetscBool *purePowers)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(degree);
  HamValidPointer(purePowers);
  *degree     = HamRomManifold(rom)->degree;
  *purePowers = HamRomManifold(rom)->pure;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetDecoder - Gives mcl the manifold q = qref + E x(a), in place of a fitted polynomial.

  Collective

  Parameters:
+ rom    - the ROM
. E      - with the model's row layout and width columns, or NULL for the leading modes of the basis
. width  - the length of x
. decode - x(a) and its derivatives
. encode - the a that stands for an x, or NULL for the nearest point of the manifold
- ctx    - for the two

  Notes: The identity as E gives any immersion at all. A ROM that is to load a file made with a decoder needs this call again first; E is
  then ignored.

.seealso: HamRomGetDecoder(), HamRomSetPolynomial()
@*/
PetscErrorCode HamRomSetDecoder(HamRom rom, Mat E, PetscInt width, HamDecoderFn *decode, HamEncoderFn *encode, void *ctx)
{
  PetscInt columns = width;
  Mat      dense   = NULL;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidOptionalHandle(E, Mat);
  HamValidCollective(rom, width);
  PetscCall(HamRomRequireUnbuilt(rom));
  if (E) PetscCall(MatGetSize(E, NULL, &columns));
  PetscCheck(decode && width > 0 && columns == width, HamRomComm(rom), PETSC_ERR_ARG_SIZ,
             "a decoder needs a function, and a width (%" PetscInt_FMT ") that is its matrix's column count", width);
  if (E) PetscCall(MatConvert(E, MATDENSE, MAT_INITIAL_MATRIX, &dense));
  PetscCall(PetscObjectCompose((PetscObject)rom, matrixKey, (PetscObject)dense));
  PetscCall(MatDestroy(&dense));
  HamRomManifold(rom)->hasMatrix = (PetscBool)(E != NULL);
  HamRomManifold(rom)->decoder   = (HamUserDecoder){width, decode, encode, ctx};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetDecoder - Gives what HamRomSetDecoder() was given.

  Not collective

  Parameters:
+ rom    - the ROM
. E      - a dense copy, which belongs to the ROM
. width  - the length of x, or 0 without a decoder
. decode - the decoder
. encode - the encoder
- ctx    - the address of a pointer

  Notes: Outputs that are not wanted may be NULL.

.seealso: HamRomSetDecoder()
@*/
PetscErrorCode HamRomGetDecoder(HamRom rom, Mat *E, PetscInt *width, HamDecoderFn **decode, HamEncoderFn **encode, void *ctx)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  if (E) PetscCall(PetscObjectQuery((PetscObject)rom, matrixKey, (PetscObject *)E));
  if (width) *width = HamRomManifold(rom)->decoder.width;
  if (decode) *decode = HamRomManifold(rom)->decoder.decode;
  if (encode) *encode = HamRomManifold(rom)->decoder.encode;
  if (ctx) *(void **)ctx = HamRomManifold(rom)->decoder.ctx;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomSetProjection - Chooses how the reduced equations come from the manifold.

  Collective

  Parameters:
+ rom        - the ROM
- projection - HAM_PROJECTION_GALERKIN, HAM_PROJECTION_LIFT or HAM_PROJECTION_POD

  Notes: It is for the function of a registered type; the built-in types make their own choice.

.seealso: HamRomGetProjection(), HamRomRegister(), HamRomSetPolynomial()
@*/
PetscErrorCode HamRomSetProjection(HamRom rom, HamProjection projection)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, projection);
  PetscCheck((unsigned)projection <= HAM_PROJECTION_POD, HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE, "%d is no projection", (int)projection);
  PetscCall(HamRomSetOps(rom, rom->catalog->operations[projection]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetProjection - Gives the projection of a ROM that is trained or loaded.

  Not collective

  Parameters:
+ rom        - the ROM
- projection - the projection

  Notes: It is an error if the ROM is no projection of a model.

.seealso: HamRomSetProjection()
@*/
PetscErrorCode HamRomGetProjection(HamRom rom, HamProjection *projection)
{
  int i = 0;

  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(projection);
  while (i <= HAM_PROJECTION_POD && strcmp(rom->catalog->operations[i]->name, rom->ops->name) != 0) i++;
  PetscCheck(i <= HAM_PROJECTION_POD, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG, "%s is no projection", rom->spec.type);
  *projection = (HamProjection)i;
  PetscFunctionReturn(PETSC_SUCCESS);
}
