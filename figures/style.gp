# Shared by all scripts. Each is run from this folder, and writes its picture to standard output:
#     gnuplot -c SCRIPT svg|pdf|png DATA.csv LABELS
# LABELS is a first word and then the labels, each followed by a tab. They are only ever used as
# values, and `noenhanced` keeps _ and ^ as they are.

set encoding utf8
if (ARG1 eq "pdf") {
  set terminal pdfcairo noenhanced size 16cm,10cm font "Sans,12" linewidth 1.2 dashlength 2
} else {
  if (ARG1 eq "png") {
    set terminal pngcairo noenhanced size 1280,800 font "Sans,18" linewidth 1.7
  } else {
    set terminal svg noenhanced size 760,475 font "Sans,14" background "white"
  }
}

data = ARG2
all_labels = ARG3
set datafile separator comma
set datafile columnheaders

after_tab(text) = text[strstrt(text, "\t") + 1:*]
field(text, n) = n == 0 ? text[1:strstrt(text, "\t") - 1] : field(after_tab(text), n - 1)
label(n) = field(all_labels, n)
tabs(text) = strstrt(text, "\t") == 0 ? 0 : 1 + tabs(after_tab(text))
labels = tabs(all_labels) - 1

# Okabe and Ito's colours, which stay apart under colour blindness. Dashes do so in grey print.
set linetype 1 linecolor rgb "#0072B2" dashtype solid pointtype 7
set linetype 2 linecolor rgb "#D55E00" dashtype solid pointtype 5
set linetype 3 linecolor rgb "#009E73" dashtype (5,2) pointtype 9
set linetype 4 linecolor rgb "#CC79A7" dashtype (2,2) pointtype 13
set linetype 5 linecolor rgb "#000000" dashtype solid pointtype 11
set linetype 6 linecolor rgb "#E69F00" dashtype (5,2,1,2) pointtype 6
thick = 2.8
thin = 0.9

set border 3
set tics nomirror out scale 0.6
set grid ytics linecolor rgb "#dddddd" dashtype solid linewidth 0.6
set key outside top center horizontal Left reverse samplen 2.5 height 0.5

only(condition, value) = condition ? value : NaN

# The first bounds are so far apart that they would flatten the rest. Shows the values that occur
# after the first `share` of the states, given the columns of the states and of the two bounds.
zoom(states, lower, upper, share) = sprintf(' \
  stats data using %d nooutput; from = %f * STATS_max; \
  stats data using (only($%d >= from, $%d)):%d nooutput; \
  pad = 0.05 * (STATS_max_y - STATS_min_x) + 1e-9 * abs(STATS_max_y) + 1e-12; \
  set yrange [STATS_min_x - pad : STATS_max_y + pad]', states, share, states, lower, upper)
