#include "io/h5array.h"
#include "io/h5impl.h"

PetscErrorCode HamFileCreateArrays(HamFile file, PetscInt count, const HamFileArray arrays[])
{
  PetscInt64 bytes  = 0;
  PetscInt   failed = -1;

  PetscFunctionBegin;
  for (const HamFileArray *array = arrays; array < arrays + count; array++) {
    hsize_t entries = 1;

    for (int axis = 0; axis < array->rank; axis++) entries *= array->shape[axis];
    bytes += 8 * (PetscInt64)entries + 1024;
  }
  PetscCall(HamFileReserve(file, bytes));
  for (PetscInt i = 0; i < count; i++) {
    const HamFileArray *array = &arrays[i];
    hid_t               dataset;

    PetscCall(HamFileNewDataset(file, array->name, H5T_NATIVE_DOUBLE, array->rank, array->shape, &dataset));
    if (!file->rank && array->values && H5Dget_storage_size(dataset) > 0 &&
        H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, array->values) < 0)
      failed = i;
    if (H5Dclose(dataset) < 0) failed = i;
  }
  PetscCall(HamFileAgree(file, (PetscBool)(failed < 0), failed < 0 ? "the results" : arrays[failed].name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileWriteArrays(HamFile file, PetscInt first, PetscInt count, const HamFileArray arrays[])
{
  const hsize_t start[3] = {(hsize_t)first, 0, 0};
  int           ok       = 1;

  PetscFunctionBegin;
  for (const HamFileArray *array = arrays; array < arrays + count; array++) {
    const hid_t dataset = H5Dopen2(file->group, array->name, H5P_DEFAULT), space = H5Dget_space(dataset);
    const hid_t memory = H5Screate_simple(array->rank, array->shape, NULL);

    if (H5Sget_simple_extent_npoints(memory) > 0)
      ok = ok && H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, array->shape, NULL) >= 0 &&
           H5Dwrite(dataset, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, array->values) >= 0;
    (void)H5Sclose(memory);
    (void)H5Sclose(space);
    ok = H5Dclose(dataset) >= 0 && ok;
  }
  PetscCall(HamFileAgree(file, (PetscBool)ok, "the results"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode HamFileLink(HamFile file, const char group[], const char name[])
{
  char target[256];

  (void)snprintf(target, sizeof(target), "%s/%s", group, name);
  return HamFileAgree(file, (PetscBool)(H5Lcreate_hard(file->id, target, file->group, name, H5P_DEFAULT, H5P_DEFAULT) >= 0), name);
}
