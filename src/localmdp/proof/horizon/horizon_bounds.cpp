#include "localmdp/proof/horizon/horizon_bounds.hpp"

#include <algorithm>
#include <utility>

namespace localmdp {

HorizonBounds::HorizonBounds(Region region) : Bounds(std::move(region)) {
  for (std::size_t left = steps_; left > 0; --left) whole_.add_step();
  begin(whole_.outside());
}

double HorizonBounds::for_ever(double cost) const {
  const auto steps = static_cast<double>(steps_);
  return cost > 0 ? cost * steps * (1 + kStepMargin) + 0x1p-1070 * steps : cost;
}

void HorizonBounds::catch_up() {
  earliest_.resize(region_.graph().state_count(), ~Index{0});
  Bounds::catch_up();
}

void HorizonBounds::meet(StateId state) {
  if (region_.has_met(state)) return;
  catch_up();
  earliest_[state] = static_cast<Index>(region_.first_step());
  Bounds::meet(state);
}

void HorizonBounds::cover(StateId state) {
  meet(state);
  other_roots_.push_back(state);
}

void HorizonBounds::take_in(const Region::Member& member) {
  catch_up();
  if (looks_beyond(member.state)) bound_successors(member);
  admit(member);
  shorten_paths(member.state);
}

/// Notes the paths through a new member. Others may only now be reached in time to go on.
void HorizonBounds::shorten_paths(StateId added) {
  std::vector<StateId> woken;
  std::vector nearer{added};
  for (std::size_t k = 0; k < nearer.size(); ++k) {
    const Index step = earliest_[nearer[k]] + 1;
    region_.for_each_successor(region_.member_at(nearer[k]), [&](StateId next) {
      if (earliest_[next] <= step) return;
      const bool has_looked = looks_beyond(next);
      earliest_[next] = step;
      if (!region_.contains(next)) return;
      nearer.push_back(next);
      if (!has_looked && looks_beyond(next)) woken.push_back(next);
    });
  }
  for (const StateId state : woken) bound_successors(region_.member_at(state));
}

void HorizonBounds::back_up(const Checkpoint& checkpoint, Threads threads,
                            LargeVector<Backward::Note>& notes) {
  catch_up();
  Unrolling unrolling(region_, other_roots_, checkpoint);
  UnrolledProof proof{std::move(unrolling), relative_margin(region_.graph().longest_row())};
  const std::size_t noted = proof.unrolling.is_closed() ? 0 : proof.unrolling.pairs();
  notes = {};
  checkpoint(noted * sizeof notes[0] + 3 * values_.size() * sizeof(Pair));
  notes.resize_for_overwrite(noted);
  Backward pass(*this, proof, threads, {notes.data(), notes.size()});
  while (pass.step_back()) checkpoint(0);
  first_rows_.clear();
  if (region_.contains(region_.root())) {
    for (auto [row, end] = proof.unrolling.rows_of(region_.member_at(region_.root()), 0); row < end;
         ++row)
      first_rows_.push_back(pass.of_row(row));
  }
  at_first_step_ = mean_at_start([&](StateId state) { return pass.at(state); });
  last_pass_.emplace(std::move(proof));
}

void HorizonBounds::learn_from(const Bounds& optimal) {
  Bounds::learn_from(optimal);
  at_first_step_[kLower] =
      std::max(at_first_step_[kLower], std::min(optimal.at_start()[kLower], at_start()[kUpper]));
}

Bounds::Index HorizonBounds::supporting_row(Index member) const {
  const Region::Member& own = region_.members()[member];
  if (own.state != region_.root()) return own.first_row;
  const auto best = std::ranges::min_element(
      first_rows_, {}, [](Pair row) { return std::pair(row[kUpper] + 0, row[kLower] + 0); });
  return own.first_row + static_cast<Index>(best - first_rows_.begin());
}

Mix HorizonBounds::mix_at_root() const {
  if (!region_.goes_by_step()) return Bounds::mix_at_root();
  return last_pass_ ? region_.mix_of(region_.root(), last_pass_->unrolling.taken(0)) : Mix();
}

std::vector<Interval> HorizonBounds::once_values() const {
  return by_control([&](Index row) {
    const std::size_t k = row - region_.member_at(region_.root()).first_row;
    return reported_costs(k < first_rows_.size() ? first_rows_[k] : outside_);
  });
}

// A control must be best at the first step; a policy at each step and state that it can reach.
bool HorizonBounds::proves_optimal(const Bounds& judged, const Enough& enough) const {
  // Bounds on one graph are of one criterion. NOLINTNEXTLINE(*-static-cast-downcast)
  const UnrolledProof* theirs = static_cast<const HorizonBounds&>(judged).last_pass();
  if (theirs == nullptr || !last_pass_) return false;
  const Unrolling& own = theirs->unrolling;
  const bool is_policy = std::holds_alternative<Policy>(judged.region().query());
  if (is_policy && !own.is_closed()) return false;

  for (Backward pass(*this, *last_pass_, Threads()); pass.step_back();) {
    if (enough()) return false;
    if (pass.is_terminal() || (!is_policy && pass.step() > own.first())) continue;
    std::size_t pair = own.first_pair(pass.step());
    for (const StateId state : own.at(pass.step())) {
      if (!own.has_member(judged.region(), state) || !region_.has_met(state) ||
          !pass.holds(state) || !pass.unrolling().has_member(region_, state))
        return false;
      const Graph::Rows taken = own.rows_of(judged.region().member_at(state), pair++);
      if (taken.first + 1 != taken.end ||
          !pass.is_proven_best(region_.graph().rows_of(state), taken.first))
        return false;
    }
  }
  return true;
}

void HorizonBounds::for_each_used_link(const VisitLink& visit) const {
  if (!last_pass_ || !region_.has_links()) return;
  const Unrolling& unrolling = last_pass_->unrolling;
  for (StateId state = 0; state < region_.state_count(); ++state) {
    if (!region_.has_met(state) || unrolling.has_member(region_, state)) continue;
    region_.for_each_link(
        state, [&](const Hints::Like& link) { visit(state, link.anchor, link.difference); });
  }
}

// The pass is made again, so that only two steps are held at a time.
void HorizonBounds::for_each_step(const VisitStep& visit) const {
  if (!last_pass_) return;
  const Unrolling& unrolling = last_pass_->unrolling;
  std::vector<StepRow> members;
  for (Backward pass(*this, *last_pass_, Threads()); pass.step_back(); members.clear()) {
    std::size_t pair = unrolling.first_pair(pass.step());
    for (const StateId state : unrolling.at(pass.step())) {
      const std::size_t own = pair++;
      if (!unrolling.has_member(region_, state)) continue;
      const Graph::Rows rows = unrolling.rows_of(region_.member_at(state), own);
      const bool is_open = unrolling.taken(own) == Region::kAnyRow && rows.end - rows.first > 1;
      members.push_back({state, pass.at(state), std::nullopt});
      if (!pass.is_terminal() && !is_open) members.back().row = pass.best_row(rows);
    }
    if (!visit(pass.step(), members)) return;
  }
}

// The bounds of a member are those of its steps.
void HorizonBounds::check_promises_closely(const Enough& enough) const {
  check_promises();
  if (!last_pass_) return;
  for (Backward pass(*this, *last_pass_, Threads()); pass.step_back() && !enough();) {
    for (const StateId state : pass.unrolling().at(pass.step())) {
      region_.graph().hints().for_each_relation(state, [&](const Hints::Like& like) {
        if (region_.has_met(like.anchor) && pass.holds(like.anchor))
          checked(state, tighter(pass.at(state), across(pass.at(like.anchor), like.difference)));
      });
    }
  }
}

}  // namespace localmdp
