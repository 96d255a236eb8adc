#include "localmdp/guess/average/destinies.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "localmdp/support/infinity.hpp"

namespace localmdp {
namespace {

std::vector<JumpModel::Node> all_nodes(const JumpModel& model) {
  std::vector<JumpModel::Node> nodes(model.size());
  std::iota(nodes.begin(), nodes.end(), 0);
  return nodes;
}

}  // namespace

Destinies::Destinies(const JumpModel& quotient)
    : model_(quotient),
      predecessors_(quotient),
      stops_(quotient.size(), kInfinity),
      values_(quotient.size()),
      rows_(quotient.size(), JumpModel::kNone),
      columns_(quotient.size(), JumpModel::kNone),
      safe_rows_(quotient.size()),
      is_held_(quotient.size()),
      is_risky_(quotient.rows.size()) {}

/// Those of the nodes at which no policy is sure to avoid a bad value, in the order in which that
/// shows. Each of the others gets a row, or the stop, by which it does.
template <class IsBad>
std::vector<Destinies::Node> Destinies::doomed(std::span<const Node> nodes, IsBad is_bad) {
  for (const Node node : nodes) columns_[node] = 0;
  const auto is_bad_exit = [&](Node target) {
    return columns_[target] != 0 && is_bad(values_[target]);
  };
  std::vector<Node> found;
  for (const Node node : nodes) {
    safe_rows_[node] = static_cast<Index>(!is_bad(stops_[node]));
    for (const Index row : model_.rows_of(node)) {
      is_risky_[row] = std::ranges::any_of(model_.targets_of(row), is_bad_exit);
      safe_rows_[node] += static_cast<Index>(!is_risky_[row]);
    }
    if (safe_rows_[node] == 0) found.push_back(node);
  }
  for (std::size_t done = 0; done < found.size(); ++done) {
    for (const Index row : predecessors_.of(found[done])) {
      const Node owner = model_.rows[row].owner;
      if (columns_[owner] != 0 || is_risky_[row]) continue;
      is_risky_[row] = true;
      if (--safe_rows_[owner] == 0) found.push_back(owner);
    }
  }
  for (const Node node : nodes) {
    columns_[node] = JumpModel::kNone;
    if (safe_rows_[node] > 0)
      rows_[node] = is_bad(stops_[node]) ? first_safe_row(node) : JumpModel::kNone;
  }
  return found;
}

Destinies::Index Destinies::first_safe_row(Node node) const {
  Index row = model_.first_row[node];
  while (is_risky_[row]) ++row;
  return row;
}

std::vector<Destinies::Node> Destinies::order() {
  return doomed(all_nodes(model_), [](double /*value*/) { return true; });
}

std::vector<bool> Destinies::leading_to(Node goal, bool surely) {
  std::vector<bool> leads(model_.size(), surely);
  if (surely) {
    stops_[goal] = 0;
    for (const Node node : doomed(all_nodes(model_), [](double value) { return value > 0; }))
      leads[node] = false;
    stops_[goal] = kInfinity;
    return leads;
  }
  leads[goal] = true;
  for (std::vector found{goal}; !found.empty();) {
    const Node node = found.back();
    found.pop_back();
    for (const Index row : predecessors_.of(node)) {
      const Node owner = model_.rows[row].owner;
      if (!leads[owner]) found.push_back(owner);
      leads[owner] = true;
    }
  }
  return leads;
}

// A mean lies between its terms, so where those are equal and final, it needs no padding.
Destinies::Offer Destinies::offer_of(Index row, bool are_final) const {
  double sum = 0;
  double size = 0;
  double least = kInfinity;
  double most = -kInfinity;
  model_.for_each_arc(row, [&](Node target, double weight) {
    sum += weight * values_[target];
    size += weight * std::abs(values_[target]);
    least = std::min(least, values_[target]);
    most = std::max(most, values_[target]);
  });
  if (std::isinf(least) || std::isinf(most)) return {std::isinf(least) ? least : most, 0};
  const double pad = padding_.share * size + 1e-280;
  const double padded = sum + padding_.sign * pad;
  return {are_final ? std::clamp(padded, least, most) : padded, pad};
}

Destinies::Offer Destinies::choose(Node node, bool are_final) {
  Offer best{stops_[node], 0};
  rows_[node] = JumpModel::kNone;
  for (const Index row : model_.rows_of(node)) {
    const Offer offer = offer_of(row, are_final);
    if (offer.value >= best.value && best.value < kInfinity) continue;
    best = offer;
    rows_[node] = row;
  }
  return best;
}

void Destinies::solve(std::vector<double> stops, Padding padding, int most_policies,
                      LinearSystem& system, const Limits& limits) {
  stops_ = std::move(stops);
  padding_ = padding;
  Cycles(model_).find(
      all_nodes(model_), [](Index /*row*/) { return true; },
      [&](std::span<const Node> nodes) {
        if (nodes.size() > 1) return solve_cycle(nodes, most_policies, system, limits);
        values_[nodes.front()] = choose(nodes.front(), true).value;
      });
}

// A policy may linger here for longer than doubles can tell from for ever. So the graph alone
// settles what it can.
void Destinies::solve_cycle(std::span<const Node> nodes, int most_policies, LinearSystem& system,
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
  std::vector<Node> open = doomed(nodes, [&](double value) { return value > best; });
  // From the worst value, policy iteration would give up its stops only one at a time.
  for (const Node node : open)
    values_[node] = most_policies > 0 || padding_.sign < 0 ? best : worst;
  for (const Node node : doomed(open, [](double value) { return value == kInfinity; }))
    values_[node] = kInfinity;
  std::erase_if(open, [&](Node node) { return values_[node] == kInfinity; });
  std::ranges::sort(open);
  // Each policy may move the edge of those that stop by only one node.
  const auto stops = [&] {
    return std::ranges::count_if(open, [&](Node node) { return rows_[node] == JumpModel::kNone; });
  };
  auto before = stops();
  for (int idle = 0; idle < most_policies && !sweep(open, {best, worst}) && !limits.stopped();) {
    evaluate(open, {best, worst}, system, limits);
    const auto now = stops();
    idle += now < std::exchange(before, now) ? 0 : 1;
  }
}

/// Returns whether no value has moved beyond the noise.
bool Destinies::sweep(std::span<const Node> nodes, Interval range) {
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

void Destinies::evaluate(std::span<const Node> nodes, Interval range, LinearSystem& system,
                         const Limits& limits) {
  constexpr double kShrink = 1e-6;
  constexpr double kKept = 1 - 0x1p-48;  // Keeps the matrix regular.
  for (Index k = 0; k < nodes.size(); ++k) columns_[nodes[k]] = k;
  system.clear();
  std::vector<double> correction(nodes.size());
  for (const Node node : nodes) {
    if (const Index row = rows_[node]; row != JumpModel::kNone && !is_held_[node]) {
      model_.for_each_arc(row, [&](Node target, double weight) {
        if (columns_[target] != JumpModel::kNone) system.add(columns_[target], kKept * weight);
      });
      const auto [value, pad] = offer_of(row, false);
      if (std::abs(value - values_[node]) > pad / 16)
        correction[columns_[node]] = value - values_[node];
    }
    system.end_row();
  }
  system.solve(LinearSystem::Form::plain, correction, kShrink, limits);
  for (const Node node : nodes) {
    if (std::isfinite(correction[columns_[node]])) values_[node] += correction[columns_[node]];
    if (!range.contains(values_[node])) is_held_[node] = true;
    values_[node] = std::clamp(values_[node], range.lower, range.upper);
    columns_[node] = JumpModel::kNone;
  }
}

}  // namespace localmdp
