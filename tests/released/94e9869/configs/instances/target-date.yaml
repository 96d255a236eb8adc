# The instance of Section 6. The paper does not print it: it is inferred from the paper's numbers.
model: target-date
alpha: 0.7
days: 4
item_sizes: [1/5, 2/5]                        # fractions or decimals of a bin
item_probabilities: [0.5, 0.5]
day_ends_after: [0.2, 0.3, 0.5, 0.7, 0.9, 1]  # chance of a new date after today's 1st, 2nd, ... item
start:
  arrival: 5                                  # the waiting item is today's fifth
  item: 2/5
  loads: [[0, 0], [7, 4], [0, 0], [0, 0]]     # per day, the count of each size
tight_outside_bounds: false                   # neither is part of the paper's method
merge_equivalent_states: false
