#include "report/style.h"

/* Colours from Okabe and Ito's and Tol's schemes for colour-blind readers. */
static const struct {
  const char *rom;
  HamRomStyle style;
} builtIn[] = {
  {"fom", {"#000000", "solid", 7}},     {"lsl", {"#0072B2", "(8,5)", 5}},   {"qmcl", {"#D55E00", "solid", 7}},
  {"bq", {"#009E73", "(12,5,3,5)", 9}}, {"podq", {"#CC79A7", "(4,4)", 11}}, {"mcl", {"#E69F00", "(18,6)", 13}},
  {"frf", {"#AA3377", "solid", 15}},    {"opinf", {"#CC3311", "solid", 9}},
};
static const HamRomStyle spare[] = {
  {"#56B4E9", "(12,4,3,4,3,4)", 15}, {"#882255", "(8,8)", 13}, {"#999933", "(18,5,6,5)", 11}, {"#332288", "(3,6)", 9}};

static const HamRomStyle *FindBuiltIn(const char rom[])
{
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(builtIn); i++)
    if (HamSameText(rom, builtIn[i].rom)) return &builtIn[i].style;
  return NULL;
}

const HamRomStyle *HamRomStyleFind(const HamWordSet *roms, const char rom[], int variant)
{
  static const HamRomStyle others[] = {{"#009E73", "(12,5,3,5)", 11}, {"#E69F00", "(4,4)", 13}, {"#56B4E9", "(18,6)", 7}};
  const HamRomStyle       *style    = rom ? FindBuiltIn(rom) : &builtIn[0].style;
  size_t                   slot     = 0;

  if (variant) return &others[(size_t)(variant - 1) % PETSC_STATIC_ARRAY_LENGTH(others)];
  if (style) return style;
  for (size_t i = 0; i < roms->count; i++) {
    if (HamSameText(roms->names[i], rom)) break;
    if (!FindBuiltIn(roms->names[i])) slot++;
  }
  return &spare[slot % PETSC_STATIC_ARRAY_LENGTH(spare)];
}
