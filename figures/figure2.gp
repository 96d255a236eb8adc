# Columns: run, phase, states, lower, upper, series. Labels: the value, then one for each series.
call "style.gp" ARG1 ARG2 ARG3
eval zoom(3, 4, 5, 0.02)
set xlabel "states generated (thin lines: the policy's own value, while diving)"
set ylabel "bounds on the " . label(1)
set xrange [0:*]

shows(k, phase) = $6 == k && strcol(2) eq phase
plot for [k=1:labels-1] for [side=4:5] data using 3:(only(shows(k, "dive"), column(side))) \
       with lines linetype k linewidth thin notitle, \
     for [k=1:labels-1] for [side=4:5] data using 3:(only(shows(k, "optimal"), column(side))) \
       with lines linetype k linewidth thick title (side == 4 ? label(k + 1) : "")
