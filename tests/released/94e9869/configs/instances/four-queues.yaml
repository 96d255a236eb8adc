# Two routes that cross two stations in opposite directions.
model: network
alpha: 0.99
classes:   # chances per step; a served job goes on to `next`, or else leaves
  - {name: q1, station: A, arrival: 0.08, service: 0.12, holding_cost: 1, next: q2}
  - {name: q2, station: B, service: 0.12, holding_cost: 1}
  - {name: q3, station: B, arrival: 0.08, service: 0.28, holding_cost: 1, next: q4}
  - {name: q4, station: A, service: 0.28, holding_cost: 1}
priorities: {exit-first: [q4, q1, q2, q3]}   # each station serves its first class that has a job
