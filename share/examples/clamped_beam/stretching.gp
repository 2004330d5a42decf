# After the two predictions of docs/learning.md: gnuplot stretching.gp
set terminal svg size 760,300 font 'sans,12' background 'white'
set output 'stretching.svg'
set datafile separator ','
truth = "< awk '$1 == 501 {along = $2} $1 == 912 {print ++k * 0.125 \",\" 1e3 * $4 \",\" 1e6 * along}' burst.dat"
set style line 1 linecolor '#b0b0b0' linewidth 5
set style line 2 linecolor '#0072b2' linewidth 1.5
set style line 3 linecolor '#d55e00' linewidth 1.5
set border 3
set tics nomirror
set multiplot layout 1,2 margins 0.09,0.98,0.2,0.96 spacing 0.07

set key bottom right
set xlabel 'time (ms)'
set ylabel 'motion along the strip (µm)'
plot [5:25] truth using 1:3 with lines linestyle 1 title 'CalculiX', \
  'quadratic/outputs.csv' skip 1 using (1e3 * $2):(1e6 * $4) with lines linestyle 2 title 'manifold', \
  'linear/outputs.csv' skip 1 using (1e3 * $2):(1e6 * $4) with lines linestyle 3 title 'linear subspace'

unset key
unset ylabel
set xlabel 'deflection of the middle (mm)'
plot truth using 2:3 with lines linestyle 1, \
  'quadratic/outputs.csv' skip 1 using (1e3 * $3):(1e6 * $4) with lines linestyle 2, \
  'linear/outputs.csv' skip 1 using (1e3 * $3):(1e6 * $4) with lines linestyle 3
unset multiplot
