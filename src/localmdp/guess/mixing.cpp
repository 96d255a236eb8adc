#include "localmdp/guess/mixing.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "localmdp/guess/improvement.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {
namespace {

/// One policy's arcs, end to end and in single precision. Passes over them read a fraction of the
/// memory that the graph's own rows would. Each shard's lie in cache lines of their own.
class alignas(128) PackedRows {
 public:
  void clear() {
    rows_.clear();
    targets_.clear();
    weights_.clear();
    recent_.fill({});
  }

  /// A state without controls stays where it is, so that every row loses the same share to α.
  void add(StateId state, const Graph::Row& row, Graph::Arcs arcs, double alpha) {
    const Index count = row.end_arc - row.first_arc;
    if (count == 0) {
      targets_.push_back(state);
      rows_.push_back({1, add_weights({&alpha, 1})});
      return;
    }
    targets_.insert(targets_.end(), arcs.targets + row.first_arc, arcs.targets + row.end_arc);
    Shared& shared = recent_[row.first_weight % recent_.size()];
    if (shared.in_graph != row.first_weight || shared.row.count != count)
      shared = {row.first_weight, {count, add_weights({arcs.weights + row.first_weight, count})}};
    rows_.push_back(shared.row);
  }

  /// Calls `visit(Σ α·p_ij·values[j])` for each row, in the order in which they were added.
  template <class Visit>
  void multiply(const float* values, Visit visit) const {
    const StateId* target = targets_.data();
    for (const auto [count, first_weight] : rows_) {
      const float* weight = weights_.data() + first_weight;
      float sum = 0;
      for (const StateId* end = target + count; target < end;) sum += *weight++ * values[*target++];
      visit(sum);
    }
  }

 private:
  using Index = Graph::Index;

  struct Row {
    Index count = 0;
    Index first_weight = 0;
  };

  /// Rows that share their weights in the graph mostly do so here too.
  struct Shared {
    Index in_graph = 0;
    Row row;
  };

  Index add_weights(std::span<const double> weights) {
    for (const double weight : weights) weights_.push_back(static_cast<float>(weight));
    return static_cast<Index>(weights_.size() - weights.size());
  }

  std::vector<Row> rows_;
  std::vector<StateId> targets_;
  std::vector<float> weights_;
  std::array<Shared, 509> recent_{};
};

/// The least and the greatest of some numbers.
class Extremes {
 public:
  void add(Pair ends) { ends_ = ends * kOutward > ends_ * kOutward ? ends : ends_; }
  void add(double number) { add(Pair{number, number}); }
  Pair ends() const { return ends_; }

 private:
  Pair ends_{kInfinity, -kInfinity};
};

class ModifiedPolicyIteration {
 public:
  ModifiedPolicyIteration(const Bounds& bounds, double alpha, Threads threads)
      : bounds_(bounds),
        alpha_(alpha),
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
    const Pair change = in_shards([&](Threads::Shard shard, Extremes& rises) {
      // Nothing is packed anew before a row turns. From then on, each is while it is in the cache.
      PackedRows& policy = policy_[shard.number];
      std::size_t packed = shard.first;
      for (std::size_t i = shard.first; i < shard.end; ++i) {
        const Region::Index old = chosen_[i];
        rises.add(back_up(i) - values_[order_[i].state]);
        if (packed == shard.first && chosen_[i] == old) continue;
        if (packed == shard.first) policy.clear();
        for (; packed <= i; ++packed)
          policy.add(order_[packed].state, rows_[chosen_[packed]], arcs_, alpha_);
      }
    });
    std::swap(values_, next_);
    earlier_width_ = width(std::exchange(change_, change));
    return change;
  }

  /// Sweeps until the changes lie within `enough` of each other, or until another policy is likely
  /// to gain more. The sweeps sum up only what the values gain, for which single precision will do.
  void follow_policy(const MixingTuning& tuning, double enough) {
    const double controls =
        static_cast<double>(region_.rows().size()) / static_cast<double>(order_.size());
    const auto sweeps = static_cast<int>(tuning.sweeps_a_control * std::clamp(controls, 3.0, 8.0));
    const double unit = std::max(-change_[kLower], change_[kUpper]);
    if (!std::isnormal(unit)) return;
    // Policy iteration is Newton's method, and this is Eisenstat and Walker's rule for its steps.
    const double rate = width(change_) / earlier_width_;
    enough = std::max(enough, std::min(tuning.roughest_share, rate * rate) * width(change_));
    for (StateId state = 0; state < values_.size(); ++state)
      sum_[state] = rise_[state] = static_cast<float>((values_[state] - next_[state]) / unit);
    for (int done = 0; done < sweeps && unit * width(sweep()) > enough;) ++done;
    for (StateId state = 0; state < values_.size(); ++state)
      values_[state] += unit * (sum_[state] - rise_[state]);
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
  template <class Work>
  Pair in_shards(Work work) const {
    std::vector<Extremes> found(policy_.size());
    threads_.for_each_shard(order_.size(), [&](Threads::Shard shard) {
      Extremes own;
      work(shard, own);
      found[shard.number] = own;
    });
    for (const Extremes& each : found) found.front().add(each.ends());
    return found.front().ends();
  }

  /// Returns the least and the greatest change of a sum.
  Pair sweep() {
    const Pair change = in_shards([&](Threads::Shard shard, Extremes& changes) {
      policy_[shard.number].multiply(sum_.data(), [&, i = shard.first](float later) mutable {
        const StateId state = order_[i++].state;
        next_sum_[state] = rise_[state] + later;
        changes.add(next_sum_[state] - sum_[state]);
      });
    });
    std::swap(sum_, next_sum_);
    return change;
  }

  /// A state without controls stays where it is, so that every row loses the same share to α.
  double value_of(const Region::Row& row, StateId state) const {
    if (row.first_arc == row.end_arc) return alpha_ * values_[state];
    double value = row.cost;
    arcs_.for_each(row, [&](StateId next, double weight) { value += weight * values_[next]; });
    return value;
  }

  double back_up(std::size_t i) {
    const Region::Member& member = order_[i];
    const auto offer_of = [&](Region::Index row) -> Padded {
      // Successors that rows share lie anywhere in memory.
      __builtin_prefetch(arcs_.targets +
                         rows_[std::min<std::size_t>(row + 16, last_row_)].first_arc);
      return {value_of(rows_[row], member.state)};
    };
    const auto [row, best] = best_row(member.first_row, member.end_row,
                                      Greedy<>{member.first_row, {kInfinity}}, offer_of);
    chosen_[i] = row;
    return next_[member.state] = best.value;
  }

  const Bounds& bounds_;
  const Region& region_ = bounds_.region();
  double alpha_;
  const Region::Row* rows_ = region_.rows().data();
  std::size_t last_row_ = region_.rows().size() - 1;
  Graph::Arcs arcs_ = region_.arcs();
  Threads threads_;
  LargeVector<Region::Member> order_;  // By state, so that each thread writes its own memory.
  LargeVector<Region::Index> chosen_ =
      LargeVector<Region::Index>(region_.size(), Region::kBestRow);  // In that order.
  std::vector<PackedRows> policy_;                                   // By shard.
  LargeVector<double> values_;                                       // By state, as are the rest.
  LargeVector<double> next_;
  LargeVector<float> rise_;  // In the last improvement, over its largest change.
  LargeVector<float> sum_;
  LargeVector<float> next_sum_;
  Pair change_{0, 0};         // In the last improvement.
  double earlier_width_ = 0;  // Of the changes in the one before.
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
  const double alpha = bounds.region().model().problem().alpha;
  ModifiedPolicyIteration iteration(bounds, alpha, threads);
  MixingGuess guess;
  std::vector<double> widths;
  for (;;) {
    const Pair lacking = iteration.improve() * (alpha / (1 - alpha));  // MacQueen's bounds.
    ++guess.policies;
    // A tenth more lets the guess pass in spite of rounding.
    const Pair spare = 0.05 * width(lacking) * kOutward;
    const Pair hardest = spare + (where == Where::at_start ? iteration.at_start() + lacking
                                                           : iteration.least_bounds(lacking));
    guess.meets_target = target.met_by(bounds.reported(hardest));
    widths.push_back(width(hardest));
    const double allowed = target.allowed_width(bounds.reported(hardest));
    if (guess.meets_target || is_slow(widths, allowed, tuning) || limits.stopped()) {
      guess.values.reserve(bounds.region().size());
      for (const Region::Member& member : bounds.region().members())
        guess.values.push_back(iteration.value(member.state) + lacking + spare);
      return guess;
    }
    iteration.follow_policy(tuning, allowed * (1 - alpha) / 2);
  }
}

GainsByMixing guess_gain_by_mixing(const Bounds& bounds, const Gap& target,
                                   const MixingTuning& tuning, Threads threads,
                                   const Limits& limits) {
  ModifiedPolicyIteration iteration(bounds, 1, threads);
  for (std::vector<double> widths;;) {
    Pair gain = iteration.improve();
    const double allowed = target.allowed_width(bounds.reported(gain));
    gain +=
        0.01 * std::max(width(gain), std::min(allowed, 1e-7 * magnitude(gain)[kUpper])) * kOutward;
    widths.push_back(width(gain));
    const bool meets_target = target.met_by(bounds.reported(gain));
    if (meets_target || limits.stopped() || is_slow(widths, allowed, tuning)) {
      iteration.finish();
      return {{iteration.proof_of(gain[kLower], false), iteration.proof_of(gain[kUpper], true)},
              meets_target};
    }
    iteration.follow_policy(tuning, allowed / 2);
  }
}

}  // namespace localmdp
