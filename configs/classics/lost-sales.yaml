# P. Zipkin, "Old and New Methods for Lost-Sales Inventory Systems", Operations Research 56 (2008),
# Tables 3 and 4. The published figures are only compared with; `new` marks a case without one.
title: Lost sales, against Zipkin (2008)
instance: ../instances/zipkin.yaml
gap: 0.01%
columns:
  - {name: lead time 1, set: [lead_time=1]}
  - {name: lead time 2, set: [lead_time=2]}
  - {name: lead time 3, set: [lead_time=3]}
  - {name: lead time 4, set: [lead_time=4]}
  - {name: lead time 6, set: [lead_time=6]}
rows:
  - name: Poisson, penalty 4
    set: [lost_sale_cost=4]
    published: [4.04, 4.40, 4.60, 4.73, new]
  - name: Poisson, penalty 9
    set: [lost_sale_cost=9]
    published: [5.44, 6.09, 6.53, 6.84, new]
  - name: Poisson, penalty 19
    set: [lost_sale_cost=19]
    published: [6.68, 7.66, 8.36, 8.89, new]
  - name: Poisson, penalty 39
    set: [lost_sale_cost=39]
    published: [7.84, 9.11, 10.04, 10.79, new]
  - name: Poisson, penalty 4, best base-stock rule
    set: [lost_sale_cost=4, max_order=60, max_position=60]
    best_of: base-stock-
    published: [4.16, 4.64, 4.98, 5.20]
  - name: Poisson, penalty 9, best base-stock rule
    set: [lost_sale_cost=9, max_order=60, max_position=60]
    best_of: base-stock-
    published: [5.55, 6.32, 6.86, 7.27]
  - name: Poisson, penalty 19, best base-stock rule
    set: [lost_sale_cost=19, max_order=60, max_position=60]
    best_of: base-stock-
    published: [6.73, 7.84, 8.60, 9.23]
  - name: Poisson, penalty 39, best base-stock rule
    set: [lost_sale_cost=39, max_order=60, max_position=60]
    best_of: base-stock-
    published: [7.86, 9.19, 10.22, 11.06]
  - name: geometric, penalty 4
    set: [lost_sale_cost=4, "demand={geometric: 5, at_most: 152}"]
    published: [9.82, 10.24, 10.47, 10.61]
  - name: geometric, penalty 9
    set: [lost_sale_cost=9, "demand={geometric: 5, at_most: 152}"]
    published: [14.51, 15.50, 16.14, 16.58]
  - name: geometric, penalty 19
    set: [lost_sale_cost=19, "demand={geometric: 5, at_most: 152}"]
    published: [19.22, 20.89, 22.06, 22.95]
  - name: geometric, penalty 39
    set: [lost_sale_cost=39, "demand={geometric: 5, at_most: 152}"]
    published: [23.87, 26.21, 27.96, 29.36]
