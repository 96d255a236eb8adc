# J. G. Dai and M. Gluzman, "Queueing Network Controls via Deep Reinforcement Learning", Stochastic
# Systems 12 (2022). The published figures are only compared with.
title: The criss-cross network, against Dai and Gluzman (2022)
instance: ../instances/criss-cross-rates.yaml
gap: 0.01%
columns:
  - {name: B serves at 1.5, set: [classes.1.service=1.5]}
  - {name: B serves at 1, set: [classes.1.service=1]}
rows:
  - name: arrivals at 0.3
    set: [classes.0.arrival=0.3, classes.2.arrival=0.3]
    published: [0.671, 0.843]
  - name: arrivals at 0.6
    set: [classes.0.arrival=0.6, classes.2.arrival=0.6]
    published: [2.084, 2.829]
  - name: arrivals at 0.9
    set: [classes.0.arrival=0.9, classes.2.arrival=0.9]
    gap: 1%
    published: [9.970, 15.228]
