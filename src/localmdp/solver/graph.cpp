#include "localmdp/solver/graph.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <new>
#include <utility>

#include <fmt/core.h>

#include "localmdp/mdp/controls.hpp"
#include "localmdp/mdp/growth.hpp"
#include "localmdp/mdp/numbered_states.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/solver/tuning.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/intersection.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

Graph::Index index(std::size_t size) {
  if (size >= UINT32_MAX / 2) throw std::bad_alloc();
  return static_cast<Graph::Index>(size);
}

StateId number_in(StateView key) {
  StateId number = 0;
  std::memcpy(&number, key.data(), sizeof number);
  return number;
}

bool is_merged(const Transitions& transitions, std::size_t successor) {
  const Hint* hint = transitions.hint(successor);
  return hint != nullptr && hint->same_as && *hint->same_as != transitions.state(successor);
}

}  // namespace

Graph::Graph(Model& model, Serves serves, std::size_t max_explored)
    : answers_(model), serves_(serves), max_explored_(max_explored) {
  if (const auto* numbered = dynamic_cast<const NumberedStates*>(&model))
    numbers_ = numbered->state_count();
}

bool Graph::looks_up_numbers() {
  if (by_number_.empty() && states_.size() >= numbers_ / kTuning.numbers_a_state)
    by_number_.resize(numbers_, kDropped);
  return !by_number_.empty();
}

/// The model's own keys are, but one from a caller may not be.
bool Graph::is_number(StateView state) const {
  return state.size() == sizeof(StateId) && number_in(state) < numbers_;
}

inline StateId Graph::intern_number(StateView state) {
  const StateId number = number_in(state);
  if (by_number_[number] == kDropped) by_number_[number] = states_.intern(state);
  return by_number_[number];
}

StateId Graph::intern(StateView state) {
  const StateId id =
      is_number(state) && looks_up_numbers() ? intern_number(state) : states_.intern(state);
  meet_new_states();
  return id;
}

StateId Graph::intern_spread_start() {
  if (spread_start_ == kDropped) spread_start_ = states_.add_unnamed();
  rows_of_.resize(states_.size());
  return spread_start_;
}

std::size_t Graph::bytes() const {
  return states_.bytes() + rows_of_.size() * sizeof(Rows) + rows_.size() * sizeof(Row) +
         (targets_.size() + merged_targets_.size()) * sizeof(StateId) + weights_.bytes() +
         sizes_.size() * (sizeof(double) + sizeof(StateId)) + hinted_.size() * sizeof(Interval) +
         likes_.bytes();
}

void Graph::announce(std::span<const StateId> states) {
  std::vector<StateView> keys;
  for (const StateId state : states) {
    if (!is_explored(state) && state != spread_start_ && explored_ + keys.size() < max_explored_)
      keys.push_back(states_.key(state));
  }
  model().announce(keys);
}

// Nothing refers to the new rows until the last line, so a failure on the way does no harm.
Graph::Rows Graph::explore(StateId state, const Keep& keep) {
  if (is_explored(state)) return rows_of_[state];
  if (state == spread_start_) return add_spread_start();
  if (is_full()) throw OutOfStates();
  answers_.expand(states_.key(state), answer_);
  largest_move_ = std::max(largest_move_, answer_.largest_move());
  if (keep) keep_only(keep);
  const Index first_arc = index(targets_.size());
  add_arcs();
  const Rows rows = add_rows(first_arc, model().problem().alpha);
  add_hints(first_arc);
  meet_new_states();
  if (model().problem().cost_growth) check_growth(state, largest_cost(answer_), first_arc);
  likes_.note_explored(states_, state);
  ++explored_;
  return rows_of_[state] = rows;
}

Graph::Rows Graph::add_spread_start() {
  answer_.clear();
  answer_.add_control(0, 0);
  answer_.set_cost_error(0);
  for (const auto& [probability, state] : model().problem().start_chances)
    answer_.add_successor(probability, state);
  const Index first_arc = index(targets_.size());
  add_arcs();
  const Rows rows = add_rows(first_arc, 1);
  add_hints(first_arc);
  meet_new_states();
  return rows_of_[spread_start_] = rows;
}

// Each weight takes fewer than k + 4 roundings, and so does the cost unless its terms cancel.
// Counting the row as longer puts those, and the spare of the chances, into Bellman's margin.
Graph::Index Graph::add_mix(Rows rows, const Selection& selection) {
  double total = 0;
  for (const Share& share : selection) total += share.probability;
  const Index first_arc = index(targets_.size());
  std::vector<double> weights;
  double cost = 0;
  double size = 0;
  double error = 0;
  for (const Share& share : selection) {
    const Row& row = rows_[rows.first + share.position];
    const double chance = share.probability / total;
    cost += chance * row.cost;
    size += chance * std::abs(row.cost);
    if (const double own = cost_error(static_cast<Index>(rows.first + share.position)); own > 0)
      error += chance * own + std::numeric_limits<double>::denorm_min();
    for (Index arc = row.first_arc; arc < row.end_arc; ++arc) {
      targets_.push_back(targets_[arc]);
      weights.push_back(chance * weights_.data()[row.first_weight + arc - row.first_arc]);
    }
  }
  const std::size_t roundings = 2 * selection.size() + 48;
  if (size != std::abs(cost)) error += static_cast<double>(roundings) * 0x1p-53 * size;
  longest_row_ = std::max(longest_row_, weights.size() + roundings);
  const Index first_weight =
      weights_.add(weights.size(), [&](std::size_t k) { return weights[k]; });
  add_row({cost, first_arc, index(targets_.size()), first_weight, 0}, error);
  return index(rows_.size() - 1);
}

void Graph::keep_only(const Keep& keep) {
  list_controls(answer_, controls_);
  const Selection& selection = keep(controls_);
  if (selection.empty()) return;
  positions_.clear();
  for (const Share& share : selection) positions_.push_back(share.position);
  answer_.keep_only(positions_);
}

void Graph::add_arcs() {
  const bool merges = serves_ == Serves::optimal && answer_.hint(0) != nullptr;
  const auto key = [&](std::size_t k) {
    return merges && is_merged(answer_, k) ? StateView(*answer_.hint(k)->same_as)
                                           : answer_.state(k);
  };
  const std::size_t count = answer_.successor_count();
  const std::size_t first_arc = targets_.size();
  targets_.resize_for_overwrite(index(first_arc + count));
  if (looks_up_numbers()) {
    for (std::size_t k = 0; k < count; ++k) targets_[first_arc + k] = intern_number(key(k));
    return;
  }
  hashes_.resize(count);
  for (std::size_t k = 0; k < count; ++k) hashes_[k] = states_.prepare(key(k));
  for (std::size_t k = 0; k < count; ++k)
    targets_[first_arc + k] = states_.intern(key(k), hashes_[k]);
}

inline void Graph::add_row(Row row, double cost_error) {
  if (cost_error > 0 || !cost_errors_.empty()) {
    cost_errors_.resize(rows_.size());
    cost_errors_.push_back(cost_error);
  }
  rows_.push_back(row);
}

Graph::Rows Graph::add_rows(Index first_arc, double discount) {
  const Problem& problem = model().problem();
  const Index first_row = index(rows_.size());
  for (const Transitions::Control& control : answer_.controls()) {
    double sum = 0;
    for (std::size_t k = control.begin; k < control.end; ++k) sum += answer_.probability(k);
    const double scale = discount / sum;  // Bellman's margin covers the rounding.
    const std::size_t count = control.end - control.begin;
    const Index first_weight = weights_.add(
        count, [&](std::size_t k) { return scale * answer_.probability(control.begin + k); });
    add_row({as_cost(control.cost, problem.sense), index(first_arc + control.begin),
             index(first_arc + control.end), first_weight, control.id},
            answer_.cost_error(rows_.size() - first_row).value_or(problem.cost_error));
    longest_row_ = std::max(longest_row_, count);
  }
  if (answer_.controls().empty()) add_row({0, first_arc, first_arc, 0, 0}, 0);
  return {first_row, index(rows_.size())};
}

void Graph::add_hints(Index first_arc) {
  const auto copy_plain_targets = [&] {
    while (merged_targets_.size() < targets_.size())
      merged_targets_.push_back(targets_[merged_targets_.size()]);
  };
  if (!merged_targets_.empty()) copy_plain_targets();
  for (Index k = 0; answer_.hint(k) != nullptr; ++k) {
    add_hint(targets_[first_arc + k], *answer_.hint(k));
    if (serves_ == Serves::restricted || !is_merged(answer_, k)) continue;
    has_merges_ = true;
    if (serves_ == Serves::optimal) continue;
    copy_plain_targets();
    add_merge(first_arc + k, *answer_.hint(k)->same_as);
    add_hint(merged_targets_[first_arc + k], *answer_.hint(k));
  }
}

void Graph::add_merge(Index arc, StateView same) {
  merged_targets_[arc] = states_.intern(same);
  while (same_as_.size() <= targets_[arc]) same_as_.push_back(index(same_as_.size()));
  same_as_[targets_[arc]] = merged_targets_[arc];
}

void Graph::add_hint(StateId state, const Hint& hint) {
  for (const Like& like : hint.like) add_like(state, like.state, like.difference, true);
  const Interval given = as_costs(hint.bounds, model().problem().sense);
  if (given.lower == -kInfinity && given.upper == kInfinity) return;
  hinted_.resize(states_.size(), {-kInfinity, kInfinity});
  hinted_[state] = intersection(hinted_[state], given);
}

Interval Graph::hinted_bounds(StateId state) const {
  return state < hinted_.size() ? hinted_[state] : Interval{-kInfinity, kInfinity};
}

void Graph::add_like(StateId state, StateView anchor, Interval difference, bool may_repeat) {
  if (!(difference.lower <= difference.upper && difference.lower < kInfinity &&
        difference.upper > -kInfinity)) {
    throw Error(fmt::format("state {}: a like hint's bounds [{}, {}] hold no number",
                            quote(model().state_name(states_.key(state))), difference.lower,
                            difference.upper));
  }
  if (serves_ == Serves::restricted) return;
  likes_.add(states_, state, anchor, as_costs(difference, model().problem().sense), may_repeat);
}

void Graph::meet_new_states() {
  StateId state = index(rows_of_.size());
  rows_of_.resize(states_.size());
  if (serves_ == Serves::restricted) return;
  const Model::AddLike add = [this, &state](StateView anchor, Interval difference) {
    add_like(state, anchor, difference, false);
  };
  for (; state < states_.size(); ++state) model().list_likes(states_.key(state), add);
}

/// An arc is checked when the later of its ends is explored. A merged one is not the model's own.
void Graph::check_growth(StateId state, double size, Index first_arc) {
  sizes_.resize(states_.size());
  parents_.resize(states_.size(), kDropped);
  sizes_[state] = size;
  const CostGrowth growth = *model().problem().cost_growth;
  const auto check = [&](StateId from, StateId to) {
    if (keeps_promise(growth, sizes_[from], sizes_[to])) return;
    throw Error(broken_promise(growth, model().state_name(states_.key(from)), sizes_[from],
                               model().state_name(states_.key(to)), sizes_[to]));
  };
  if (parents_[state] != kDropped) check(parents_[state], state);
  for (Index k = 0; k < answer_.successor_count(); ++k) {
    const StateId next = targets_[first_arc + k];
    if (serves_ == Serves::optimal && is_merged(answer_, k)) continue;
    if (next == state || rows_of_[next].end != 0) {
      check(state, next);
    } else if (parents_[next] == kDropped || size < sizes_[parents_[next]]) {
      parents_[next] = state;
    }
  }
}

Graph Graph::part(StateId root, std::span<const StateId> explored,
                  std::vector<StateId>& renamed) const {
  Graph part(model(), serves_, max_explored_);
  renamed.assign(states_.size(), kDropped);
  const auto carry = [&](StateId state) {
    if (renamed[state] == kDropped) renamed[state] = part.states_.intern(states_.key(state));
    return renamed[state];
  };
  carry(root);
  for (const StateId state : explored) {
    const Index first_row = index(part.rows_.size());
    for (Index r = rows_of_[state].first; r < rows_of_[state].end; ++r) {
      const Row& row = rows_[r];
      const Index first_arc = index(part.targets_.size());
      for (Index arc = row.first_arc; arc < row.end_arc; ++arc)
        part.targets_.push_back(carry(targets_[arc]));
      const Index first_weight = part.weights_.add(row.end_arc - row.first_arc, [&](std::size_t k) {
        return weights_.data()[row.first_weight + k];
      });
      part.add_row({row.cost, first_arc, index(part.targets_.size()), first_weight, row.control},
                   cost_error(r));
    }
    const StateId kept = carry(state);
    part.rows_of_.resize(part.states_.size());
    part.rows_of_[kept] = {first_row, index(part.rows_.size())};
  }
  part.rows_of_.resize(part.states_.size());
  part.explored_ = explored.size();
  part.longest_row_ = longest_row_;
  part.largest_move_ = largest_move_;
  part.has_merges_ = has_merges_;
  part.carry_promises(*this, renamed);
  return part;
}

void Graph::carry_promises(const Graph& whole, std::span<const StateId> renamed) {
  if (!whole.sizes_.empty()) {
    sizes_.resize(states_.size());
    parents_.resize(states_.size(), kDropped);
  }
  for (StateId state = 0; state < whole.sizes_.size(); ++state) {
    if (renamed[state] == kDropped) continue;
    sizes_[renamed[state]] = whole.sizes_[state];
    if (whole.parents_[state] != kDropped)
      parents_[renamed[state]] = renamed[whole.parents_[state]];
  }
  for (const LikeTable::Entry& like : whole.likes_.entries()) {
    if (renamed[like.state] == kDropped) continue;
    likes_.add(states_, renamed[like.state], whole.likes_.anchor_key(whole.states_, like),
               like.difference, true);
  }
}

}  // namespace localmdp
