# Columns: method, states, gap, lower, upper, series. Labels: one for each series.
call "style.gp" ARG1 ARG2 ARG3
set xlabel "states generated"
set ylabel "relative gap"
set logscale xy
set format y "%g %%"
set format x "%.0f"
set xrange [0.8:*]
set yrange [*<1:10<*]
set key vertical maxrows 3

# Bounds around 0 have no relative gap; they are drawn at the top.
percent(gap) = gap < 10 ? 100 * (gap > 1e-16 ? gap : 1e-16) : 1000
plot for [k=1:labels] data using 2:(only($6 == k, percent(strcol(3) eq "inf" ? 10 : $3))) \
       with linespoints linetype k linewidth (k == 1 ? 5 : 2) pointsize (k == 1 ? 0.1 : 0.4) \
       title label(k)
