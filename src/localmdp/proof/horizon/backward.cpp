#include "localmdp/proof/horizon/backward.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/promises/cost_growth.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/bounds.hpp"

namespace localmdp {
// Any state may end the process, and so pay 0 from then on.
StepPromises::StepPromises(const Problem& problem)
    : alpha_(problem.alpha + 0x1p-1022),
      costs_(as_pair(as_costs(with_an_end(problem).cost_range, problem.sense))),
      values_(as_pair(as_costs(problem.value_range, problem.sense))),
      error_(2 * problem.cost_error),
      times_(problem.cost_growth.value_or(CostGrowth()).times * (1 + 2 * kGrowthSlack) + 0x1p-1022),
      plus_(problem.cost_growth.value_or(CostGrowth()).plus * (1 + 2 * kGrowthSlack) +
            underflow_margin(problem)) {}

void StepPromises::add_step() {
  const Pair size =
      (magnitude(costs_) + error_ + alpha_ * magnitude(by_range_)) * (1 + kStepMargin);
  by_range_ = size > 0 ? (size + 1e-310) * kOutward : Pair{0, 0};
  beside_ = (error_ + alpha_ * (per_size_ * plus_ + beside_)) * (1 + kStepMargin);
  per_size_ = (1 + alpha_ * times_ * per_size_) * (1 + kStepMargin);
}

Pair StepPromises::by_growth(double size, int steps) const {
  constexpr double kLargestValue = 1e110;  // Beyond it, the margin would not cover underflow.
  const double first = steps == 0 ? size : times_ * size + plus_;
  const double sum = (per_size_ * (first + 1e-310) + beside_) * (1 + kStepMargin);
  return sum < kLargestValue ? sum * kOutward : kUnbounded;
}

Backward::Backward(const Bounds& bounds, const UnrolledProof& proof, Threads threads,
                   std::span<Note> notes)
    : bounds_(bounds),
      region_(bounds.region()),
      unrolling_(proof.unrolling),
      threads_(threads),
      notes_(notes),
      rows_(region_.rows().data()),
      cost_errors_(region_.graph().cost_errors()),
      arcs_(region_.arcs()),
      margin_(proof.margin * kOutward),
      underflow_(underflow_margin(region_.model().problem()) * kOutward),
      promises_(region_.model().problem()),
      step_(unrolling_.end()),
      now_(region_.state_count(), Pair{0, 0}),
      next_(region_.state_count(), Pair{0, 0}),
      steps_(region_.state_count(), UINT32_MAX) {}

bool Backward::step_back() {
  if (step_ == unrolling_.first()) return false;
  if (step_ < unrolling_.end()) {
    for (const StateId state : unrolling_.at(step_))
      next_[state] = now_[state] + magnitude(now_[state]) * margin_;
  }
  promises_.add_step();
  const std::span layer = unrolling_.at(--step_);
  const Threads threads =
      threads_.for_arcs(layer.size() * region_.graph().arc_count() / region_.graph().explored());
  if (threads.count() == 1) {
    back_up(0, layer.size());
  } else {
    threads.for_each_shard(layer.size(),
                           [&](Threads::Shard shard) { back_up(shard.first, shard.end); });
  }
  const Pair outside = promises_.outside();
  for (const StateId state : layer) {
    steps_[state] = static_cast<std::uint32_t>(step_);
    if (unrolling_.has_member(region_, state))
      now_[state] =
          bounds_.checked(state, tighter(now_[state], tighter(outside, bounds_.at(state))));
  }
  for (std::size_t k = 0; k < layer.size() && !unrolling_.is_closed(); ++k) {
    if (unrolling_.has_member(region_, layer[k])) continue;
    now_[layer[k]] = bounds_.checked(layer[k], of_outsider(layer[k]));
    if (!notes_.empty())
      notes_[unrolling_.first_pair(step_) + k].gap =
          static_cast<float>(std::clamp(width(now_[layer[k]]), 0.0, 1e30));
  }
  return true;
}

/// The members among these states of the step.
void Backward::back_up(std::size_t first, std::size_t end) {
  const std::span layer = unrolling_.at(step_);
  const bool pays_terminal_cost = is_terminal();
  for (std::size_t k = first, pair = unrolling_.first_pair(step_) + first; k < end; ++k, ++pair) {
    const StateId state = layer[k];
    if (!unrolling_.has_member(region_, state)) continue;
    const Graph::Rows rows = unrolling_.rows_of(region_.member_at(state), pair);
    if (!notes_.empty()) notes_[pair].row = rows.first;
    if (rows_[rows.first].first_arc == rows_[rows.first].end_arc) {
      now_[state] = Pair{0, 0};
      continue;
    }
    if (pays_terminal_cost) {
      const double cost = region_.graph().terminal_cost(state);
      now_[state] = cost + std::abs(cost) * margin_ + underflow_;
      continue;
    }
    Pair best = sum_of(rows.first);
    Pair worst = best;
    Index critical = rows.first;
    for (Index row = rows.first + 1; row < rows.end; ++row) {
      const Pair value = sum_of(row);
      critical = value[kLower] < best[kLower] ? row : critical;
      best = value < best ? value : best;
      worst = value > worst ? value : worst;
    }
    if (unrolling_.taken(pair) == Region::kAnyRow) best[kUpper] = worst[kUpper];
    if (!notes_.empty()) notes_[pair].row = critical;
    now_[state] = best + underflow_;
  }
}

Pair Backward::of_outsider(StateId state) const {
  Pair known = tighter(promises_.outside(), bounds_.at(state));
  if (const auto near = region_.graph().size_near(state))
    known = tighter(known, promises_.by_growth(near->size, near->steps));
  if (!region_.has_links()) return known;
  region_.for_each_link(state, [&](const Hints::Like& link) {
    if (unrolling_.has_member(region_, link.anchor) && holds(link.anchor))
      known = tighter(known, across(now_[link.anchor], link.difference));
  });
  return known;
}

// Where all upper bounds are infinite, the lower ones are the better guide.
Backward::Index Backward::best_row(Graph::Rows rows) const {
  Index best = rows.first;
  std::pair least(kInfinity, kInfinity);
  for (Index row = rows.first; row < rows.end; ++row) {
    const Pair sum = sum_of(row);
    const std::pair own(sum[kUpper], sum[kLower]);
    best = own < least ? row : best;
    least = std::min(least, own);
  }
  return best;
}

bool Backward::is_proven_best(Graph::Rows rows, Index row) const {
  if (row < rows.first || row >= rows.end) return false;
  const double own = of_row(row)[kUpper];
  for (Index other = rows.first; other < rows.end; ++other) {
    if (other != row && !(own <= of_row(other)[kLower])) return false;
  }
  return true;
}

}  // namespace localmdp
