#include "localmdp/guess/average/occupation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "localmdp/guess/average/detours.hpp"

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
  std::vector<JumpModel::Index> columns(model.size(), JumpModel::kNone);
  double rates = 0;
  for (JumpModel::Index k = 0; k < nodes.size(); ++k) {
    columns[nodes[k]] = k;
    rates += model.rate_of(rows[nodes[k]]);
  }
  Occupation result{std::vector<double>(rows.size()),
                    rates > 0 ? kSlight * rates / static_cast<double>(nodes.size()) : kSlight};
  std::vector<double> times;  // For a visit.
  system.clear();
  for (const JumpModel::Node node : nodes) {
    times.push_back(1 / (model.rate_of(rows[node]) + result.discount));
    model.for_each_arc(rows[node], [&](JumpModel::Node target, double weight) {
      if (columns[target] != JumpModel::kNone) system.add(columns[target], times.back() * weight);
    });
    system.end_row();
  }
  std::vector<double> visits(nodes.size());
  for (int solves = 0; solves < kMostSolves && !limits.stopped(); ++solves) {
    std::vector<double> residual(nodes.size());
    for (const auto& [state, chance] : region.starts()) {
      if (region.contains(state) && region.member_of(state) < rows.size())
        residual[columns[region.member_of(state)]] += result.discount * chance;
    }
    system.subtract_transposed(visits, residual);
    double missing = 0;
    double flow = 0;
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      missing += std::abs(residual[k]);
      flow += leaving.empty() ? visits[k] : visits[k] * times[k] * leaving[nodes[k]];
    }
    if (missing < 0.1 * flow) break;
    system.solve(LinearSystem::Form::transposed, residual, kShrink, limits);
    for (std::size_t k = 0; k < nodes.size(); ++k) visits[k] += residual[k];
  }
  for (std::size_t k = 0; k < nodes.size(); ++k)
    result.shares[nodes[k]] = std::max(1e-200, visits[k] * times[k]);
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
