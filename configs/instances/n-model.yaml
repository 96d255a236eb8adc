# The N-model at a load of 0.95, as in Dai and Gluzman (2022). Its queues have no cap.
model: n-model
criterion: average
rates: true
arrivals: [1.235, 0.38]
services: [1, 1]
help: 0.5
holding_costs: [3, 1]
threshold: 11
