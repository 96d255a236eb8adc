# Columns: query, states, lower, upper, past_gap. Labels: the value, the policy, the control.
call "style.gp" ARG1 ARG2 ARG3
eval zoom(2, 3, 4, 0.02)
set xlabel "states generated (thin lines: after the gap is met)"
set ylabel "bounds on the " . label(1)
set xrange [0:*]

query(k) = word("optimal policy control", k)
name(k) = k == 1 ? "optimal" : label(k)
plot for [k=1:3] for [side=3:4] data using 2:(only(strcol(1) eq query(k), column(side))) \
       with lines linetype k linewidth thin notitle, \
     for [k=1:3] for [side=3:4] data \
       using 2:(only(strcol(1) eq query(k) && $5 == 0, column(side))) \
       with lines linetype k linewidth thick title (side == 3 ? name(k) : "")
