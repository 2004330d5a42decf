# Draws scaling.csv for runs/scaling, which sets kind, grids and counts: a row of panels for each grid.
stages = 'total fom basis files decode hyper operators fit rom'
colours = '#000000 #0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #882255 #999999'
labels = '"time (s)" "efficiency" "peak memory of all ranks (GB)"'
set terminal svg size 1260, 380 * words(grids) font 'sans,13' background 'white'
set output 'scaling.svg'
set datafile separator ','
set datafile missing NaN
set logscale x 2
set xtics ()
do for [count in counts] { set xtics add (count int(count)) }
set xrange [0.8 * word(counts, 1):1.25 * word(counts, words(counts))]
set xlabel 'ranks'
set grid
set multiplot layout words(grids), 3 margins 0.08, 0.87, 0.2 / words(grids), 1 - 0.15 / words(grids) spacing 0.08, 0.36 / words(grids)
do for [grid in grids] {
  do for [panel = 1:3] {
    set title sprintf('%s scaling, %s%s×%s', kind, kind eq 'weak' ? 'from ' : '', grid, grid)
    set ylabel word(labels, panel)
    if (panel == 1) { set logscale y; set yrange [*:*] } else { unset logscale y; set yrange [0:*] }
    if (panel == 3) { set key at graph 1.02, 1 left top Left reverse } else { unset key }
    plot for [i = 1:words(stages)] 'scaling.csv' skip 1 \
      using 3:($1 == int(grid) && strcol(4) eq word(stages, i) ? column(4 + panel) / (panel == 3 ? 1e9 : 1) : NaN) \
      with linespoints linecolor rgb word(colours, i) pointtype i + 3 linewidth (i == 1 ? 3 : 1.5) title word(stages, i)
  }
}
unset multiplot
