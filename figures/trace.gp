# Columns: series, x, lower, upper. Labels: the title, what x counts, then one for each series.
call "style.gp" ARG1 ARG2 ARG3
eval zoom(2, 3, 4, label(2) eq "step" ? 0 : 0.01)
set title label(1)
set xlabel label(2)
set ylabel "lower and upper bound"
set xrange [0:1<*]

plot for [k=1:labels-2] for [side=3:4] data using 2:(only($1 == k, column(side))) \
       with linespoints linetype k linewidth 2 pointsize 0.3 title (side == 3 ? label(k + 2) : "")
