# Eight machines that wear at different rates. At most one is replaced in a step.
model: replacement
alpha: 0.99
wear: [0.02, 0.025, 0.03, 0.035, 0.04, 0.045, 0.05, 0.055]   # each machine's chance in a step
level_costs: [0, 0.25, 1, 2.25, 4, 6.25]
replacement_cost: 6
