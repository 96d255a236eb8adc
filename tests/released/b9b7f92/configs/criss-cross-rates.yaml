# The criss-cross network in continuous time. Its average cost is the mean number of jobs.
model: network
criterion: average
rates: true
classes:
  - {name: a1, station: A, arrival: 0.6, service: 2, holding_cost: 1, next: b}
  - {name: b, station: B, service: 1, holding_cost: 1}
  - {name: a2, station: A, arrival: 0.6, service: 2, holding_cost: 1}
priorities: {exit-first: [a2, a1, b]}
