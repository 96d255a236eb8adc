#include "localmdp/events/compiled_model.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/mdp/notation.hpp"

namespace localmdp {
namespace {

/// NumPy may add in another order.
constexpr double kShareOfRounding = 1e-11;

/// A number from 0 to 1 that seems drawn at random.
double scatter(std::span<const std::int64_t> point) {
  std::uint64_t hash = 1;
  for (const std::int64_t coordinate : point) {
    hash = (hash + static_cast<std::uint64_t>(coordinate)) * 0x9E3779B97F4A7C15;
    hash ^= hash >> 29;
  }
  return static_cast<double>(hash * 0xBF58476D1CE4E5B9 >> 11) * 0x1p-53;
}

/// Rows that differ are all but sure to differ in this.
struct Digest {
  double total = 0;
  double scattered = 0;
};

template <class Read>
Digest digest_of(const Batch& batch, std::size_t row, Read read) {
  Digest digest;
  const std::span chances = batch.chances_of(row);
  for (std::size_t k = 0; k < chances.size(); ++k) {
    digest.total += chances[k];
    digest.scattered += chances[k] * scatter(read(batch.successor(batch.first_arc(row) + k)));
  }
  return digest;
}

}  // namespace

CompiledModel::CompiledModel(Model& model, std::function<void()> heed) : model_(model) {
  formula_.heed = std::move(heed);
  try {
    draws_ = source().trace_draws(formula_);
  } catch (const NoProof& failure) {
    throw NoProof{"the model cannot be traced: " + failure.reason, failure.is_in_code};
  }
  if (draws_.stages[0].controls.empty()) throw NoProof{"the model has no control"};
  if (model.problem().terminal_costs && !draws_.terminal_cost)
    throw NoProof{"the model's terminal_cost is not a function that is written in Python"};
  rows_.emplace(draws_, model.problem());
  ids_.resize(draws_.stages[0].controls.size());
}

std::vector<std::string> CompiledModel::control_names() const {
  std::vector<std::string> names(draws_.stages[0].controls.size());
  std::ranges::transform(draws_.stages[0].controls, names.begin(), &Draw::Control::name);
  return names;
}

// A function's controls are numbered as they are met.
ControlId CompiledModel::id_of(std::size_t control, StateView state) {
  if (is_alike_) return static_cast<ControlId>(control);
  if (ids_[control]) return *ids_[control];
  Transitions answer;
  oracle_->ask(state, answer);
  for (const Transitions::Control& own : answer.controls()) {
    const auto& listed = draws_.stages[0].controls;
    const auto found = std::ranges::find(listed, model_.control_name(own.id), &Draw::Control::name);
    if (found != listed.end()) ids_[static_cast<std::size_t>(found - listed.begin())] = own.id;
  }
  if (!ids_[control]) throw source().differs("the model", quoted_state(model_, state));
  return *ids_[control];
}

/// With the keys and the controls of the formula.
bool CompiledModel::ask_rows(std::span<const StateView> states, Batch& out, const Enough& enough) {
  std::vector<StateKey> packed;
  for (const StateView state : states.first(is_alike_ ? 0 : states.size())) {
    const Point point = source().point_of(state);
    if (std::ranges::any_of(point, [](std::int64_t x) { return std::abs(x) > kLargestCoordinate; }))
      return false;
    packed.push_back(rows_->packing().key(point));
  }
  const std::vector<StateView> views(packed.begin(), packed.end());
  try {
    rows_->expand_batch(is_alike_ ? states : views, out, enough);
    return true;
  } catch (const Error&) {
    out.clear();
    return false;
  }
}

StateView CompiledModel::key_for(StateView packed) {
  if (const auto known = packed_.find(packed)) return keys_[*known];
  keys_.resize(packed_.size());  // In case the last call has failed.
  keys_.push_back(source().key(*rows_->state_coordinates(packed)));
  packed_.intern(packed);
  return keys_.back();
}

bool CompiledModel::answer(std::span<const StateView> states, Batch& out, const Enough& enough) {
  if (is_alike_) return ask_rows(states, out, enough);
  batch_.clear();
  batch_.capacity = out.capacity;
  batch_.threads = out.threads;
  if (!ask_rows(states, batch_, enough)) return false;
  out.chances = batch_.chances;
  out.largest_move = batch_.largest_move;
  for (std::size_t k = 0; k < batch_.size(); ++k) {
    for (std::size_t r = batch_.first_row(k); r < batch_.end_rows[k]; ++r) {
      Batch::Row row = batch_.rows[r];
      row.control = id_of(row.control, states[k]);
      for (std::size_t arc = batch_.first_arc(r); arc < row.end_arc; ++arc)
        out.add_successors(key_for(batch_.successor(arc)), 1);
      out.end_row(row);
    }
    out.end_state();
  }
  return true;
}

double CompiledModel::compare_at(std::span<const StateView> states) {
  const auto are_alike = [&](const Batch& given, std::size_t row, const Batch& own,
                             std::size_t twin) {
    const Digest one = digest_of(given, row, [&](StateView key) { return source().point_of(key); });
    const Digest other =
        digest_of(own, twin, [&](StateView key) { return *rows_->state_coordinates(key); });
    const double cost = given.rows[row].cost;
    return model_.control_name(given.rows[row].control) ==
               rows_->control_name(own.rows[twin].control) &&
           std::abs(cost - own.rows[twin].cost) <=
               kShareOfRounding * std::abs(cost) + given.largest_move &&
           std::abs(one.total - other.total) <= kShareOfRounding * one.total &&
           std::abs(one.scattered - other.scattered) <= kShareOfRounding * one.total;
  };
  double arcs = 0;
  Batch given;
  Batch own;
  for (std::span left = states; !left.empty(); left = left.subspan(given.size())) {
    given.clear();
    oracle_->expand_batch(left, given, {});
    arcs += given.successor_count;
    for (std::size_t k = 0; k < given.size(); ++k) {
      own.clear();
      bool is_alike =
          ask_rows(left.subspan(k, 1), own, {}) && own.rows.size() == given.rows_of(k).size();
      for (std::size_t twin = 0; twin < own.rows.size() && is_alike; ++twin)
        is_alike = are_alike(given, given.first_row(k) + twin, own, twin);
      if (!is_alike) throw source().differs("the model", quoted_state(model_, left[k]));
      if (!own.rows.empty()) compare_ends(left[k]);
    }
  }
  return arcs / static_cast<double>(std::max<std::size_t>(1, states.size()));
}

void CompiledModel::compare_ends(StateView state) const {
  if (!model_.problem().terminal_costs) return;
  const double given = terminal_costs(model_, {&state, 1}).front();
  const double own = BlockProgram({&*draws_.terminal_cost, 1}).at(source().point_of(state)).front();
  if (!(std::abs(own - given) <= kShareOfRounding * std::abs(given)))
    throw source().differs("terminal_cost", quoted_state(model_, state));
}

}  // namespace localmdp
