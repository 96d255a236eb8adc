# Figure 2: fixed policy diving. The keys: docs/reference/configs.md
instance: instances/target-date.yaml
policy: [first-fit, pack-together]   # one, or up to five
dive_states: 2500
gap: 5%
gap_kind: relative   # or absolute
engine: native       # or clp
pricing: single      # the paper's one state a round, or batch
max_states: 15000
time_limit: 600      # seconds
