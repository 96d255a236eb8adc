# The model is from J. G. Dai and M. Gluzman, "Queueing Network Controls via Deep Reinforcement
# Learning", Stochastic Systems 12 (2022). They print no cost for it.
title: The N-model, with no cap on its queues
instance: ../instances/n-model.yaml
gap: 0.1%
columns:
  - {name: a load of 0.95, set: []}
rows:
  - {name: the optimum, set: [], published: [new]}
  - {name: the threshold rule, set: [], policy: threshold, published: [new]}
  - {name: MaxWeight, set: [], policy: max-weight, published: [new]}
  - {name: the c-mu rule, set: [], policy: c-mu, published: [new]}
