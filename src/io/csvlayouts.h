/* The tables that hamrom writes: a struct for the rows of each, and its layout. docs/formats.md says what the columns mean. */
#ifndef HAMROM_IO_CSVLAYOUTS_H
#define HAMROM_IO_CSVLAYOUTS_H

#include "io/csv.h"

/* One trained ROM. The full model is "fom", with zeros. */
typedef struct {
  const char *rom;
  double      dim, gammaQ, gammaP;
} HamRomKey;

/* What the report must know of a ROM's type. The last two are 0 or 1. */
typedef struct {
  const char *rom;
  double      dim, gammas; /* how many of gamma_q and gamma_p it depends on */
  double      usesSnapshots;
  double      followsFields; /* it is made for the state, not for the outputs alone */
} HamRomTypeRow;
extern const HamCsvLayout HamRomTypesCsv;

/* The tables of the searches have no set and no metric, and only that of the bases has a basis. */
typedef struct {
  HamRomKey   key;
  const char *set, *metric, *basis;
  double      run, output; /* in the tables that go into that detail */
  double      value;
} HamErrorRow;
extern const HamCsvLayout HamErrorsCsv, HamRunErrorsCsv, HamOutputErrorsCsv, HamGammaSearchCsv, HamBasisSearchCsv;

typedef struct {
  HamRomKey   key;
  const char *set, *mu;
  double      run, state, indicator, seconds, points, divergedAt;
  double      stateQ, output; /* no columns: the report takes these errors from run_errors.csv */
} HamRunRow;
extern const HamCsvLayout HamRunsCsv;

/* A training run in a box of the parameters. The last three are those of the guide before it, and NaN for the first runs. */
typedef struct {
  const char *mu;
  double      run, load;
  double      dim, estimate, error;
} HamSamplingRow;
extern const HamCsvLayout HamSamplingCsv;

/* A run at one time. */
typedef struct {
  HamRomKey   key;
  const char *set;
  double      run, t;
  double      energy, drift, error; /* energy.csv */
  double      work, loss, residual; /* balance.csv, beside the energy */
  double      output, value;        /* output_runs.csv */
} HamHistoryRow;
extern const HamCsvLayout HamEnergyCsv, HamBalanceCsv, HamOutputRunsCsv;

/* The displacement at one point and time. Only a map has y and the error. */
typedef struct {
  const char *rom, *set, *mu;
  double      dim, run, t, x, y, q, error;
} HamFieldRow;
extern const HamCsvLayout HamProfilesCsv, HamSpaceTimeCsv, HamMapsCsv;

/* The command response writes neither rom nor dim; a study does. */
typedef struct {
  const char *rom;
  double      dim, frequency, output, input, real, imag;
} HamResponseRow;
extern const HamCsvLayout HamResponseCsv, HamStudyResponsesCsv;

typedef struct {
  const char *rom, *source;
  double      dim, amplitude, frequency, damping;
  double      sensor; /* the number of the unknown, from 1; or 0 */
} HamBackboneRow;
extern const HamCsvLayout HamBackboneCsv;

typedef struct {
  const char *phase, *rom;
  double      dim, count, seconds, peakBytes;
} HamTimingRow;
extern const HamCsvLayout HamTimingsCsv, HamStagesCsv;

/* An entry of a list that is numbered from 1. */
typedef struct {
  double      index, value;
  const char *name;
} HamListRow;
extern const HamCsvLayout HamSingularValuesCsv, HamModesCsv, HamParametersCsv;

typedef struct {
  const char *variable, *name, *unit;
} HamNameRow;
extern const HamCsvLayout HamNamesCsv;

/* Text that is copied as it is. It has no columns, and so gets no header. */
extern const HamCsvLayout HamReferenceFile, HamWarningsFile, HamOptionsFile;
/* Marks a study's tables as unfinished. Where its output has those of a finished study, they are in a folder of this name. */
extern const HamCsvLayout HamUnfinishedFile;
#define HAM_UNFINISHED_FOLDER "unfinished"

#endif
