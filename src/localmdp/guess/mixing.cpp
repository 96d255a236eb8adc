#include "localmdp/guess/mixing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "localmdp/support/infinity.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {
namespace {

/// One policy's arcs, end to end and in single precision. Passes over them read a fraction of the
/// memory that the graph's own rows would. Each shard's lie in cache lines of their own.
class alignas(128) PackedRows {
 public:
  void clear() {
    arcs_.clear();
    ends_.resize(1);
  }

  /// A state without controls stays where it is, so that every row loses the same share to α.
  void add(StateId state, const Graph::Row& row, Graph::Arcs arcs, double alpha) {
    const auto add_arc = [&](StateId next, double weight) {
      arcs_.push_back({next, static_cast<float>(weight)});
    };
    arcs.for_each(row, add_arc);
    if (row.first_arc == row.end_arc) add_arc(state, alpha);
    ends_.push_back(static_cast<Graph::Index>(arcs_.size()));
  }

  /// Calls `visit(j, α·p_ij)` for the row that was added as the k-th.
  template <class Visit>
  void for_each(std::size_t k, Visit visit) const {
    for (std::size_t arc = ends_[k], end = ends_[k + 1]; arc < end; ++arc)
      visit(arcs_[arc].target, arcs_[arc].weight);
  }

 private:
  struct Arc {
    StateId target;
    float weight;
  };

  std::vector<Arc> arcs_;
  std::vector<Graph::Index> ends_{0};
};

class ModifiedPolicyIteration {
 public:
  ModifiedPolicyIteration(const Bounds& bounds, Threads threads)
      : bounds_(bounds),
        threads_(threads),
        values_(region_.state_count()),
        next_(region_.state_count()),
        rise_(region_.state_count()),
        sum_(region_.state_count()),
        next_sum_(region_.state_count()) {
    for (StateId state = 0; state < region_.state_count(); ++state) {
      if (region_.contains(state)) order_.push_back(region_.member_at(state));
    }
  }

  /// Chooses the policy. Returns the least and the greatest change of a value.
  Pair improve() {
    policy_.resize(Threads::shards_of(order_.size()));
    std::vector<Pair> changes(policy_.size());
    threads_.for_each_shard(order_.size(), [&](Threads::Shard shard) {
      Pair change{kInfinity, -kInfinity};
      policy_[shard.number].clear();
      for (std::size_t i = shard.first; i < shard.end; ++i) {
        const double rise = back_up(i, policy_[shard.number]) - values_[order_[i].state];
        change = Pair{std::min(change[kLower], rise), std::max(change[kUpper], rise)};
      }
      changes[shard.number] = change;
    });
    std::swap(values_, next_);
    Pair change = changes.front();
    for (const Pair each : changes) change = each * kOutward > change * kOutward ? each : change;
    largest_change_ = std::max(-change[kLower], change[kUpper]);
    return change;
  }

  /// The sweeps sum up only what the values gain, for which single precision is enough.
  void follow_policy(const MixingTuning& tuning) {
    const double controls =
        static_cast<double>(region_.rows().size()) / static_cast<double>(order_.size());
    const auto sweeps = static_cast<int>(tuning.sweeps_a_control * std::clamp(controls, 3.0, 8.0));
    if (!std::isnormal(largest_change_)) return;
    for (StateId state = 0; state < values_.size(); ++state) {
      sum_[state] = rise_[state] =
          static_cast<float>((values_[state] - next_[state]) / largest_change_);
    }
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      threads_.for_each_shard(order_.size(), [&](Threads::Shard shard) {
        for (std::size_t i = shard.first; i < shard.end; ++i) {
          float sum = rise_[order_[i].state];
          policy_[shard.number].for_each(
              i - shard.first, [&](StateId next, float weight) { sum += weight * sum_[next]; });
          next_sum_[order_[i].state] = sum;
        }
      });
      std::swap(sum_, next_sum_);
    }
    for (StateId state = 0; state < values_.size(); ++state)
      values_[state] += largest_change_ * (sum_[state] - rise_[state]);
  }

  double value(StateId state) const { return values_[state]; }

  /// Odoni's: the changes of the last improvement bound the gain, with the values before it.
  GainProof proof_of(double gain, bool with_rows) const {
    GainProof proof{LargeVector<double>(next_.size(), gain),
                    next_.copy(),
                    LargeVector<std::uint32_t>(next_.size(), 1),
                    LargeVector<Region::Index>(order_.size()),
                    {},
                    {}};
    for (std::size_t i = 0; i < order_.size() && with_rows; ++i)
      proof.rows[region_.member_of(order_[i].state)] = chosen_[i];
    return proof;
  }

  /// Frees what only more steps would need.
  void finish() {
    policy_.clear();
    rise_ = {};
    sum_ = {};
    next_sum_ = {};
    values_ = {};
  }

  double at_start() const {
    double mean = 0;
    for (const auto& [state, chance] : region_.starts()) mean += chance * values_[state];
    return mean;
  }

  /// The bounds nearest to 0, for which a relative gap is hardest to meet. Those that are proven to
  /// be 0 do not count.
  Pair least_bounds(Pair lacking) const {
    const double middle = (lacking[kLower] + lacking[kUpper]) / 2;
    double least = at_start();
    for (const Region::Member& member : order_) {
      if (std::abs(values_[member.state] + middle) < std::abs(least + middle) &&
          width(bounds_.values()[member.state]) > 0) {
        least = values_[member.state];
      }
    }
    return least + lacking;
  }

 private:
  /// A state without controls stays where it is, so that every row loses the same share to α.
  double value_of(const Region::Row& row, StateId state) const {
    if (row.first_arc == row.end_arc) return alpha_ * values_[state];
    double value = row.cost;
    arcs_.for_each(row, [&](StateId next, double weight) { value += weight * values_[next]; });
    return value;
  }

  double back_up(std::size_t i, PackedRows& policy) {
    const Region::Member& member = order_[i];
    double best = kInfinity;
    Region::Index chosen = member.first_row;
    for (Region::Index row = member.first_row; row < member.end_row; ++row) {
      const double value = value_of(rows_[row], member.state);
      chosen = value < best ? row : chosen;
      best = std::min(best, value);
    }
    policy.add(member.state, rows_[chosen_[i] = chosen], arcs_, alpha_);
    return next_[member.state] = best;
  }

  const Bounds& bounds_;
  const Region& region_ = bounds_.region();
  double alpha_ = region_.is_average() ? 1 : region_.model().problem().alpha;
  const Region::Row* rows_ = region_.rows().data();
  Graph::Arcs arcs_ = region_.arcs();
  Threads threads_;
  LargeVector<Region::Member> order_;  // By state, so that each thread writes its own memory.
  LargeVector<Region::Index> chosen_ =
      LargeVector<Region::Index>(region_.size());  // In that order.
  std::vector<PackedRows> policy_;                 // By shard.
  LargeVector<double> values_;                     // By state, as are the rest.
  LargeVector<double> next_;
  LargeVector<float> rise_;  // In the last improvement, over its largest change.
  LargeVector<float> sum_;
  LargeVector<float> next_sum_;
  double largest_change_ = 0;
};

/// Whether the widths so far, one for each policy, fall too slowly. The first few jump about.
bool is_slow(std::span<const double> widths, double allowed, const MixingTuning& tuning) {
  constexpr std::size_t kSpan = 4;
  if (widths.size() <= kSpan) return false;
  const double rate = std::pow(widths.back() / widths[widths.size() - 1 - kSpan], 1.0 / kSpan);
  const double left = tuning.most_policies - static_cast<double>(widths.size());
  // While the bounds enclose 0, no width is allowed yet.
  return !(left > 0 &&
           widths.back() * std::pow(rate, left) <= std::max(allowed, 1e-6 * widths.front()));
}

}  // namespace

MixingGuess guess_by_mixing(const Bounds& bounds, const Gap& target, Where where,
                            const MixingTuning& tuning, Threads threads, const Limits& limits) {
  ModifiedPolicyIteration iteration(bounds, threads);
  const double alpha = bounds.region().model().problem().alpha;
  MixingGuess guess;
  std::vector<double> widths;
  for (;; iteration.follow_policy(tuning)) {
    const Pair lacking = iteration.improve() * (alpha / (1 - alpha));  // MacQueen's bounds.
    ++guess.policies;
    // A tenth more lets the guess pass in spite of rounding.
    const Pair spare = 0.05 * width(lacking) * kOutward;
    const Pair hardest = spare + (where == Where::at_start ? iteration.at_start() + lacking
                                                           : iteration.least_bounds(lacking));
    guess.meets_target = target.met_by(bounds.reported(hardest));
    widths.push_back(width(hardest));
    const double allowed = target.allowed_width(bounds.reported(hardest));
    if (!guess.meets_target && !is_slow(widths, allowed, tuning) && !limits.stopped()) continue;
    guess.values.reserve(bounds.region().size());
    for (const Region::Member& member : bounds.region().members())
      guess.values.push_back(iteration.value(member.state) + lacking + spare);
    return guess;
  }
}

std::optional<std::array<GainProof, 2>> guess_gain_by_mixing(const Bounds& bounds,
                                                             const Gap& target,
                                                             const MixingTuning& tuning,
                                                             Threads threads,
                                                             const Limits& limits) {
  ModifiedPolicyIteration iteration(bounds, threads);
  for (std::vector<double> widths;; iteration.follow_policy(tuning)) {
    Pair gain = iteration.improve();
    const double allowed = target.allowed_width(bounds.reported(gain));
    gain +=
        0.01 * std::max(width(gain), std::min(allowed, 1e-7 * magnitude(gain)[kUpper])) * kOutward;
    widths.push_back(width(gain));
    if (target.met_by(bounds.reported(gain)) || limits.stopped()) {
      iteration.finish();
      return std::array{iteration.proof_of(gain[kLower], false),
                        iteration.proof_of(gain[kUpper], true)};
    }
    if (is_slow(widths, allowed, tuning)) return std::nullopt;
  }
}

}  // namespace localmdp
