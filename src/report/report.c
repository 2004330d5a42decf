#include <hamrom/report.h>
#include "report/page.h"
#include "report/plots.h"
#include "sys/console.h"
#include "sys/lock.h"
#include "sys/root.h"
#include "sys/validate.h"

typedef struct {
  HamResults results;
  HamRanking ranking;
  HamGallery gallery;
  HamTrouble trouble;
} Report;

static PetscErrorCode Compose(const char folder[], Report *report)
{
  const HamResults *results = &report->results;
  const HamRanking *ranking = &report->ranking;
  HamGallery       *gallery = &report->gallery;
  HamPath           path;

  PetscFunctionBegin;
  PetscCall(HamPathJoin(folder, "errors.csv", path));
  PetscCheck(HamPathIsFile(path), PETSC_COMM_SELF, PETSC_ERR_USER_INPUT,
             "%s is not the folder of a study that has finished a ROM: it has no errors.csv", folder);
  PetscCall(HamFolderCreate(folder));
  PetscCall(HamFolderClaim(folder, "report.html"));
  PetscCall(HamResultsLoad(folder, &report->results));
  if (results->unfinished) HamWarn("the study in %s is unfinished, so the report lacks some of its ROMs; submit the job again", folder);
  PetscCall(HamPathJoin(folder, HAM_UNFINISHED_FOLDER "/errors.csv", path));
  if (HamPathIsFile(path)) HamWarn("%s/" HAM_UNFINISHED_FOLDER " has the tables of a later study, which is unfinished", folder);
  PetscCall(HamRankingCreate(results, &report->ranking));
  PetscCall(HamGalleryCreate(folder, results, gallery));
  PetscCall(HamPlotOutputs(results, ranking, gallery));
  PetscCall(HamPlotResponses(results, ranking, gallery));
  PetscCall(HamPlotBackbone(results, ranking, gallery));
  PetscCall(HamPlotSampling(results, gallery));
  PetscCall(HamPlotSingularValues(results, gallery));
  PetscCall(HamPlotDimensions(results, ranking, gallery));
  PetscCall(HamPlotGammas(results, ranking, gallery));
  PetscCall(HamPlotRuns(results, ranking, gallery));
  PetscCall(HamPlotBalance(results, ranking, gallery));
  PetscCall(HamPlotEnergy(results, ranking, gallery));
  PetscCall(HamPlotFields(results, gallery));
  PetscCall(HamGnuplotDraw(gallery, report->trouble));
  PetscCall(HamPageWrite(folder, results, ranking, gallery, report->trouble));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Draw(const char folder[], PetscMPIInt *complete)
{
  Report               report = {0};
  const char *const    locked = HamLockedFolder();
  const PetscErrorCode status = Compose(folder, &report);

  PetscFunctionBegin;
  *complete = !*report.trouble;
  PetscCall(HamGalleryDestroy(&report.gallery));
  PetscCall(PetscFree(report.ranking.scores.rows));
  PetscCall(HamResultsDestroy(&report.results));
  if (!locked) PetscCall(HamFolderRelease());
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  HamReportDraw - Writes report.html and its figures from the tables of a study, even an unfinished one.

  Collective

  Parameters:
+ comm   - the communicator, whose first rank does the work
. folder - the study's output folder
- drawn  - receives whether every figure was drawn; may be NULL

  Notes: Without a working gnuplot the page has its tables and says why it has no figures; that is no error. A folder that another job
  is using is refused.

.seealso: HamCommandStudy()
@*/
PetscErrorCode HamReportDraw(MPI_Comm comm, const char folder[], PetscBool *drawn)
{
  PetscMPIInt complete = 0;

  PetscFunctionBegin;
  HamValidPointer(folder);
  HamCallOnRoot(comm, Draw(folder, &complete));
  PetscCallMPI(MPI_Bcast(&complete, 1, MPI_INT, 0, comm));
  if (drawn) *drawn = (PetscBool)complete;
  PetscFunctionReturn(PETSC_SUCCESS);
}
