# For `runs/scaling work`: fits each stage's work on its busiest rank as a + b / ranks, so that a is the part that does not shrink.
# Reads the rows grid,ranks,stage,seconds,flops,messages,reductions of one grid, in which each run ends with its total.

# Least squares in the relative misfits, since the noise of a time grows with it. Sets a, b and error, the standard error of a.
function fit(y, stage,    i, mean, w, x, s, sx, sxx, sy, sxy, determinant, misfit) {
  a = b = error = 0
  for (i = 0; i < runs; i++) mean += y[stage, i] / runs
  if (mean <= 0) return
  for (i = 0; i < runs; i++) {
    w[i] = (y[stage, i] > 0 ? y[stage, i] : mean)^-2
    x[i] = 1 / ranks[i]
    s += w[i]
    sx += w[i] * x[i]
    sxx += w[i] * x[i]^2
    sy += w[i] * y[stage, i]
    sxy += w[i] * x[i] * y[stage, i]
  }
  determinant = s * sxx - sx^2
  a = (sxx * sy - sx * sxy) / determinant
  b = (s * sxy - sx * sy) / determinant
  for (i = 0; i < runs; i++) misfit += w[i] * (y[stage, i] - a - b * x[i])^2
  error = sqrt(misfit / (runs - 2) * sxx / determinant)
}

BEGIN { FS = ","; runs = 0 }

{
  grid = $1
  ranks[runs] = $2
  if (!($3 in messages)) stages[++count] = $3
  seconds[$3, runs] = $4
  flops[$3, runs] = $5
  if ($2 >= most) {
    most = $2
    messages[$3] = $6
    reductions[$3] = $7
  }
  if ($3 == "total") runs++
}

END {
  fit(seconds, "total")
  whole = a + b
  for (k = 1; k <= count; k++) {
    fit(seconds, stages[k])
    printf "%s,%s,%.3f,%.3f,%.3f,%.2f,%.2f,", grid, stages[k], a + b, a, error, 100 * a / whole, 100 * error / whole
    fit(flops, stages[k])
    printf "%.3g,%.3g,%d,%d\n", a + b, a, messages[stages[k]], reductions[stages[k]]
  }
}
