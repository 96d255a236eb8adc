#include "localmdp/guess/total/shortest_paths.hpp"

#include <algorithm>
#include <cmath>

#include <boost/sort/spreadsort/integer_sort.hpp>

#include "localmdp/guess/total/path_iteration.hpp"
#include "localmdp/guess/undiscounted/quotient_solver.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {

ShortestPaths::ShortestPaths(const JumpModel& model, std::span<const double> stops,
                             std::span<double> values, std::span<Index> rows,
                             const Request& request)
    : model_(model),
      stops_(stops),
      values_(values),
      rows_(rows),
      request_(request),
      columns_(model.size(), JumpModel::kNone) {}

std::vector<std::vector<ShortestPaths::Node>> ShortestPaths::solve(
    std::span<const Node> nodes, std::span<const std::uint32_t> distance) {
  std::vector<std::uint64_t> keys;
  std::vector<Node> sorted;
  StrongComponents(model_.size())
      .find(nodes, along_all_rows(model_),
            [&](std::span<const Node> component, bool /*is_cyclic*/) {
              if (component.size() == 1) return solve_alone(component.front());
              keys.clear();
              for (const Node node : component)
                keys.push_back(std::uint64_t{distance[node]} << 32 | node);
              boost::sort::spreadsort::integer_sort(keys.begin(), keys.end());
              sorted.resize(keys.size());
              std::ranges::transform(keys, sorted.begin(),
                                     [](std::uint64_t key) { return static_cast<Node>(key); });
              for (Index k = 0; k < sorted.size(); ++k) columns_[sorted[k]] = k;
              request_.padding.sign > 0 && pays_only_to_leave(sorted) ? solve_free_cycle(sorted)
                                                                      : solve_cycle(sorted);
              for (const Node node : sorted) columns_[node] = JumpModel::kNone;
            });
  return std::move(gaining_);
}

// A mean lies between its terms, so a row without a cost needs no padding beyond those.
void ShortestPaths::solve_alone(Node node) {
  const auto offer_of = [&](Index row) -> Padded {
    const JumpModel::Row& own = model_.rows[row];
    const auto [sum, size, targets] = sum_of_row(model_, row, values_, {own.cost, own.cost_size});
    if (!std::isfinite(size)) return {kInfinity};
    const double padded = sum + request_.padding.sign * pad_of(request_.padding, size);
    return {own.cost_size == 0 ? std::clamp(padded, targets.lower, targets.upper) : padded};
  };
  const Greedy<> stop{JumpModel::kNone, {values_[node] = stops_[node]}};
  const auto [row, best] =
      best_row(model_.first_row[node], model_.first_row[node + 1], stop, offer_of);
  values_[node] = best.value;
  rows_[node] = row;
}

/// What lies outside becomes part of the costs, and one last node with the value 0.
void ShortestPaths::solve_cycle(std::span<const Node> nodes) {
  JumpModel own;
  std::vector<double> stops;
  std::vector<double> values;
  for (const Node node : nodes) {
    for (const Index row : model_.rows_of(node)) {
      if (std::ranges::any_of(model_.targets_of(row),
                              [&](Node target) { return std::isinf(values_[target]); }))
        continue;
      JumpModel::Row made{model_.rows[row].cost, model_.rows[row].cost_size, 0, row};
      double leaving = 0;
      model_.for_each_arc(row, [&](Node target, double weight) {
        if (columns_[target] != JumpModel::kNone) return own.add_arc(columns_[target], weight);
        made.cost += weight * values_[target];
        made.cost_size += weight * std::abs(values_[target]);
        leaving += weight;
      });
      if (leaving > 0) own.add_arc(static_cast<Node>(nodes.size()), leaving);
      own.end_row(made);
    }
    own.end_node();
    stops.push_back(stops_[node]);
    values.push_back(values_[node]);
  }
  own.end_node();
  stops.push_back(0);
  values.push_back(0);
  PathIteration iteration(own, stops, values, request_);
  for (std::vector<Node>& cycle : iteration.solve()) {
    for (Node& node : cycle) node = nodes[node];
    gaining_.push_back(std::move(cycle));
  }
  policies_ += iteration.policies();
  for (Node k = 0; k < nodes.size(); ++k) {
    values_[nodes[k]] = values[k];
    const Index row = iteration.row(k);
    rows_[nodes[k]] = row == JumpModel::kNone ? row : own.rows[row].source;
  }
}

bool ShortestPaths::pays_only_to_leave(std::span<const Node> nodes) const {
  const auto is_inside = [&](Node target) { return columns_[target] != JumpModel::kNone; };
  return std::ranges::all_of(nodes, [&](Node node) {
    return std::ranges::none_of(model_.rows_of(node), [&](Index row) {
      return model_.rows[row].cost_size > 0 &&
             std::ranges::all_of(model_.targets_of(row), is_inside);
    });
  });
}

/// All that matters is then where it ends. Each way out becomes a stop, which also pays the cost of
/// its row.
void ShortestPaths::solve_free_cycle(std::span<const Node> nodes) {
  JumpModel own;
  std::vector<double> stops;
  for (const Node node : nodes) stops.push_back(stops_[node]);
  for (const Node node : nodes) {
    for (const Index row : model_.rows_of(node)) {
      double leaving = 0;
      model_.for_each_arc(row, [&](Node target, double weight) {
        leaving += columns_[target] == JumpModel::kNone ? weight : 0;
      });
      model_.for_each_arc(row, [&](Node target, double weight) {
        if (columns_[target] != JumpModel::kNone) return own.add_arc(columns_[target], weight);
        own.add_arc(static_cast<Node>(stops.size()), weight);
        double& stop = stops.emplace_back(values_[target]);
        if (const auto& paid = model_.rows[row]; paid.cost_size > 0 && std::isfinite(stop)) {
          stop += paid.cost / leaving +
                  request_.padding.sign *
                      pad_of(request_.padding, paid.cost_size / leaving + std::abs(stop));
        }
      });
      own.end_row({.source = row});
    }
    own.end_node();
  }
  while (own.size() < stops.size()) own.end_node();
  QuotientSolver quotient_solver(own, request_.system);
  quotient_solver.solve(std::move(stops), {request_.padding.sign, 2 * request_.padding.share},
                        request_.care == Care::cautious ? 0 : request_.tuning.most_policies,
                        request_.limits);
  for (Node k = 0; k < nodes.size(); ++k) {
    values_[nodes[k]] = quotient_solver.value(k);
    const Index row = quotient_solver.row(k);
    rows_[nodes[k]] = row == JumpModel::kNone ? row : own.rows[row].source;
  }
}

}  // namespace localmdp
