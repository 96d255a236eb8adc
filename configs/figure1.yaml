# Figure 1: the optimal cost, a policy's and its control's. The keys: docs/reference/configs.md
instance: instances/target-date.yaml
policy: pack-together   # built in, or a CSV file; the paper does not name its own
gap: 5%
gap_kind: relative   # or absolute
engine: native       # or clp
pricing: single      # the paper's one state a round, or batch
max_states: 15000
time_limit: 600      # seconds
