#include "localmdp/guess/linear/flow.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <utility>

#include "localmdp/guess/linear/policy_chain.hpp"

namespace localmdp {

void Flow::reset() {
  root_ = region_.root();
  inflow_.assign(region_.state_count(), 0);
  outflow_.assign(region_.size(), {});
  for (const auto& [state, chance] : region_.starts()) inflow_[state] += chance;
}

/// Makes room for new states, and takes back the flow of members whose row has changed.
void Flow::catch_up(std::span<const Index> rows) {
  if (root_ != region_.root()) reset();
  inflow_.resize(region_.state_count());
  outflow_.resize(region_.size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (outflow_[i].row == rows[i]) continue;
    if (outflow_[i].amount != 0) send(outflow_[i].row, -outflow_[i].amount);
    outflow_[i] = {0, rows[i]};
  }
}

inline void Flow::send(Index row, double amount) {
  region_.arcs().for_each(region_.rows()[row],
                          [&](StateId next, double weight) { inflow_[next] += amount * weight; });
}

inline void Flow::pass_on(Index member, double least) {
  const double amount = inflow_[region_.members()[member].state];
  Outflow& out = outflow_[member];
  const double held = amount - out.amount;
  if (std::abs(held) <= std::max(least, 0x1p-50 * std::abs(amount))) return;
  out.amount = amount;
  send(out.row, held);
}

void Flow::find(std::span<const Index> rows, double error, double scale, const Limits& limits) {
  if (was_slow_) return solve(rows, error, limits);
  catch_up(rows);
  const double least =
      std::max(1e-290, tuning_.held_back * error * scale / static_cast<double>(rows.size()));
  std::array<double, 2> earlier{HUGE_VAL, HUGE_VAL};  // What the last two passes have left.
  for (std::size_t passes = 1; !limits.stopped(); ++passes) {
    for (Index i = 0; i < rows.size(); ++i) pass_on(i, least);
    double left = 0;
    for (Index i = 0; i < rows.size(); ++i) {
      const double held = std::abs(inflow_[region_.members()[i].state] - outflow_[i].amount);
      left += held * static_cast<double>(held > least);  // A branch would be mispredicted.
    }
    if (left <= (passes > 1 ? error : 0)) return;
    was_slow_ =
        left > tuning_.slow_rate * tuning_.slow_rate * std::exchange(earlier[passes % 2], left);
    if (was_slow_) return solve(rows, error, limits);
  }
}

void Flow::find_within(const Reach& reach, std::span<const Index> rows) {
  root_ = Graph::kNoState;  // The other states keep what they had, so `find` must start anew.
  inflow_.resize(region_.state_count());
  outflow_.resize(region_.size());
  for (const StateId state : reach.exits()) inflow_[state] = 0;
  for (const Index member : reach.members()) {
    inflow_[region_.members()[member].state] = 0;
    outflow_[member] = {0, rows[member]};
  }
  for (const auto& [state, chance] : region_.starts()) inflow_[state] += chance;
  for (int passes = 0; passes < 2; ++passes) {
    for (std::size_t k = reach.members().size(); k-- > 0;) pass_on(reach.members()[k], 0);
  }
}

void Flow::solve(std::span<const Index> rows, double shrink, const Limits& limits) {
  std::vector<double> visits(rows.size());
  for (std::size_t i = 0; i < outflow_.size() && root_ == region_.root(); ++i)
    visits[i] = outflow_[i].amount;
  PolicyChain(region_, rows, system_, limits).correct_visits(visits, std::min(shrink, 1e-3));
  reset();
  for (std::size_t i = 0; i < rows.size(); ++i) {
    outflow_[i] = {visits[i], rows[i]};
    if (visits[i] != 0) send(rows[i], visits[i]);
  }
}

double Flow::into(StateId state, const Reach& reach) const {
  return reach.holds(state) ? std::max(inflow_[state], std::numeric_limits<double>::min()) : 0;
}

}  // namespace localmdp
