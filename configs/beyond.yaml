# Past the paper: hints, batches and the removal of states. The keys: docs/reference/configs.md
instance: instances/target-date.yaml
gap: 5%              # every method runs to here
final_gap: 0.1%      # and those with batches go on to here
path_gap: 10%
steps: 400
seed: 1
held_states: 30000   # with removal
max_states: 500000
time_limit: 120      # seconds
