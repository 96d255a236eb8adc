// The long-run average: the value is the limit of (1 - α) times the discounted one.
#include <algorithm>
#include <atomic>
#include <cmath>
#include <stdexcept>

#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/bounds.hpp"
#include "localmdp/support/threads.hpp"

namespace localmdp {
namespace {

class Average final : public Criterion {
 public:
  explicit Average(const Problem& problem)
      : costs_(as_costs(problem.cost_range, problem.sense)), error_(2 * problem.cost_error) {}

  // Any state may end the process, and so pay 0 for ever.
  Pair outside() const override {
    return Pair{0 - for_ever(std::max(0.0, -costs_.lower) + error_),
                for_ever(std::max(0.0, costs_.upper) + error_)};
  }
  Pair by_growth(double /*size*/, int /*steps*/) const override { return kUnbounded; }
  double for_ever(double cost) const override {
    return cost > 0 ? cost * (1 + 0x1p-46) + 0x1p-1070 : cost;
  }
  double at_every_step(double loss) const override { return for_ever(loss); }

 private:
  Interval costs_;
  double error_;
};

}  // namespace

std::shared_ptr<const Criterion> long_run_average(const Problem& problem) {
  return std::make_shared<Average>(problem);
}

bool Bounds::upper_needs_no_hint() const {
  const GainProof& proof = gain_proof(kUpper);
  const StateId* plain = region_.graph().arcs(false).targets;
  std::vector<bool> is_seen(region_.state_count());
  std::vector<StateId> open;
  for (const Region::Start& start : region_.starts()) open.push_back(start.state);
  while (!open.empty()) {
    const StateId state = open.back();
    open.pop_back();
    if (is_seen[state] || at(state)[kUpper] == outside_[kUpper]) continue;
    is_seen[state] = true;
    if (!region_.contains(state) || region_.member_of(state) >= proof.rows.size()) return false;
    const Region::Index row = supporting_row(region_.member_of(state));
    const std::span successors = region_.successors(row);
    if (!std::equal(successors.begin(), successors.end(), plain + region_.rows()[row].first_arc))
      return false;
    open.insert(open.end(), successors.begin(), successors.end());
  }
  return true;
}

bool Bounds::accept(int side, GainProof guess, bool at_any_rate, Threads threads) {
  if (!region_.is_average()) throw std::logic_error("gains bound only the average");
  // A state whose gain says nothing new is held by the cost range, like one outside.
  const auto is_held = [&](StateId state) { return guess.gain[state] == outside_[side]; };
  complete_frontier(region_, side, outside_, guess);
  for (const Region::Member& member : region_.members()) {
    double& gain = guess.gain[member.state];
    gain = tighter(outside_, Pair{gain, gain})[side];
    if (is_held(member.state)) guess.rank[member.state] = 0;
  }
  std::erase_if(guess.links, [&](const GainProof::Link& link) {
    return region_.contains(link.anchor) && is_held(link.anchor);
  });
  complete_frontier(region_, side, outside_, guess);

  const GainTest test(region_, side, guess);
  std::atomic<bool> passes = true;
  threads.for_each_shard(region_.size(), [&](Threads::Shard shard) {
    for (auto i = static_cast<Region::Index>(shard.first); i < shard.end && passes; ++i) {
      if (!is_held(region_.members()[i].state) && !test.passes(i)) passes = false;
    }
  });
  if (!passes) return false;

  const auto offered = [&](StateId state) { return Pair{guess.gain[state], guess.gain[state]}; };
  for (auto state = static_cast<StateId>(region_.state_count()); state-- > 0;)
    narrowed(state, side == kLower ? Pair{guess.gain[state], kInfinity}
                                   : Pair{-kInfinity, guess.gain[state]});
  // The values are those of one proof, which a table or a certificate can then follow.
  if (!at_any_rate &&
      kOutward[side] * mean_at_start(offered)[side] > kOutward[side] * at_start()[side])
    return true;
  for (StateId state = 0; state < region_.state_count(); ++state)
    values_[state][side] = guess.gain[state];
  gain_proofs_[static_cast<std::size_t>(side)] = std::move(guess);
  return true;
}

}  // namespace localmdp
