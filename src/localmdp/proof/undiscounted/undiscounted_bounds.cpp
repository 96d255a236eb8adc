#include "localmdp/proof/undiscounted/undiscounted_bounds.hpp"

#include <algorithm>

#include "localmdp/graph/algorithms/attractor.hpp"

namespace localmdp {

Lack UndiscountedBounds::accept(int side, GainProof guess, bool at_any_rate, Threads threads) {
  if (const Lack lack = test(side, guess, threads); lack != Lack::nothing) return lack;
  const auto offered = [&](StateId state) { return Pair{guess.gain[state], guess.gain[state]}; };
  for (auto state = static_cast<StateId>(region_.state_count()); state-- > 0;)
    narrowed(state, side == kLower ? Pair{guess.gain[state], kInfinity}
                                   : Pair{-kInfinity, guess.gain[state]});
  // The values are those of one proof, which a table or a certificate can then follow.
  if (!at_any_rate &&
      kOutward[side] * mean_at_start(offered)[side] > kOutward[side] * at_start()[side])
    return Lack::nothing;
  for (StateId state = 0; state < region_.state_count(); ++state)
    values_[state][side] = guess.gain[state];
  of_side(proofs_, side) = std::move(guess);
  return Lack::nothing;
}

/// Whether a member of the proof has its bound from the promises alone.
bool UndiscountedBounds::is_held(StateId state, int side) const {
  return kOutward[side] * gain_proof(side).gain[state] >= kOutward[side] * promised(state)[side];
}

bool UndiscountedBounds::is_supported(Index member) const {
  return values_[region_.members()[member].state][kUpper] < outside_[kUpper] &&
         member < gain_proof(kUpper).rows.size();
}

Bounds::Index UndiscountedBounds::supporting_row(Index member) const {
  const Region::Member& own = region_.members()[member];
  const GainProof& proof = gain_proof(kUpper);
  const bool has_row = member < proof.rows.size() && proof.gain[own.state] != outside_[kUpper];
  return has_row ? std::clamp(proof.rows[member], own.first_row, own.end_row - 1) : own.first_row;
}

Bounds::NeedsHint UndiscountedBounds::upper_needs_hint() const {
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
  const auto says_more = [&](StateId state) {
    return region_.has_met(state) && at(state)[kUpper] != outside_[kUpper];
  };

  // From the hub, the control that keeps V's promise leads back to any member, and so to any link.
  const bool is_by_hub =
      gain_proof(kUpper).hub && gain_proof(kUpper).links.empty() && region_.arcs().targets == plain;
  if (is_by_hub) return {{}, false};
  std::vector<bool> needs(region_.state_count());
  std::vector<StateId> hinted;
  for (const StateId state : region_.met()) {
    if (says_more(state) && !has_own_row(state)) needs[hinted.emplace_back(state)] = true;
  }
  if (hinted.empty()) return {std::move(needs), false};

  JumpModel policy;
  for (StateId state = 0; state < region_.state_count(); ++state, policy.end_node()) {
    if (!says_more(state) || needs[state]) continue;
    for (const StateId next : region_.successors(row_at(state))) policy.add_arc(next, 1);
    policy.end_row({});
  }
  Predecessors(policy).search(hinted, [&](JumpModel::Index /*row*/, StateId state) {
    if (needs[state]) return false;
    needs[state] = true;
    return true;
  });
  const bool at_start = std::ranges::any_of(
      region_.starts(), [&](const Region::Start& start) { return needs[start.state]; });
  return {std::move(needs), at_start};
}

Promises UndiscountedBounds::used_links() const {
  return gain_proof(kLower).used | gain_proof(kUpper).used;
}

std::optional<Bounds::Evidence> UndiscountedBounds::evidence(StateId state) const {
  Evidence own{kUnbounded};
  for (const int side : {kLower, kUpper}) {
    const GainProof& proof = gain_proof(side);
    if (region_.member_of(state) >= proof.rows.size() || is_held(state, side)) continue;
    own.bounds[side] = proof.gain[state];
    if (needs_potential(proof.gain[state]))
      of_side(own.potentials, side) = {proof.bias[state], proof.rank[state]};
  }
  return own;
}

void UndiscountedBounds::for_each_used_link(const VisitLink& visit) const {
  for (const GainProof::Link& link : gain_proof(kLower).links)
    visit(link.state, link.anchor, {link.difference, kInfinity});
  for (const GainProof::Link& link : gain_proof(kUpper).links)
    visit(link.state, link.anchor, {-kInfinity, link.difference});
}

}  // namespace localmdp
