/* Runs an exported ROM. Reads the step, the number of steps, the parameters, and the load's rows after their count;
   prints the outputs at each time. */
#include "rom.h"
#include <stdio.h>
#include <stdlib.h>

enum { MAX_ROWS = 1000 };

static void Read(int count, double values[])
{
  for (int k = 0; k < count; k++)
    if (scanf("%lf", values + k) != 1) exit(EXIT_FAILURE);
}

static void Require(rom_status status)
{
  if (status == ROM_OK) return;
  fprintf(stderr, "status %d%s\n", (int)status, status == ROM_NOT_CONVERGED ? ", ROM_NOT_CONVERGED" : "");
  exit(EXIT_FAILURE);
}

static void Print(rom_state *state)
{
  double y[ROM_OUTPUTS];

  Require(rom_outputs(state, y));
  for (int k = 0; k < ROM_OUTPUTS; k++) printf("%.17g%c", y[k], k + 1 < ROM_OUTPUTS ? ' ' : '\n');
}

int main(void)
{
  static rom_state state;
  static double    table[MAX_ROWS * (1 + ROM_INPUTS)];
  double           step, steps, rows, mu[ROM_PARAMETERS + 1];

  Read(1, &step);
  Read(1, &steps);
  Read(ROM_PARAMETERS, mu);
  Read(1, &rows);
  if (rows > MAX_ROWS) return EXIT_FAILURE;
  Read((int)rows * (1 + ROM_INPUTS), table);
  Require(rom_init(&state, mu));
  Print(&state);
  for (int k = 0; k < (int)steps; k++) {
    Require(rows > 0 ? rom_step_table(&state, step, (int)rows, table) : rom_step(&state, step, NULL, NULL));
    Print(&state);
  }
  return EXIT_SUCCESS;
}
