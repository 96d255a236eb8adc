#include "localmdp/graph/graph.hpp"

#include <algorithm>
#include <cmath>
#include <new>
#include <utility>

#include <fmt/format.h>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/promises/cost_growth.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/infinity.hpp"
#include "localmdp/support/suggest.hpp"

namespace localmdp {
namespace {

Graph::Index index(std::size_t size) {
  if (size >= UINT32_MAX / 2) throw std::bad_alloc();
  return static_cast<Graph::Index>(size);
}

/// A weight that has underflowed must still pass on an infinite value.
double above_zero(double weight) {
  return std::max(weight, std::numeric_limits<double>::denorm_min());
}

}  // namespace

Graph::Graph(Model& model, HintsAt hints_at, std::size_t max_explored)
    : model_(&model),
      oracle_(oracle_of(model)),
      promises_(promises_of(model)),
      hints_at_(hints_at),
      max_explored_(max_explored),
      states_(oracle_->traits().state_count) {}

std::size_t Graph::bytes() const {
  return states_.bytes() + rows_of_.size() * sizeof(Rows) + rows_.size() * sizeof(Row) +
         (targets_.size() + merged_targets_.size()) * sizeof(StateId) + weights_.bytes() +
         sizes_.size() * sizeof(CostSize) +
         (paces_.size() + terminal_costs_.size()) * sizeof(double) + hints_.bytes() +
         marginals_.bytes() + shared_.bytes();
}

void Graph::announce(std::span<const StateId> states) {
  keys_.clear();
  for (const StateId state : states) {
    if (!is_explored(state) && explored_ + keys_.size() < max_explored_)
      keys_.push_back(key(state));
  }
  model().announce(keys_);
}

const Batch& Graph::ask(std::span<const StateId> states, std::size_t arcs, const Enough& enough,
                        Threads threads) {
  asked_.clear();
  keys_.clear();
  for (const StateId state : states) {
    if (is_explored(state) || explored_ + asked_.size() >= max_explored_) continue;
    asked_.push_back(state);
    keys_.push_back(key(state));
  }
  batch_.clear();
  batch_.capacity = arcs;
  batch_.threads = threads;
  if (!keys_.empty()) oracle_->expand_batch(keys_, batch_, enough);
  largest_move_ = std::max(largest_move_, batch_.largest_move);
  return batch_;
}

// Nothing refers to a state's rows until they are complete, so a failure on the way does no harm.
void Graph::store(std::span<const std::span<const Share>> kept) {
  // Without hints, the successors of all rows can be looked up together.
  const bool at_once = batch_.hints.empty() && !hints_.has_merges() &&
                       std::ranges::all_of(kept, &std::span<const Share>::empty);
  numbers_.resize_for_overwrite(batch_.first_arc(batch_.first_row(kept.size())));
  if (at_once) states_.intern(batch_, 0, {numbers_.data(), numbers_.size()});
  if (model().problem().terminal_costs) ask_for_terminal_costs(kept.size());
  Weights weights;
  for (std::size_t k = 0; k < kept.size(); ++k) {
    const Index first_row = index(rows_.size());
    const Index first = batch_.first_row(k);
    double size = std::abs(terminal_cost(asked_[k]));
    auto share = kept[k].begin();
    for (Index row = first; row < batch_.end_rows[k]; ++row) {
      size = std::max(size, std::abs(batch_.rows[row].cost));
      if (!kept[k].empty() && (share == kept[k].end() || share->position != row - first)) continue;
      if (!kept[k].empty()) ++share;
      add_answered_row(row, add_arcs(row, at_once), weights);
    }
    if (rows_.size() == first_row) add_row({0, 0, 0, 0, 0}, 0, 0);
    const Rows rows{first_row, index(rows_.size())};
    if (model().problem().cost_growth) check_growth(asked_[k], size, rows);
    rows_of_.resize(states_.size());
    rows_of_[asked_[k]] = rows;
    ++explored_;
  }
}

/// For so many of the states that were asked for.
void Graph::ask_for_terminal_costs(std::size_t count) {
  std::vector<StateId> states;
  keys_.clear();
  for (std::size_t k = 0; k < count; ++k) {
    if (!batch_.rows_of(k).empty()) keys_.push_back(key(states.emplace_back(asked_[k])));
  }
  const std::vector<double> costs = terminal_costs(model(), keys_);
  terminal_costs_.resize(states_.size());
  for (std::size_t k = 0; k < states.size(); ++k)
    terminal_costs_[states[k]] = as_cost(costs[k], model().problem().sense);
}

std::optional<Graph::Size> Graph::size_near(StateId state) const {
  if (state >= sizes_.size()) return std::nullopt;
  if (is_explored(state)) return Size{sizes_[state].size, 0};
  const StateId parent = sizes_[state].parent;
  return parent != kNoState ? std::optional(Size{sizes_[parent].size, 1}) : std::nullopt;
}

/// Those of a row of the batch, with their hints. Returns where they start.
inline Graph::Index Graph::add_arcs(Index row, bool are_numbered) {
  const Index first = batch_.first_arc(row);
  const std::span list(numbers_.data() + first, batch_.arcs_in(row));
  if (batch_.hints.empty() && !hints_.has_merges()) {
    if (!are_numbered) states_.intern(batch_, first, list);
    return index(shared_.add(list, targets_) + list.size()) - static_cast<Index>(list.size());
  }
  // A merge belongs to one arc, so these are not shared.
  const Index end = batch_.rows[row].end_arc;
  const Index offset = index(targets_.size());
  targets_.resize(index(offset + list.size()));
  auto advance = [&, done = first](Index arc) mutable {
    states_.intern(batch_, done, {targets_.data() + offset + (done - first), arc - done});
    while (hints_.has_merges() && merged_targets_.size() < offset + (arc - first))
      merged_targets_.push_back(targets_[merged_targets_.size()]);
    done = arc;
  };
  // In turn, so that a state which stands for another is seen when that one is.
  for (auto hint =
           std::ranges::lower_bound(batch_.hints, first, {}, &std::pair<Index, Hint>::first);
       hint != batch_.hints.end() && hint->first < end; ++hint) {
    advance(hint->first + 1);
    add_hint(offset + (hint->first - first), hint->second);
  }
  advance(end);
  return offset;
}

inline void Graph::add_row(Row row, double cost_error, double pace) {
  if (model().problem().discount_rate > 0) {
    paces_.resize(rows_.size());
    paces_.push_back(pace);
    largest_pace_ = std::max(largest_pace_, pace);
  }
  if (cost_error > 0 || !cost_errors_.empty()) {
    cost_errors_.resize(rows_.size());
    cost_errors_.push_back(cost_error);
  }
  rows_.push_back(row);
  arc_count_ += row.end_arc - row.first_arc;
}

inline void Graph::add_answered_row(Index row, Index first_arc, Weights& last) {
  const Problem& problem = model().problem();
  const Batch::Row& given = batch_.rows[row];
  const std::span chances = batch_.chances_of(row);
  const auto count = static_cast<Index>(chances.size());
  if (given.first_chance != last.first_chance || count != last.count) {
    double sum = 0;
    for (const double chance : chances) sum += chance;
    // The margins of proof/ cover the rounding.
    const double pace = problem.discount_rate + sum;
    const double scale = !problem.rates              ? (problem.alpha > 0 ? problem.alpha : 1) / sum
                         : problem.discount_rate > 0 ? 1 / pace
                                                     : 1;
    const Index first =
        weights_.add(count, [&](std::size_t k) { return above_zero(scale * chances[k]); });
    last = {given.first_chance, count, first, pace};
    longest_row_ = std::max<std::size_t>(longest_row_, count);
  }
  if (given.rests) resting_rows_.push_back(index(rows_.size()));
  const double time = problem.discount_rate > 0 ? 1 / last.pace : 1;
  add_row({time * as_cost(given.cost, problem.sense), first_arc, first_arc + count, last.first,
           given.control},
          time * given.cost_error, last.pace);
}

// Each weight takes fewer than k + 4 roundings, and so does the cost unless its terms cancel.
// Counting the row as longer puts those, and the spare of the chances, into Bellman's margin.
Graph::Index Graph::add_mix(Rows rows, std::span<const Share> selection) {
  double chances = 0;
  double total = 0;
  for (const Share& share : selection) {
    chances += share.probability;
    total += share.probability * pace(rows.first + share.position);
  }
  const Index first_arc = index(targets_.size());
  std::vector<double> weights;
  double cost = 0;
  double size = 0;
  double error = 0;
  for (const Share& share : selection) {
    const Row& row = rows_[rows.first + share.position];
    const double chance = share.probability * (pace(rows.first + share.position) / total);
    cost += chance * row.cost;
    size += chance * std::abs(row.cost);
    // A total must not take a cost that has underflowed for none.
    if (row.cost != 0 && chance * row.cost == 0) error += std::numeric_limits<double>::denorm_min();
    if (const double own = cost_error(static_cast<Index>(rows.first + share.position)); own > 0)
      error += chance * own + std::numeric_limits<double>::denorm_min();
    for (Index arc = row.first_arc; arc < row.end_arc; ++arc) {
      targets_.push_back(targets_[arc]);
      weights.push_back(
          above_zero(chance * weights_.data()[row.first_weight + arc - row.first_arc]));
    }
  }
  const std::size_t roundings = 2 * selection.size() + 48;
  if (size != std::abs(cost)) error += static_cast<double>(roundings) * 0x1p-53 * size;
  longest_row_ = std::max(longest_row_, weights.size() + roundings);
  const Index first_weight =
      weights_.add(weights.size(), [&](std::size_t k) { return weights[k]; });
  add_row({cost, first_arc, index(targets_.size()), first_weight, 0}, error, total / chances);
  return index(rows_.size() - 1);
}

Graph::Index Graph::add_stand_in(StateId target) {
  const Index arc = index(targets_.size());
  targets_.push_back(target);
  add_row({0, arc, arc + 1, weights_.add(1, [](std::size_t /*k*/) { return 1.0; }), kNoControl}, 0,
          1);
  return index(rows_.size() - 1);
}

void Graph::add_hint(Index arc, const Hint& hint) {
  const StateId state = targets_[arc];
  if ((hint.bounds.lower > -kInfinity || hint.bounds.upper < kInfinity) &&
      !promises_.contains({Promise::Kind::bounds}))
    throw Error(bounds_refused(quoted_state(model(), key(state))));
  const bool merges = hint.same_as && promises_.contains({Promise::Kind::merge});
  const StateId same = merges ? intern(*hint.same_as) : state;
  if (same != state) {
    while (merged_targets_.size() <= arc)
      merged_targets_.push_back(targets_[merged_targets_.size()]);
    merged_targets_[arc] = same;
    hints_.add_merge(state, same);
  }
  for (const StateId each : {hints_at_ == HintsAt::representative ? same : state,
                             hints_at_ == HintsAt::successor ? state : same}) {
    hints_.add_bounds(each, as_costs(hint.bounds, model().problem().sense));
    for (const Like& like : hint.like)
      add_like(each, like.state, like.difference, Hints::Source::arc);
  }
}

void Graph::hear_likes(StateId state, StateId parent) {
  if (has_listed_likes_.size() <= state) has_listed_likes_.resize(2 * states_.size());
  if (has_listed_likes_[state]) return;
  has_listed_likes_[state] = true;
  const StateKey own(key(state));  // Numbering an anchor may move the keys.
  model().list_likes(own, [this, state](StateView anchor, Interval difference) {
    add_like(state, anchor, difference, Hints::Source::state);
  });
  if (model().problem().marginals.empty()) return;
  marginals_.place(model(), state, own);
  marginals_.relate(model(), state, parent,
                    [this](StateId to, StateId anchor, Interval difference) {
                      hints_.add_like(to, anchor, as_costs(difference, model().problem().sense),
                                      Hints::Source::marginals);
                    });
}

void Graph::add_like(StateId state, StateView anchor, Interval difference, Hints::Source source) {
  if (!(difference.lower <= difference.upper && difference.lower < kInfinity &&
        difference.upper > -kInfinity)) {
    throw Error(fmt::format("state {}: a like hint's bounds [{}, {}] hold no number",
                            quoted_state(model(), key(state)), difference.lower, difference.upper));
  }
  hints_.add_like(state, intern(anchor), as_costs(difference, model().problem().sense), source);
}

/// An arc is checked when the later of its ends is explored.
void Graph::check_growth(StateId state, double size, Rows rows) {
  sizes_.resize(states_.size());
  sizes_[state].size = size;
  const CostGrowth promise = *model().problem().cost_growth;
  const auto check = [&](StateId from, StateId to) {
    if (keeps_promise(promise, sizes_[from].size, sizes_[to].size)) return;
    throw FalsePromise(broken_promise(promise, quoted_state(model(), key(from)), sizes_[from].size,
                                      quoted_state(model(), key(to)), sizes_[to].size));
  };
  if (sizes_[state].parent != kNoState) check(sizes_[state].parent, state);
  for (Index row = rows.first; row < rows.end; ++row) {
    arcs(false).for_each(rows_[row], [&](StateId next, double /*weight*/) {
      StateId& parent = sizes_[next].parent;
      if (next == state || is_explored(next)) {
        check(state, next);
      } else if (parent == kNoState || size < sizes_[parent].size) {
        parent = state;
      }
    });
  }
}

void Graph::check_rate_of_growth() const {
  const std::optional<CostGrowth>& promise = model().problem().cost_growth;
  if (!promise || !promise->rate) return;
  for (StateId state = 0; state < rows_of_.size(); ++state) {
    for (Index row = rows_of_[state].first; row < rows_of_[state].end; ++row) {
      double raising = 0;
      arcs(false).for_each(rows_[row], [&](StateId next, double weight) {
        if (is_explored(next) && raises(sizes_[state].size, sizes_[next].size)) raising += weight;
      });
      if (const double rate = raising * pace(row); raises(*promise->rate, rate))
        throw FalsePromise(broken_rate(*promise, quoted_state(model(), key(state)), rate));
    }
  }
}

Graph Graph::part(StateId root, std::span<const StateId> explored,
                  std::vector<StateId>& renamed) const {
  Graph part(model(), hints_at_, max_explored_);
  renamed.assign(states_.size(), kNoState);
  const auto carry = [&](StateId state) {
    if (renamed[state] == kNoState) renamed[state] = part.intern(key(state));
    return renamed[state];
  };
  carry(root);
  for (const StateId state : explored) {
    const StateId kept = carry(state);
    const Index first_row = index(part.rows_.size());
    for (Index r = rows_of_[state].first; r < rows_of_[state].end; ++r) {
      const Row& row = rows_[r];
      const Index first_arc = index(part.targets_.size());
      for (Index arc = row.first_arc; arc < row.end_arc; ++arc) {
        part.targets_.push_back(carry(targets_[arc]));
        if (!hints_.has_merges()) continue;
        part.merged_targets_.push_back(carry(merged_targets_[arc]));
        part.hints_.add_merge(carry(targets_[arc]), carry(merged_targets_[arc]));
      }
      const Index first_weight = part.weights_.add(row.end_arc - row.first_arc, [&](std::size_t k) {
        return weights_.data()[row.first_weight + k];
      });
      if (rests(r)) part.resting_rows_.push_back(index(part.rows_.size()));
      part.add_row({row.cost, first_arc, index(part.targets_.size()), first_weight, row.control},
                   cost_error(r), pace(r));
    }
    part.rows_of_.resize(part.states_.size());
    part.rows_of_[kept] = {first_row, index(part.rows_.size())};
  }
  part.explored_ = explored.size();
  part.longest_row_ = longest_row_;
  part.largest_move_ = largest_move_;
  part.carry_promises(*this, renamed);
  return part;
}

void Graph::carry_promises(const Graph& whole, std::span<const StateId> renamed) {
  if (!whole.sizes_.empty()) sizes_.resize(states_.size());
  if (!whole.terminal_costs_.empty()) terminal_costs_.resize(states_.size());
  has_listed_likes_.resize(states_.size());
  for (StateId state = 0; state < renamed.size(); ++state) {
    const StateId kept = renamed[state];
    if (kept == kNoState) continue;
    if (state < whole.sizes_.size()) {
      const auto [size, parent] = whole.sizes_[state];
      sizes_[kept] = {size, parent != kNoState ? renamed[parent] : kNoState};
    }
    hints_.add_bounds(kept, whole.hints_.bounds(state));
    if (state < whole.terminal_costs_.size()) terminal_costs_[kept] = whole.terminal_costs_[state];
    has_listed_likes_[kept] =
        state < whole.has_listed_likes_.size() && whole.has_listed_likes_[state];
    if (has_listed_likes_[kept] && !model().problem().marginals.empty())
      marginals_.place(model(), kept, whole.key(state));
    whole.hints_.for_each_like(state, [&](const Hints::Like& like) {
      // Marginals link a state anew when it comes back.
      if (like.by_marginals && renamed[like.anchor] == kNoState) return;
      hints_.add_like(kept, intern(whole.key(like.anchor)), like.difference,
                      like.by_marginals ? Hints::Source::marginals : Hints::Source::arc);
    });
  }
}

}  // namespace localmdp
