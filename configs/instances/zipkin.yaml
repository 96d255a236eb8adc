# Zipkin's lost-sales test bed, under the long-run average. Orders are held to Morton's caps.
model: lost-sales
criterion: average
lead_time: 4
demand: {poisson: 5, at_most: 30}   # what is cut off has a chance below 1e-12
holding_cost: 1
lost_sale_cost: 4
