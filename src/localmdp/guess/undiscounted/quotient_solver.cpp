#include "localmdp/guess/undiscounted/quotient_solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "localmdp/graph/algorithms/strong_components.hpp"
#include "localmdp/support/infinity.hpp"

namespace localmdp {
QuotientSolver::QuotientSolver(const JumpModel& quotient, LinearSystem& system)
    : model_(quotient),
      predecessors_(quotient),
      attractor_(quotient, predecessors_),
      chain_(system),
      stops_(quotient.size(), kInfinity),
      values_(quotient.size()),
      rows_(quotient.size(), JumpModel::kNone),
      is_held_(quotient.size()) {}

/// Those of the nodes at which no policy is sure to avoid a bad value, in the order in which that
/// shows. Each of the others gets a row, or the stop, by which it does.
template <class IsBad>
std::vector<QuotientSolver::Node> QuotientSolver::unable_to_avoid(std::span<const Node> nodes,
                                                                  IsBad is_bad) {
  chain_.restart(model_.size(), nodes);
  const auto is_safe = [&](Index row) {
    return std::ranges::none_of(model_.targets_of(row), [&](Node target) {
      return !chain_.has(target) && is_bad(values_[target]);
    });
  };
  std::vector<Node> lost;
  for (const Node node : nodes) {
    attractor_.add(node, is_safe, !is_bad(stops_[node]));
    if (attractor_.is_lost(node)) lost.push_back(node);
  }
  attractor_.spread(lost);

  for (const Node node : nodes) {
    if (attractor_.is_lost(node)) continue;
    Index& row = rows_[node] = is_bad(stops_[node]) ? model_.first_row[node] : JumpModel::kNone;
    while (row != JumpModel::kNone && attractor_.is_out(row)) ++row;
    attractor_.add(node, [](Index /*row*/) { return false; });  // It has no part in the next call.
  }
  return lost;
}

std::vector<QuotientSolver::Node> QuotientSolver::order() {
  return unable_to_avoid(model_.nodes(), [](double /*value*/) { return true; });
}

std::vector<bool> QuotientSolver::leading_to(Node goal, bool surely) {
  std::vector<bool> leads(model_.size(), surely);
  if (surely) {
    stops_[goal] = 0;
    for (const Node node : unable_to_avoid(model_.nodes(), [](double value) { return value > 0; }))
      leads[node] = false;
    stops_[goal] = kInfinity;
    return leads;
  }
  leads[goal] = true;
  std::vector found{goal};
  predecessors_.search(found, [&](Index /*row*/, Node node) {
    if (leads[node]) return false;
    leads[node] = true;
    return true;
  });
  return leads;
}

// A mean lies between its terms, so where those are equal and final, it needs no padding.
Padded QuotientSolver::offer_of(Index row, bool are_final) const {
  const auto [sum, size, targets] = sum_of_row(model_, row, values_, {0, 0});
  if (std::isinf(targets.lower) || std::isinf(targets.upper))
    return {std::isinf(targets.lower) ? targets.lower : targets.upper};
  const double pad = padding_.share * size + 1e-280;
  const double padded = sum + padding_.sign * pad;
  return {are_final ? std::clamp(padded, targets.lower, targets.upper) : padded, pad};
}

/// A node that cannot stop takes a row, however bad.
Padded QuotientSolver::choose(Node node, bool are_final) {
  const Index first = model_.first_row[node];
  const Index end = model_.first_row[node + 1];
  const Greedy<> stop{stops_[node] < kInfinity || first == end ? JumpModel::kNone : end - 1,
                      {stops_[node]}};
  const Greedy<> best =
      best_row(first, end, stop, [&](Index row) { return offer_of(row, are_final); });
  rows_[node] = best.row;
  return best.offer;
}

void QuotientSolver::solve(std::vector<double> stops, Padding padding, int most_policies,
                           const Limits& limits) {
  stops_ = std::move(stops);
  padding_ = padding;
  StrongComponents(model_.size())
      .find(model_.nodes(), along_all_rows(model_),
            [&](std::span<const Node> nodes, bool is_cyclic) {
              if (is_cyclic) return solve_cycle(nodes, most_policies, limits);
              values_[nodes.front()] = choose(nodes.front(), true).value;
            });
}

// A policy may linger here for longer than doubles can tell from for ever. So the graph alone
// settles what it can.
void QuotientSolver::solve_cycle(std::span<const Node> nodes, int most_policies,
                                 const Limits& limits) {
  for (const Node node : nodes) values_[node] = kInfinity;
  double best = kInfinity;
  double worst = -kInfinity;  // Of the finite ones.
  const auto note = [&](double value) {
    best = std::min(best, value);
    if (value < kInfinity) worst = std::max(worst, value);
  };
  for (const Node node : nodes) {
    note(stops_[node]);
    for (const Index row : model_.rows_of(node)) {
      rows_[node] = row;
      for (const Node target : model_.targets_of(row)) note(values_[target]);
    }
  }
  for (const Node node : nodes) values_[node] = best;
  if (std::isinf(best)) return;
  std::vector<Node> open = unable_to_avoid(nodes, [&](double value) { return value > best; });
  // From the worst value, policy iteration would give up its stops only one at a time.
  for (const Node node : open)
    values_[node] = most_policies > 0 || padding_.sign < 0 ? best : worst;
  for (const Node node : unable_to_avoid(open, [](double value) { return value == kInfinity; }))
    values_[node] = kInfinity;
  std::erase_if(open, [&](Node node) { return values_[node] == kInfinity; });
  std::ranges::sort(open);
  // Each policy may move the edge of those that stop by only one node.
  const auto stops = [&] {
    return std::ranges::count_if(open, [&](Node node) { return rows_[node] == JumpModel::kNone; });
  };
  auto before = stops();
  for (int idle = 0; idle < most_policies && !sweep(open, {best, worst}) && !limits.stopped();) {
    evaluate(open, {best, worst}, limits);
    const auto now = stops();
    idle += now < std::exchange(before, now) ? 0 : 1;
  }
}

/// Returns whether no value has moved beyond the noise.
bool QuotientSolver::sweep(std::span<const Node> nodes, Interval range) {
  bool is_calm = true;
  for (std::size_t k = nodes.size(); k-- > 0;) {
    const auto [offered, pad] = choose(nodes[k], false);
    const double value = std::clamp(offered, range.lower, range.upper);
    const double change = std::abs(value - values_[nodes[k]]);
    is_calm = is_calm && change <= pad / 4;
    if (value == offered) is_held_[nodes[k]] = false;
    // Along a chain, a sweep would add the noise up.
    if (change > pad / 8 || value != offered) values_[nodes[k]] = value;
  }
  return is_calm;
}

void QuotientSolver::evaluate(std::span<const Node> nodes, Interval range, const Limits& limits) {
  constexpr double kShrink = 1e-6;
  constexpr double kKept = 1 - 0x1p-48;  // Keeps the matrix regular.
  chain_.restart(model_.size(), nodes);
  chain_.assemble([&](Node node, const auto& add) {
    const Index row = rows_[node];
    if (row == JumpModel::kNone || is_held_[node]) return 0.0;
    model_.for_each_arc(row, [&](Node target, double weight) { add(target, kKept * weight); });
    const auto [value, pad] = offer_of(row, false);
    return std::abs(value - values_[node]) > pad / 16 ? value - values_[node] : 0;
  });
  chain_.solve(kShrink, limits);
  for (const Node node : nodes) {
    if (std::isfinite(chain_[node])) values_[node] += chain_[node];
    if (!range.contains(values_[node])) is_held_[node] = true;
    values_[node] = std::clamp(values_[node], range.lower, range.upper);
  }
}

}  // namespace localmdp
