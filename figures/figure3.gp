# Columns: step, added, total.
call "style.gp" ARG1 ARG2 ARG3
stats data using 1:3 nooutput
set xlabel "step of the sampled path"
set ylabel "states"
set xrange [0.3 : STATS_max_x + 0.7]
set yrange [0 : 1.05 * STATS_max_y + 1]
set xtics ceil(STATS_max_x / 20.0)
set boxwidth 0.7
set style fill solid noborder

plot data using 1:2 with boxes linetype 1 title "added in this step", \
     data using 1:3 with linespoints linetype 2 linewidth 2 pointsize 0.6 title "in total"
