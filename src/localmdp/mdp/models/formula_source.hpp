#pragma once

#include <memory>
#include <utility>

#include "localmdp/formula/draws.hpp"
#include "localmdp/formula/process.hpp"
#include "localmdp/mdp/model.hpp"

namespace localmdp {

struct Findings;

/// What a model offers if its code can be read as a formula. Its states are then points.
class FormulaSource {
 public:
  virtual ~FormulaSource() = default;

  /// Whether the formula is to be used at once, and no promise trusted.
  virtual bool is_required() const { return false; }
  /// Whether the model gives hints on single states.
  virtual bool has_hints() const { return false; }
  /// The formula, or with a point what the code itself answers there. Throws NoProof, with the
  /// line and the cause, if it has none.
  virtual ModelTrace trace(Formula& formula, const Point* at) = 0;
  /// For a formula that takes tables. Throws NoProof as `trace` does.
  virtual Draws trace_draws(Formula& /*formula*/) {
    throw NoProof{"only a model that is written in Python can be computed from its formula"};
  }
  /// For how many pairs of a control and an event its code is asked at a state, if that is known.
  virtual std::optional<std::size_t> pairs() const { return std::nullopt; }
  /// Adds the state's coordinates to `out`. Throws NoProof if it has not the form of the start.
  virtual void read(StateView state, Point& out) = 0;
  virtual StateKey key(std::span<const std::int64_t> point) = 0;

  Point point_of(StateView state) {
    Point point;
    read(state, point);
    return point;
  }

  /// What to throw for a function that is not its formula. It is also kept, since whoever catches
  /// it may not be the only one to rely on a formula.
  virtual NoProof differs(std::string_view subject, const std::string& state) {
    return difference_.emplace(NoProof{
        std::string(subject) + " answers otherwise at state " + state +
            " than its formula does. Its code must not draw at random, remember earlier calls, "
            "or depend on the type of a number, as isinstance and is do",
        true});
  }
  /// The last of those, unless it has been taken before.
  std::optional<NoProof> take_difference() { return std::exchange(difference_, std::nullopt); }

  /// What earlier questions have found.
  std::shared_ptr<Findings> findings;

 private:
  std::optional<NoProof> difference_;
};

}  // namespace localmdp
