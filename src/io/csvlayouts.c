#include "io/csvlayouts.h"
#include <stddef.h>

/* The macros take their members from the struct that ROW names at the time. */
/* clang-format off */
#define LAYOUT(name, ...)             {.file = (name), .rowSize = sizeof(ROW), .columns = {__VA_ARGS__}}
#define COLUMN(title, member, ...)    {.name = (title), .offset = offsetof(ROW, member), __VA_ARGS__}
#define TEXT(title, member)           COLUMN(title, member, .type = HAM_CELL_TEXT)
#define INTEGER(title, member)        COLUMN(title, member, .type = HAM_CELL_INTEGER)
#define REAL(title, member, digits)   COLUMN(title, member, .type = HAM_CELL_REAL, .format = (digits))

#define TYPE_AND_DIM                  TEXT("rom", key.rom), INTEGER("dim", key.dim)
#define ROM_KEY                       TYPE_AND_DIM, REAL("gamma_q", key.gammaQ, "%.12g"), REAL("gamma_p", key.gammaP, "%.12g")
#define RUN_KEY                       ROM_KEY, TEXT("set", set), INTEGER("run", run)
#define POSITION                      TEXT("rom", rom), INTEGER("dim", dim), TEXT("set", set), INTEGER("run", run), TEXT("mu", mu), \
                                      REAL("t", t, "%.10g"), REAL("x", x, "%.7g")
#define RESPONSE                      REAL("frequency", frequency, "%.15g"), INTEGER("output", output), INTEGER("input", input), \
                                      REAL("real", real, "%.15g"), REAL("imag", imag, "%.15g")
/* clang-format on */

#define ROW HamRomTypeRow
const HamCsvLayout HamRomTypesCsv = LAYOUT("rom_types.csv", TEXT("rom", rom), INTEGER("dim", dim), INTEGER("gammas", gammas),
                                           INTEGER("uses_snapshots", usesSnapshots), INTEGER("follows_fields", followsFields));
#undef ROW

#define ROW HamErrorRow
const HamCsvLayout HamErrorsCsv    = LAYOUT("errors.csv", ROM_KEY, TEXT("set", set), TEXT("metric", metric), REAL("value", value, "%.14e"));
const HamCsvLayout HamRunErrorsCsv = LAYOUT("run_errors.csv", RUN_KEY, TEXT("metric", metric), REAL("value", value, "%.12e"));
const HamCsvLayout HamOutputErrorsCsv =
  LAYOUT("output_errors.csv", TYPE_AND_DIM, TEXT("set", set), INTEGER("output", output), REAL("value", value, "%.14e"));
const HamCsvLayout HamGammaSearchCsv = LAYOUT("gamma_search.csv", ROM_KEY, REAL("left_out_error", value, "%.12e"));
const HamCsvLayout HamBasisSearchCsv =
  LAYOUT("basis_search.csv", TYPE_AND_DIM, TEXT("basis", basis), REAL("left_out_error", value, "%.12e"));
#undef ROW

#define ROW HamRunRow
const HamCsvLayout HamRunsCsv =
  LAYOUT("runs.csv", RUN_KEY, TEXT("mu", mu), COLUMN("state", state, .type = HAM_CELL_REAL, .format = "%.12e", .shortZero = PETSC_TRUE),
         REAL("indicator", indicator, "%.6e"), REAL("seconds", seconds, "%.6g"), REAL("points", points, "%g"),
         REAL("diverged_at", divergedAt, "%.10g"));
#undef ROW

#define ROW HamSamplingRow
const HamCsvLayout HamSamplingCsv = LAYOUT("sampling.csv", INTEGER("run", run), TEXT("mu", mu), INTEGER("load", load), INTEGER("dim", dim),
                                           REAL("estimate", estimate, "%.6e"), REAL("error", error, "%.6e"));
#undef ROW

#define ROW HamHistoryRow
const HamCsvLayout HamEnergyCsv  = LAYOUT("energy.csv", RUN_KEY, REAL("t", t, "%.10g"), REAL("energy", energy, "%.14e"),
                                          REAL("drift", drift, "%.6e"), REAL("error", error, "%.6e"));
const HamCsvLayout HamBalanceCsv = LAYOUT("balance.csv", RUN_KEY, REAL("t", t, "%.12g"), REAL("energy", energy, "%.14e"),
                                          REAL("work", work, "%.14e"), REAL("loss", loss, "%.14e"), REAL("residual", residual, "%.6e"));
const HamCsvLayout HamOutputRunsCsv =
  LAYOUT("output_runs.csv", RUN_KEY, REAL("t", t, "%.12g"), INTEGER("output", output), REAL("value", value, "%.12e"));
#undef ROW

#define ROW HamFieldRow
const HamCsvLayout HamProfilesCsv  = LAYOUT("profiles.csv", POSITION, REAL("q", q, "%.5g"));
const HamCsvLayout HamSpaceTimeCsv = LAYOUT("spacetime.csv", POSITION, REAL("q", q, "%.5g"));
const HamCsvLayout HamMapsCsv      = LAYOUT("maps.csv", POSITION, REAL("y", y, "%.7g"), REAL("q", q, "%.5g"), REAL("error", error, "%.4g"));
#undef ROW

#define ROW HamResponseRow
const HamCsvLayout HamResponseCsv       = LAYOUT("response.csv", RESPONSE);
const HamCsvLayout HamStudyResponsesCsv = LAYOUT("responses.csv", TEXT("rom", rom), INTEGER("dim", dim), RESPONSE);
#undef ROW

#define ROW HamBackboneRow
const HamCsvLayout HamBackboneCsv =
  LAYOUT("backbone.csv", TEXT("rom", rom), INTEGER("dim", dim), TEXT("source", source), REAL("amplitude", amplitude, "%.6e"),
         REAL("frequency", frequency, "%.8e"), REAL("damping", damping, "%.6e"),
         COLUMN("sensor", sensor, .type = HAM_CELL_INTEGER, .optional = PETSC_TRUE));
#undef ROW

#define ROW HamTimingRow
const HamCsvLayout HamTimingsCsv = LAYOUT("timings.csv", TEXT("stage", phase), TEXT("rom", rom), INTEGER("dim", dim),
                                          INTEGER("count", count), REAL("seconds", seconds, "%.6g"));
const HamCsvLayout HamStagesCsv =
  LAYOUT("stages.csv", TEXT("stage", phase), REAL("seconds", seconds, "%.6g"), INTEGER("peak_bytes", peakBytes));
#undef ROW

#define ROW HamListRow
const HamCsvLayout HamSingularValuesCsv = LAYOUT("singular_values.csv", INTEGER("index", index), REAL("sigma", value, "%.12e"));
const HamCsvLayout HamModesCsv          = LAYOUT("modes.csv", INTEGER("mode", index), REAL("frequency", value, "%.15g"));
const HamCsvLayout HamParametersCsv     = LAYOUT("parameters.csv", INTEGER("index", index), TEXT("name", name));
#undef ROW

#define ROW HamNameRow
const HamCsvLayout HamNamesCsv = LAYOUT("names.csv", TEXT("variable", variable), TEXT("name", name), TEXT("unit", unit));
#undef ROW

const HamCsvLayout HamReferenceFile  = {.file = "reference.csv"};
const HamCsvLayout HamWarningsFile   = {.file = "warnings.txt"};
const HamCsvLayout HamOptionsFile    = {.file = "options.txt"};
const HamCsvLayout HamUnfinishedFile = {.file = "unfinished.txt"};
