# dim_state: a figure of hamrom's report.
# To draw it again, run in this folder: gnuplot dim_state.gp
data = 'dim_state.csv'
if (!exists('suffix')) { suffix = '' }
# What an axis cannot show, such as zero on a logarithmic one, is drawn at its end.
clip(v, low, high) = v < low ? low : v > high ? high : v
X(v) = clip(v, xlow, xhigh); Y(v) = clip(v, ylow, yhigh); C(v) = clip(v, cblow, cbhigh)
set encoding utf8
do for [format in strstrt(GPVAL_TERMINALS, 'pdfcairo') ? 'svg pdf' : 'svg'] {
  reset
  if (format eq 'svg') {
    set terminal svg size 980,313 font 'Helvetica,14' background 'white'; dot = 0.9
  } else {
    set terminal pdfcairo size 7.000in,2.236in font 'Helvetica,14' fontscale 0.37 linewidth 0.9; dot = 0.5
  }
  set output 'dim_state.'.format.suffix
  set datafile separator comma; set key noautotitle; set y2range [0:1]; set tics nomirror scale 0.7,0.35; unset y2tics
  set grid lt 1 lw 0.6 lc rgb '#e0e0e0'; set border lc rgb '#333333'; set clip two; set pointintervalbox 0
  set multiplot

  unset logscale; unset label; unset object; unset colorbox; unset key
  set lmargin at screen 0.0918; set rmargin at screen 0.4163; set tmargin at screen 0.8978; set bmargin at screen 0.1866
  set title 'train set' noenhanced offset 0,-0.7
  xlow = 1.200000000e+00; xhigh = 6.280000000e+01; set xrange [xlow:6.280000000e+01]
  set format x '%.0f'; set xtics 10
  ylow = 5.405253470e-04; yhigh = 1.155601384e+00; set yrange [ylow:1.155601384e+00]
  set logscale y; set ytics ('10^{-4}' 1e-4, '10^{-3}' 1e-3, '10^{-2}' 1e-2, '10^{-1}' 1e-1, '10^{0}' 1e0)
  set for [e=-4:0] for [m=2:9] ytics add ('' m*10.**e 1)
  set label 'reduced dimension' at screen 0.2541,0.0492 center rotate by 0
  set label 'relative state error' at screen 0.0133,0.5422 center rotate by 90
  plot NaN, \
    data skip 1 every ::0::0 using (X($1)):(Y($2)) with linespoints lw 1.6 dt solid pt 7 ps dot lc rgb '#D55E00', \
    data skip 2 every ::0::5 using (X($1)):(Y($2)) with points lw 1 pt 6 ps 1.65*dot lc rgb '#D55E00'

  unset logscale; unset label; unset object; unset colorbox; unset key
  set lmargin at screen 0.5224; set rmargin at screen 0.8469; set tmargin at screen 0.8978; set bmargin at screen 0.1866
  set title 'test set' noenhanced offset 0,-0.7
  xlow = 1.200000000e+00; xhigh = 6.280000000e+01; set xrange [xlow:6.280000000e+01]
  set format x '%.0f'; set xtics 10
  ylow = 5.405253470e-04; yhigh = 1.155601384e+00; set yrange [ylow:1.155601384e+00]
  set logscale y; set ytics ('10^{-4}' 1e-4, '10^{-3}' 1e-3, '10^{-2}' 1e-2, '10^{-1}' 1e-1, '10^{0}' 1e0)
  set for [e=-4:0] for [m=2:9] ytics add ('' m*10.**e 1)
  set label 'reduced dimension' at screen 0.6847,0.0492 center rotate by 0
  set label 'relative state error' at screen 0.4439,0.5422 center rotate by 90
  plot NaN, \
    data skip 8 every ::0::0 using (X($1)):(Y($2)) with linespoints lw 1.6 dt solid pt 7 ps dot lc rgb '#D55E00', \
    data skip 9 every ::0::5 using (X($1)):(Y($2)) with points lw 1 pt 6 ps 1.65*dot lc rgb '#D55E00'

  unset logscale; unset label; unset object; unset colorbox; unset key
  unset title; unset tics; unset border; unset grid; set tmargin at screen 1; set bmargin at screen 0
  set key at screen 0.8612,0.8978 left top Left reverse noenhanced samplen 3 spacing 1.3
  plot [0:1][0:1] NaN, \
    keyentry with linespoints lw 1.6 dt solid pt 7 ps dot lc rgb '#D55E00' title 'qmcl', \
    keyentry with points pt 6 ps 1.65*dot lc rgb '#444444' title 'published'
  unset multiplot; unset output
}
