# Table 1: the H-neighborhood against column generation. The keys: docs/reference/configs.md
instance: instances/target-date.yaml
max_depth: 10
gap_kind: relative   # how column generation reads epsilon; the paper's numbers fit only this
max_neighborhood: 2000000
engine: native       # or clp
pricing: single      # the paper's one state a round, or batch
max_states: 15000
time_limit: 600      # seconds
