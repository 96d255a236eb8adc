# A queue without a length limit. At each step, choose how fast to serve.
model: queue
alpha: 0.99
arrival_probability: 0.5
speeds:
  - {name: slow, service_probability: 0.4, cost: 0}
  - {name: fast, service_probability: 0.8, cost: 1}
holding_cost: 10       # n jobs cost holding_cost * n / (n + half_cost_length) a step
half_cost_length: 50
start: 0               # jobs in the queue
