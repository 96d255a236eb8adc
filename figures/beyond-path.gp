# Columns: removal, step, held.
call "style.gp" ARG1 ARG2 ARG3
set xlabel "step of the sampled path"
set ylabel "states held"
set xrange [0:*]
set yrange [0:1<*]

plot data using 2:(only($1 == 0, $3)) with lines linetype 2 linewidth thick title "every state kept", \
     data using 2:(only($1 == 1, $3)) with lines linetype 1 linewidth thick title "with removal"
