# Columns: series, seconds, gap. Labels: one for each series.
call "style.gp" ARG1 ARG2 ARG3
set xlabel "seconds"
set ylabel "relative gap"
set logscale xy
set format x "%g"
set format y "%g %%"
set key vertical maxrows 3

plot for [k=1:labels] data using 2:(only($1 == k, 100 * $3)) with lines linetype k linewidth thick \
       title label(k)
