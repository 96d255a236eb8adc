#include "localmdp/guess/average/occupation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "localmdp/guess/average/detours.hpp"
#include "localmdp/guess/linear/policy_chain.hpp"
#include "localmdp/guess/thresholds.hpp"

namespace localmdp {
namespace {

/// In order.
std::vector<JumpModel::Node> reached_nodes(const Region& region, const JumpModel& model,
                                           std::span<const JumpModel::Index> rows) {
  std::vector<bool> is_reached(rows.size());
  std::vector<JumpModel::Node> nodes;
  const auto reach = [&](JumpModel::Node node) {
    if (node >= rows.size() || is_reached[node]) return;
    is_reached[node] = true;
    nodes.push_back(node);
  };
  for (const Region::Start& start : region.starts()) {
    if (region.contains(start.state)) reach(region.member_of(start.state));
  }
  for (std::size_t done = 0; done < nodes.size();)
    std::ranges::for_each(model.targets_of(rows[nodes[done++]]), reach);
  std::ranges::sort(nodes);
  return nodes;
}

}  // namespace

Occupation find_occupation(const Region& region, const JumpModel& model,
                           std::span<const JumpModel::Index> rows, std::span<const double> leaving,
                           LinearSystem& system, const Limits& limits) {
  constexpr double kSlight = 1e-7;
  constexpr double kShrink = 1e-5;
  constexpr int kMostSolves = 3;  // Then doubles have no more to give.
  const std::vector<JumpModel::Node> nodes = reached_nodes(region, model, rows);
  double rates = 0;
  for (const JumpModel::Node node : nodes) rates += model.rate_of(rows[node]);
  Occupation result{std::vector<double>(rows.size()),
                    rates > 0 ? kSlight * rates / static_cast<double>(nodes.size()) : kSlight};

  std::vector<double> times(rows.size());  // For a visit.
  const auto arcs_of = [&](JumpModel::Node node, const auto& add) {
    times[node] = 1 / (model.rate_of(rows[node]) + result.discount);
    model.for_each_arc(rows[node], [&](JumpModel::Node target, double weight) {
      add(target, times[node] * weight);
    });
  };
  PolicyChain chain(region, nodes, arcs_of, system, limits);
  std::vector<double> visits(rows.size());
  for (int solves = 0; solves < kMostSolves && !limits.stopped(); ++solves) {
    double flow = 0;
    for (const JumpModel::Node node : nodes)
      flow += leaving.empty() ? visits[node] : visits[node] * times[node] * leaving[node];
    if (!chain.correct_visits(visits, kShrink, 0.1 * flow)) break;
  }
  for (const JumpModel::Node node : nodes)
    result.shares[node] = std::max(kLeastFlow, result.discount * visits[node] * times[node]);
  return result;
}

std::vector<double> long_run_shares(const Region& region, std::span<const Region::Index> rows,
                                    LinearSystem& system, const Limits& limits) {
  if (rows.empty()) return {};
  std::vector<JumpModel::Index> own(rows.size());
  std::iota(own.begin(), own.end(), 0);
  return find_occupation(region, jump_model_of(region, {.members = rows.size(), .only = rows}), own,
                         {}, system, limits)
      .shares;
}

}  // namespace localmdp
