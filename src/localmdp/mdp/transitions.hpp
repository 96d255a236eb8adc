#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "localmdp/support/errors.hpp"
#include "localmdp/support/interval.hpp"

namespace localmdp {

/// A state as bytes of the model's choice. Equal bytes are one state.
using StateKey = std::string;
using StateView = std::string_view;

/// A control as a number of the model's choice; Model::control_name gives its name.
using ControlId = std::uint32_t;

/// Says of some state j that J*(j) - J*(state) lies in `difference`, in the model's own sign.
struct Like {
  StateKey state;
  Interval difference;
};

/// What a model may know about a successor. All parts speak of J*, and are taken on trust.
struct Hint {
  /// Bounds on the state's optimal value, in the model's own sign.
  Interval bounds{-std::numeric_limits<double>::infinity(),
                  std::numeric_limits<double>::infinity()};
  /// A state of the same optimal value, to be explored in its place.
  std::optional<StateKey> same_as;
  std::vector<Like> like{};
};

/// Whether a chance is 0, or below that only by rounding, as 1 - 0.8 - 0.2 is.
inline bool is_no_chance(double probability) { return probability <= 0 && probability >= -1e-12; }

/// One state's controls U(i), their stage costs g(i, u) and their successors with p_ij(u).
/// Under Problem::rates, a probability is a rate. A state without controls is absorbing at no cost.
class Transitions {
 public:
  struct Control {
    ControlId id;
    double cost;        ///< A reward if the model maximises.
    std::size_t begin;  ///< Its successors are numbered begin .. end - 1.
    std::size_t end;
  };

  void add_control(ControlId id, double cost) {
    controls_.push_back({id, cost, successors_.size(), successors_.size()});
  }

  /// Adds a successor to the control that was added last. One of probability 0 is left out.
  void add_successor(double probability, StateView state) {
    if (is_no_chance(probability)) return;
    if (controls_.empty()) throw Error("a successor was listed before any control");
    if (used_ + state.size() > keys_.size()) keys_.resize(2 * (used_ + state.size()));
    copy_key(state, keys_.data() + used_);
    Successor& added =
        successors_.emplace_back();  // A copy of a new one would wait for its stores.
    added.probability = probability;
    added.offset = used_;
    added.size = state.size();
    used_ += state.size();
    ++controls_.back().end;
  }

  void add_successor(double probability, StateView state, Hint hint) {
    if (is_no_chance(probability)) return;
    hints_.resize(successors_.size());
    hints_.push_back(std::move(hint));
    add_successor(probability, state);
  }

  /// How far the last control's cost may be off, in place of Problem::cost_error, and at most that.
  void set_cost_error(double error) {
    cost_errors_.resize(controls_.size());
    if (!controls_.empty()) cost_errors_.back() = error;
  }

  void clear() {
    cost_errors_.clear();
    resting_.clear();
    moved_ = 0;
    controls_.clear();
    successors_.clear();
    hints_.clear();
    used_ = 0;
  }

  const std::vector<Control>& controls() const { return controls_; }
  std::size_t successor_count() const { return successors_.size(); }
  double probability(std::size_t successor) const { return successors_[successor].probability; }
  StateView state(std::size_t successor) const {
    return {keys_.data() + successors_[successor].offset, successors_[successor].size};
  }
  const Hint* hint(std::size_t successor) const {
    return successor < hints_.size() ? &hints_[successor] : nullptr;
  }

  std::optional<double> cost_error(std::size_t control) const {
    return control < cost_errors_.size() ? cost_errors_[control] : std::nullopt;
  }

  /// Internal: a cost that missed its range by rounding is moved into it, and bounds allow for
  /// that.
  void move_cost(std::size_t control, double cost) {
    moved_ = std::max(moved_, std::abs(cost - controls_[control].cost));
    controls_[control].cost = cost;
  }
  double largest_move() const { return moved_; }

  /// Internal: for a successor that has been added.
  void set_hint(std::size_t successor, Hint hint) {
    hints_.resize(std::max(hints_.size(), successor + 1));
    hints_[successor] = std::move(hint);
  }
  /// Internal.
  void drop_hints() { hints_.clear(); }
  /// Internal: leaves only the controls at these positions, which are in order.
  void keep_only(const std::vector<std::size_t>& positions);
  /// Internal: gives each control without a successor this one, and marks it as resting.
  void loop_where_empty(double rate, StateView state);
  /// Internal: whether the model gave the control no rate, so that it never comes to an end.
  bool rests(std::size_t control) const { return std::ranges::binary_search(resting_, control); }
  /// Internal: for the control that was added last.
  void set_resting() { resting_.push_back(controls_.size() - 1); }

 private:
  struct Successor {
    double probability;
    std::size_t offset;
    std::size_t size;
  };

  /// For the usual short key, a call of memcpy would take longer than the copy.
  static void copy_key(StateView key, char* to) {
    const std::size_t size = key.size();
    if (size >= 8 && size <= 16) {
      std::memcpy(to, key.data(), 8);
      std::memcpy(to + size - 8, key.data() + size - 8, 8);
    } else if (size == 4) {
      std::memcpy(to, key.data(), 4);
    } else {
      key.copy(to, size);
    }
  }

  std::vector<Control> controls_;
  std::vector<Successor> successors_;
  std::vector<Hint> hints_;
  std::vector<std::optional<double>> cost_errors_;
  std::vector<std::size_t> resting_;
  double moved_ = 0;
  std::string keys_;
  std::size_t used_ = 0;
};

}  // namespace localmdp
