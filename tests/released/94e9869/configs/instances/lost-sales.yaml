# An inventory whose orders take four steps to arrive. Demand that cannot be met is lost.
model: lost-sales
alpha: 0.99
lead_time: 4
demand: {poisson: 5, at_most: 20}   # or a list of the chances of 0, 1, 2, ...
holding_cost: 1
lost_sale_cost: 9
max_order: 12
max_position: 45                    # of the stock and all orders together
