# The criss-cross network: station A serves two classes, and one of them goes on to station B.
model: network
alpha: 0.99
classes:   # chances per step; a served job goes on to `next`, or else leaves
  - {name: a1, station: A, arrival: 3/31, service: 10/31, holding_cost: 1, next: b}
  - {name: b, station: B, service: 5/31, holding_cost: 1}
  - {name: a2, station: A, arrival: 3/31, service: 10/31, holding_cost: 1}
priorities: {exit-first: [a2, a1, b]}   # each station serves its first class that has a job
