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
    if (is_held(state, kUpper) && region_.control(row)) return false;
    const std::span successors = region_.successors(row);
    if (!std::equal(successors.begin(), successors.end(), plain + region_.rows()[row].first_arc))
      return false;
    open.insert(open.end(), successors.begin(), successors.end());
  }
  return true;
}

}  // namespace localmdp
