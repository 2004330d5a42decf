static const char help[] = "Draws the report of the folder -folder; without it, checks the report of a small study of its own.\n";

#include <hamrom/report.h>
#include "report/results.h"
#include "sys/files.h"
#include "sys/root.h"
#include <string.h>

static PetscErrorCode WriteStudy(const char folder[])
{
  HamTextFile file;

  PetscFunctionBeginUser;
  PetscCall(HamFolderCreate(folder));
  PetscCall(HamTextFileOpen(folder, "errors.csv", &file));
  fputs("rom,dim,gamma_q,gamma_p,set,metric,value\nlsl,4,1,1,train,state,0.5\nqmcl,4,1,1,train,state,0.25\nbq,4,1,1,train,state,nan\n",
        file.stream);
  PetscCall(HamTextFileClose(&file));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckOwnStudy(MPI_Comm comm)
{
  PetscErrorCode status;
  PetscBool      drawn;
  char          *page;
  size_t         length;

  PetscFunctionBeginUser;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  status = HamReportDraw(comm, "no_study", NULL);
  PetscCall(PetscPopErrorHandler());
  PetscCheck(status == PETSC_ERR_USER_INPUT, PETSC_COMM_SELF, PETSC_ERR_PLIB, "a rank accepted a folder without errors.csv");
  HamCallOnRoot(comm, WriteStudy("study"));
  PetscCall(HamReportDraw(comm, "study", &drawn));
  PetscCheck(drawn == HamPathIsFile("study/figures/dim_state.svg"), PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "drawn does not tell whether the figure is there");
  PetscCall(HamFileLoad("study", "report.html", &page, &length));
  PetscCheck(page && strstr(page, "qmcl, dim 4") && strstr(page, "1 of the 3 ROMs diverged"), PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "the summary is wrong");
  PetscCall(PetscFree(page));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  HamPath   folder;
  PetscBool given, drawn;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-folder", folder, sizeof(folder), &given));
  if (given) {
    PetscCall(HamReportDraw(PETSC_COMM_WORLD, folder, &drawn));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s\n", drawn ? "drawn" : "not drawn"));
  } else PetscCall(CheckOwnStudy(PETSC_COMM_WORLD));
  PetscCall(PetscFinalize());
  return 0;
}
