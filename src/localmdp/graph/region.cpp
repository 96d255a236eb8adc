#include "localmdp/graph/region.hpp"

#include <cmath>
#include <utility>

namespace localmdp {

namespace {

Promises that_apply(const Model& model, const Query& query, bool from_below,
                    const Promises& unused) {
  return promises_of(model).those([&](Promise promise) {
    if (unused.contains(promise)) return false;
    if (promise.subject == Promise::Subject::every_policy) return true;
    // Fewer controls can only do worse, so a lower bound on J* still holds.
    return std::holds_alternative<Optimal>(query) ||
           (from_below && promise.kind == Promise::Kind::bounds);
  });
}

Cores::Given unless_unused(Cores::Given given, const Promises& unused) {
  return given && !unused.contains(given->promise) ? std::move(given) : nullptr;
}

}  // namespace

Region::Region(Model& model, const Query& query, const Setup& setup, std::shared_ptr<Graph> shared)
    : first_step_(setup.first_step),
      owns_graph_(!shared),
      from_below_(that_apply(model, query, true, setup.unused_below)),
      from_above_(that_apply(model, query, false, setup.unused_above)),
      graph_(shared ? std::move(shared)
                    : std::make_shared<Graph>(model, takes_merges_ ? Graph::HintsAt::representative
                                                                   : Graph::HintsAt::successor)),
      selector_(model, query),
      cores_(unless_unused(selector_.core_promise(false), setup.unused_below),
             unless_unused(selector_.core_promise(true), setup.unused_above)),
      choices_(model) {
  const Problem& problem = model.problem();
  if (setup.one_start || problem.start_chances.empty()) {
    set_start(setup.start.value_or(problem.start));
    return;
  }
  double total = 0;
  for (const StartChance& start : problem.start_chances) total += start.probability;
  for (const auto& [chance, state] : problem.start_chances)
    starts_.push_back({graph_->intern(state), chance / total});
}

Region::Region(const Region& whole, Graph graph)
    : owns_graph_(whole.owns_graph_),
      from_below_(whole.from_below_),
      from_above_(whole.from_above_),
      graph_(std::make_shared<Graph>(std::move(graph))),
      selector_(whole.selector_),
      cores_(whole.cores_.anew()),
      choices_(whole.model()) {
  set_start(whole.key(whole.root()));
}

std::size_t Region::bytes() const {
  return graph_->bytes() + (member_of_.size() + met_.size()) * sizeof(Index) +
         members_.size() * sizeof(Member);
}

std::vector<StateId> Region::frontier() const {
  std::vector<StateId> states;
  states.reserve(frontier_size());
  for (StateId state = 0; states.size() < frontier_size(); ++state) {
    if (member_of_[state] == kFrontier) states.push_back(state);
  }
  return states;
}

std::span<const Region::Member> Region::prepare(std::span<const StateId> states,
                                                const Enough& enough, Threads threads) {
  const Batch& batch =
      graph_->ask(states, policy_batch() > 0 ? Batch::kLarge : Batch::kCached, enough, threads);
  std::size_t count = 0;
  for (std::size_t answers = batch.size(); count < states.size(); ++count) {
    if (!graph_->is_explored(states[count]) && answers-- == 0) break;
  }
  if (count == 0) throw OutOfStates();
  const bool chooses = !std::holds_alternative<Optimal>(query()) && !goes_by_step_;
  if (chooses) count = choose(states.first(count), batch, enough);
  const auto taken = [&](std::size_t k) {
    return chooses ? choices_.taken(k) : std::span<const Share>();
  };
  kept_.clear();
  for (std::size_t k = 0; k < count; ++k) {
    if (!graph_->is_explored(states[k]))
      kept_.push_back(owns_graph_ ? taken(k) : std::span<const Share>());
  }
  graph_->store(kept_);
  prepared_.clear();
  for (std::size_t k = 0; k < count; ++k) prepared_.push_back(selected(states[k], taken(k)));
  return prepared_;
}

/// Returns for how many of the states the query has made its choice.
std::size_t Region::choose(std::span<const StateId> states, const Batch& batch,
                           const Enough& enough) {
  choices_.clear(enough);
  std::size_t answer = 0;
  for (const StateId state : states) {
    choices_.add_state(key(state));
    if (!graph_->is_explored(state)) {
      for (const Batch::Row& row : batch.rows_of(answer++)) choices_.offer(row.control);
      continue;
    }
    offer_controls(state);
  }
  const bool may_fail = selector_.rule() != nullptr && cores_.has_any();
  if (!may_fail) selector_.select(choices_);
  if (may_fail && selector_.fault_in(choices_)) choose_one_by_one();
  return choices_.size();
}

/// Finds the states of `choices_` at which the policy fails.
void Region::choose_one_by_one() {
  Choices all(model());
  Choices one(model());
  for (std::size_t k = 0; k < choices_.size(); ++k) {
    one.clear();
    for (Choices* each : {&all, &one}) {
      each->add_state(choices_.state(k));
      for (const ControlId control : choices_.controls(k)) each->offer(control);
    }
    if (std::exception_ptr fault = selector_.fault_in(one)) {
      faults_[graph_->find(one.state(0)).value()] = std::move(fault);
    } else {
      all.take(k, one.taken(0));
    }
  }
  choices_ = std::move(all);
}

void Region::check_stand_ins() const {
  if (faults_.empty()) return;
  std::vector<bool> is_reached(state_count());
  std::vector<StateId> reached;
  const auto reach = [&](StateId state) {
    if (contains(state) && !is_reached[state]) is_reached[reached.emplace_back(state)] = true;
  };
  for (const Start& start : starts_) reach(start.state);
  for (std::size_t done = 0; done < reached.size();) {
    const StateId state = reached[done++];
    if (has_stand_in(state)) std::rethrow_exception(faults_.at(state));
    for_each_successor(member_at(state), reach);
  }
}

void Region::hear_cores() {
  check_stand_ins();
  cores_.hear(*this);
}

void Region::offer_controls(StateId state) {
  for (auto [row, end] = graph_->rows_of(state); row < end && control(row); ++row)
    choices_.offer(rows()[row].control);
}

void Region::choose_at(std::size_t step, std::span<const StateId> states, std::span<Index> rows) {
  choices_.clear();
  for (const StateId state : states) {
    choices_.add_state(key(state));
    offer_controls(state);
  }
  selector_.at_step(step).select(choices_);
  for (std::size_t k = 0; k < states.size(); ++k) {
    const Graph::Rows all = graph_->rows_of(states[k]);
    const std::span taken = choices_.taken(k);
    if (all.first + 1 == all.end || taken.size() == 1) {
      rows[k] = all.first + (taken.empty() ? 0 : static_cast<Index>(taken.front().position));
    } else if (taken.empty()) {
      rows[k] = selector_.rule() != nullptr ? kAnyRow : kBestRow;
      open_ = open_ || rows[k] == kAnyRow;
    } else {
      std::pair mix(states[k], Selection(taken.begin(), taken.end()));
      if (!rows_of_mixes_.contains(mix)) {
        const Index row = graph_->add_mix(all, taken);
        mixes_[row] = mix.second;
        rows_of_mixes_[mix] = row;
      }
      rows[k] = rows_of_mixes_[mix];
    }
  }
}

void Region::catch_up() { member_of_.resize(graph_->state_count(), kUnmet); }

Region::Member Region::selected(StateId state, std::span<const Share> selection) {
  if (has_stand_in(state)) {
    const Index stand_in = graph_->add_stand_in(root());
    return {state, stand_in, stand_in + 1};
  }
  const Graph::Rows all = graph_->rows_of(state);
  if (selection.empty()) return {state, all.first, all.end};
  Index row = all.first + (owns_graph_ ? 0 : static_cast<Index>(selection.front().position));
  if (selection.size() > 1) {
    Selection mix(selection.begin(), selection.end());
    for (std::size_t k = 0; k < mix.size() && owns_graph_; ++k) mix[k].position = k;
    row = graph_->add_mix(all, mix);
    mixes_[row] = std::move(mix);
  }
  return {state, row, row + 1};
}

void Region::meet(StateId state, StateId parent) {
  if (links_below_) graph_->hear_likes(state, parent);
  met_.push_back(state);
  member_of_[state] = kFrontier;
}

void Region::admit(const Member& member) {
  members_.push_back(member);
  member_of_[member.state] = static_cast<Index>(members_.size() - 1);
  if (cores_.has_any()) cores_.note_member(key(member.state));
  open_ = open_ ||
          (selector_.rule() != nullptr && !goes_by_step_ && member.end_row - member.first_row > 1);
}

Mix Region::mix_at(const Member& member) const {
  return member.first_row + 1 == member.end_row ? mix_of(member.state, member.first_row) : Mix();
}

Mix Region::mix_of(StateId state, Index row) const {
  Mix mix;
  for (const auto& [chance, taken] : controls_of(state, row))
    mix.push_back({chance, model().control_name(taken)});
  return mix;
}

std::vector<std::pair<double, ControlId>> Region::controls_of(StateId state, Index row) const {
  if (row >= kAnyRow || !control(row)) return {};
  const auto mixed = mixes_.find(row);
  if (mixed == mixes_.end()) return {{1, rows()[row].control}};
  std::vector<std::pair<double, ControlId>> all;
  for (const Share& share : mixed->second)
    all.emplace_back(share.probability,
                     rows()[graph_->rows_of(state).first + share.position].control);
  return all;
}

Region Region::part(std::span<const Index> members, std::vector<StateId>& renamed) const {
  std::vector<StateId> kept;
  kept.reserve(members.size());
  for (const Index member : members) {
    if (!has_stand_in(members_[member].state)) kept.push_back(members_[member].state);
  }
  Region part(*this, graph_->part(root(), kept, renamed));
  part.catch_up();
  for (StateId state = 0; state < state_count(); ++state) {
    if (renamed[state] != Graph::kNoState && has_met(state)) part.meet(renamed[state]);
  }
  for (const StateId state : kept) {
    const Member& old = member_at(state);
    const Index old_first = graph_->rows_of(old.state).first;
    Selection selection;
    if (const auto mixed = mixes_.find(old.first_row); mixed != mixes_.end()) {
      selection = mixed->second;
    } else if (old.first_row + 1 == old.end_row) {
      selection = {{old.first_row - old_first, 1}};
    }
    part.admit(part.selected(renamed[old.state], selection));
  }
  return part;
}

}  // namespace localmdp
