# Columns: row, lower, upper, and the left and right edge. Row 0 is the optimum.
# Labels: what is bounded, then one for each row.
call "style.gp" ARG1 ARG2 ARG3
stats data using 4:5 nooutput
set xrange [STATS_min_x:STATS_max_y]
stats data using (only($1 == 0, $2)):3 nooutput
set object rectangle from STATS_min_x, graph 0 to STATS_max_y, graph 1 behind \
    fillcolor rgb "#D55E00" fillstyle solid 0.25 border linecolor rgb "#D55E00"
set yrange [labels-1.5:-0.5]
set xlabel label(1)
unset key

plot data using 2:1:($3 - $2):(0):($1 == 0 ? 2 : 1):ytic(label(int($1) + 2)) \
       with vectors nohead linewidth thick linecolor variable, \
     for [side=2:3] data using side:1:($1 == 0 ? 2 : 1) with points pointtype 7 pointsize 0.4 linecolor variable
