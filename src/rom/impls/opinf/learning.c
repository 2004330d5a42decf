#include "rom/impls/opinf/learning.h"
#include "rom/impls/impls.h"
#include "manifold/monomials.h"
#include "sys/console.h"
#include "sys/options.h"
#include "sys/root.h"

static PetscInt *PotentialDegree(HamRom rom)
{
  return HamRomSettingsOf(rom, &HamOpinfGroup);
}

/*@
  HamRomSetPotentialDegree - Sets the degree of the potential that the ROM type opinf learns.

  Collective

  Parameters:
+ rom    - the ROM
- degree - from 2, a linear system, to 12; or 0, the default, to have it chosen on left-out data

  Option: -potential_degree

  Notes: The degree limits the dimension: to 64 for degree 2, 20 for degree 4, 12 for degree 6 and 8 for degrees 8 and 10.

.seealso: HamRomGetPotentialDegree(), HamRomSetType()
@*/
PetscErrorCode HamRomSetPotentialDegree(HamRom rom, PetscInt degree)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidCollective(rom, degree);
  PetscCheck(!rom->stepping.ts, HamRomComm(rom), PETSC_ERR_ARG_WRONGSTATE,
             "the degree of a trained ROM is fixed; call HamRomReset() first");
  PetscCheck(!degree || (degree >= 2 && degree <= HAM_HIGHEST_DEGREE), HamRomComm(rom), PETSC_ERR_ARG_OUTOFRANGE,
             "-potential_degree must be from 2 to %d, or 0 to have it chosen, not %" PetscInt_FMT, HAM_HIGHEST_DEGREE, degree);
  *PotentialDegree(rom) = degree;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamRomGetPotentialDegree - Gives the degree of a learned potential: the one that was set, or after training the one that was chosen.

  Not collective

  Parameters:
+ rom    - the ROM
- degree - the degree

.seealso: HamRomSetPotentialDegree()
@*/
PetscErrorCode HamRomGetPotentialDegree(HamRom rom, PetscInt *degree)
{
  PetscFunctionBegin;
  HamValidHandle(rom, HamRom);
  HamValidPointer(degree);
  *degree = (PetscInt)HamSystemNumber(&rom->system, "form", *PotentialDegree(rom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(HamRom rom)
{
  PetscInt degree = *PotentialDegree(rom);

  PetscFunctionBegin;
  PetscCall(HamOptionsGetInt(HamOptionsPrefixOf(rom), "-potential_degree",
                             "the degree of opinf's potential; 0 to choose it on left-out data", 0, &degree, NULL));
  PetscCall(HamRomSetPotentialDegree(rom, degree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const HamSettingsGroup HamOpinfGroup = {.size = sizeof(PetscInt), .readOptions = ReadOptions};

PetscReal HamRomAmplitude(HamRom rom, HamDense Z)
{
  PetscReal square = 0;

  if (!HamSystemOperator(&rom->system, "form").m) return 0;
  for (PetscInt j = 0; j < Z.n; j++) square = fmax(square, HamDenseDot(HamColumns(Z, j, 1), HamColumns(Z, j, 1)));
  return PetscSqrtReal(square) / HamSystemNumber(&rom->system, "length_unit", 1);
}

PetscReal HamRomNyquistFrequency(HamRom rom)
{
  return HamSystemNumber(&rom->system, "nyquist_frequency", INFINITY);
}

void HamRomWarnOfAliasing(HamRom rom, PetscReal cycles)
{
  const PetscReal nyquist = HamRomNyquistFrequency(rom);

  if (cycles > nyquist)
    HamWarn("opinf of dim %" PetscInt_FMT " has a mode at the frequency %.4g, above its records' Nyquist frequency of %.4g, so they cannot "
            "confirm it; lower -rom_dim, or sample faster",
            rom->spec.dim, cycles, nyquist);
}

static HamDense Backbone(HamRom rom)
{
  const HamDense points = HamSystemOperator(&rom->system, "backbone");

  return HamColumns(points, 0, HamSystemOperator(&rom->system, "form").m && points.m == 4 ? points.n : 0);
}

void HamRomPrintBackbone(HamRom rom, FILE *stream)
{
  const HamDense points = Backbone(rom);

  for (PetscInt j = 0; stream && j < points.n; j++) {
    const PetscReal *point = HamColumn(points, j);

    (void)fprintf(stream, "%s,%" PetscInt_FMT ",%s,%.6e,%.8e,%.6e,%.0f\n", rom->spec.type, rom->spec.dim, point[0] > 0 ? "data" : "rom",
                  point[1], point[2], point[3], HamSystemNumber(&rom->system, "backbone_sensor", 0));
  }
}

static PetscErrorCode SaveBackbone(HamRom rom, const char folder[])
{
  HamTextFile file;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, "backbone.csv", file.path));
  if (!Backbone(rom).n) {
    (void)HamPathRemove(file.path);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(HamTextFileOpen(folder, "backbone.csv", &file));
  (void)fputs(HAM_BACKBONE_COLUMNS, file.stream);
  HamRomPrintBackbone(rom, file.stream);
  PetscCall(HamTextFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamRomSaveBackbone(HamRom rom, const char folder[])
{
  PetscFunctionBegin;
  HamCallOnRoot(HamRomComm(rom), SaveBackbone(rom, folder));
  PetscFunctionReturn(PETSC_SUCCESS);
}
