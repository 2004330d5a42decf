/* A basis type from outside the library, and the setters that a program uses in place of options. */
#include "rom/trained.h"

/* The first snapshots of q, made orthonormal. */
static PetscErrorCode FirstSnapshots(MPI_Comm comm, Mat Q, Mat P, PetscInt pairs, Mat *V, Vec *sigma)
{
  HamDense snapshots, columns;
  HamSvd   svd;

  PetscFunctionBeginUser;
  (void)comm, (void)P;
  PetscCall(HamDenseOfMat(Q, &snapshots));
  PetscCall(HamSvdCreate(HamColumns(snapshots, 1, pairs), &svd));
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, snapshots.m, pairs, NULL, V));
  PetscCall(HamDenseOfMat(*V, &columns));
  HamDenseCopy(svd.U, columns);
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, pairs, sigma));
  PetscCall(VecSet(*sigma, 1));
  PetscCall(HamSvdDestroy(&svd));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first unit vectors, as a type whose modes depend on the manifold's fit would find them. */
static PetscErrorCode ForOneFit(const HamBasisData *data, HamBasis *basis)
{
  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(data->X.m / 2, basis->asked, &basis->V));
  PetscCall(HamDenseCreate(basis->asked, 1, &basis->sigma));
  HamDenseAddToDiagonal(HamRows(basis->V, 0, basis->asked), 1);
  for (PetscInt j = 0; j < basis->asked; j++) basis->sigma.a[j] = 1;
  basis->madeFor = data->request;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Such a basis is computed again for other features or another gamma, and only then. */
static PetscErrorCode TestBasisForOneFit(HamModel model)
{
  const struct {
    PetscReal gamma;
    PetscInt  degree, computed;
  } steps[]           = {{1, 2, 1}, {1, 2, 1}, {0.1, 2, 2}, {0.1, 3, 3}, {0.1, 3, 3}};
  HamBasisCache cache = {0};
  HamBasisData  data  = {
      .type = &(HamBasisType){.name = "greedy", .compute = ForOneFit}, .largest = &(HamCompressionRequest){0}, .model = model};

  PetscFunctionBeginUser;
  PetscCall(HamDenseCreate(8, 1, &data.X));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(steps); i++) {
    const HamBasis *basis;
    PetscInt        rank;

    data.request = (HamBasisRequest){HAM_BASIS_SHARED, 2, {2, steps[i].degree, PETSC_FALSE}, steps[i].gamma};
    PetscCall(HamBasisGet(&data, &cache, &basis, &rank));
    Check(rank == 2 && cache.version == steps[i].computed, "request %zu: computed %d times", i, (int)cache.version);
  }
  PetscCall(HamBasisCacheDestroy(&cache));
  PetscCall(HamDenseDestroy(&data.X));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscReal y[SIZE], projected[SIZE], z[DIM];
  PetscInt  taken;
  Sample    sample;
  HamRom    rom;
  TS        ts;

  PetscCall(SlepcInitialize(&argc, &argv, NULL, NULL));
  PetscCall(HamBasisRegister("first", FirstSnapshots));
  PetscCall(CreateSample(MOST, LOADED, QUARTIC, &sample));
  PetscCall(HamRomCreate(PETSC_COMM_WORLD, &rom));
  CheckRefused(HamRomSetBasisType(rom, "second"), "cotangent, energy, modal, krylov, complex_svd, svd_like, auto, first");
  PetscCall(HamRomSetBasisType(rom, "first"));
  PetscCall(HamRomSetCenter(rom, HAM_CENTER_INITIAL));
  PetscCall(Train(sample.model, "-rom_type lsl", rom));
  CheckRefused(HamRomSetCenter(rom, HAM_CENTER_MEAN), "cannot be changed");
  /* The subspace holds q up to the third step, and no further. */
  for (PetscInt steps = 0; steps <= 4; steps++) {
    PetscCall(Integrate(sample.model, 0.15, steps, y));
    PetscCall(Encode(rom, y, z));
    PetscCall(Decode(rom, z, projected));
    if (steps < 4) CheckBelow(Distance(MOST, y, projected), 1e-10, "a snapshot in the basis");
    else CheckBelow(1e-5, Distance(MOST, y, projected), "a later snapshot");
  }
  for (int step = 0; step < 3; step++) PetscCall(HamRomStep(rom, 0.1, z));
  PetscCall(HamRomGetTS(rom, &ts));
  PetscCall(TSGetStepNumber(ts, &taken));
  Check(taken == 3, "the ROM's TS took %d steps", (int)taken);
  PetscCall(HamRomDestroy(&rom));
  PetscCall(TestBasisForOneFit(sample.model));
  PetscCall(HamModelDestroy(&sample.model));
  PetscCall(SlepcFinalize());
  return 0;
}
