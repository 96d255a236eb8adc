# Figure 3: warm starts along a sampled path. The keys: docs/reference/configs.md
instance: instances/target-date.yaml
steps: 20
seed: 1
spread_seeds: 10     # seeds 1 to 10 show the spread; each takes 5 to 10 s
gap: 10%
gap_kind: relative   # or absolute
engine: native       # or clp
pricing: single      # the paper's one state a round, or batch
max_states: 30000
time_limit: 600      # seconds
