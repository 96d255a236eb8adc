model: network
criterion: average
hints: false
classes:
- {name: a, station: A, service: 0.3, holding_cost: 1, arrival: 0.25, next: b, buffer: 100}
- {name: b, station: B, service: 0.3, holding_cost: 2, buffer: 100}
