# Table 2: the states that a run uses, by layer. The keys: docs/reference/configs.md
instance: instances/target-date.yaml
gap: 5%
gap_kind: relative   # or absolute
least_depth: 10      # list the layers up to here even if none of their states is used
max_neighborhood: 2000000
engine: native       # or clp
pricing: single      # the paper's one state a round, or batch
max_states: 15000
time_limit: 600      # seconds
