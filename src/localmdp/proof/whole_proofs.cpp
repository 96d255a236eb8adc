// What the average and the total share: each side rests on one proof, which is accepted as a whole.
#include <algorithm>
#include <stdexcept>

#include "localmdp/proof/bounds.hpp"

namespace localmdp {

bool Bounds::accept(int side, GainProof guess, bool at_any_rate, Threads threads) {
  if (!region_.is_undiscounted())
    throw std::logic_error("such a proof is only for the average or the total");
  if (!(region_.is_total() ? passes_as_total(side, guess, threads)
                           : passes_as_average(side, guess, threads)))
    return false;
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

bool Bounds::is_held(StateId state, int side) const {
  const double own = gain_proof(side).gain[state];
  return kOutward[side] * own >=
         kOutward[side] * (region_.is_total() ? promised_[state] : outside_)[side];
}

Bounds::NeedsHint Bounds::upper_needs_hint() const {
  const StateId* plain = region_.graph().arcs(false).targets;
  const auto row_at = [&](StateId state) { return supporting_row(region_.member_of(state)); };
  const auto has_own_row = [&](StateId state) {
    if (!region_.contains(state) || region_.member_of(state) >= gain_proof(kUpper).rows.size())
      return false;
    const Region::Index row = row_at(state);
    const std::span next = region_.successors(row);
    return !(is_held(state, kUpper) && region_.control(row)) &&
           std::equal(next.begin(), next.end(), plain + region_.rows()[row].first_arc);
  };
  std::vector<StateId> hinted;
  std::vector<StateId> others;
  for (const StateId state : region_.met()) {
    if (at(state)[kUpper] != outside_[kUpper])
      (has_own_row(state) ? others : hinted).push_back(state);
  }
  std::vector<bool> needs(region_.state_count());
  if (hinted.empty()) return {std::move(needs), false};
  std::vector<std::vector<StateId>> leading_to(region_.state_count());
  for (const StateId state : others) {
    for (const StateId next : region_.successors(row_at(state))) leading_to[next].push_back(state);
  }
  while (!hinted.empty()) {
    const StateId state = hinted.back();
    hinted.pop_back();
    if (!needs[state])
      hinted.insert(hinted.end(), leading_to[state].begin(), leading_to[state].end());
    needs[state] = true;
  }
  const bool at_start = std::ranges::any_of(
      region_.starts(), [&](const Region::Start& start) { return needs[start.state]; });
  return {std::move(needs), at_start};
}

}  // namespace localmdp
