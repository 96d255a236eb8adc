#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "localmdp/guess/cut_model.hpp"
#include "localmdp/guess/tabulated.hpp"
#include "localmdp/solver/engine.hpp"
#include "localmdp/solver/tuning.hpp"

namespace localmdp {

/// One criterion's proof on a region, with the guessers that suit it. Nothing but the proof bears
/// on the truth of a bound.
class Method {
 public:
  using Index = Region::Index;

  Method(const Method&) = delete;
  Method& operator=(const Method&) = delete;
  virtual ~Method() = default;

  Bounds& bounds() const { return *bounds_; }
  const Region& region() const { return bounds_->region(); }

  // For the loop.

  /// The engine of that kind, or the native one where the other does not apply.
  Engine& engine(EngineKind asked);
  /// Null before the first solve, and after `drop_engine`.
  Engine* last_engine() const { return engine_.get(); }
  void drop_engine() { engine_.reset(); }
  /// Whether its engine heeds Round::members.
  virtual bool solves_in_part() const { return false; }
  /// Whether solving the same region again costs little, and passes on what later states have
  /// shown.
  virtual bool resumes_cheaply() const { return false; }
  /// Whether the bounds at the start, which are finite, are about as near as rounding lets them be.
  virtual bool is_rounding() const;

  /// What a run that has not met its gap has seen.
  struct Trend {
    std::size_t members;  ///< So many of the first ones can be afforded for a guess.
    /// A bound that has stopped moving, while the other says nothing.
    std::optional<double> lower{};
    std::optional<double> upper{};
  };
  /// A guess at the cost at the start, if one has settled.
  virtual std::optional<double> estimate(const Trend& trend) const {
    return trend.lower ? trend.lower : trend.upper;
  }
  /// Whether the value of ever more of the first members seems to grow without a limit.
  virtual bool diverges(std::size_t /*members*/) const { return false; }

  // For tables: tabulate.cpp. `affordable` is as Trend::members.

  /// The row that supports the member's upper bound, or where that says nothing, the likeliest.
  Index advised_row(Index member, std::size_t affordable) const;
  /// The table of the advised rows. Once the time is up, its order by visits is only rough.
  virtual Tabulated table(std::size_t affordable, const Options& options) const;
  /// The table that takes one row at each of the first members of another region on this graph.
  /// These bounds must be on J*. A mix's row is named "(mix)".
  Tabulated table_of(const Region& other, std::span<const Index> rows,
                     const Options& options) const;
  /// About what `table` would take now.
  virtual Reserve cost_of_table(Rehearsal& rehearsal) const;

  // For `improve`.

  /// By what the changes that gain most are found.
  enum class Changes : std::uint8_t { by_values, by_surrogate, by_step };
  virtual Changes changes() const = 0;
  /// As find_step_changes, with these bounds as the guide. Only Changes::by_step has any.
  virtual StepChanges step_changes(const Policy& /*old*/, std::size_t /*most_changes*/,
                                   double /*negligible*/, const Limits& /*limits*/) const {
    return {};
  }

  // For the probe.

  /// The effort that lets the bounds show what they can of a false hint.
  virtual Effort probing_effort() const { return Effort::settled; }
  /// How a cut guesses at the differences between states, and at the value at the start, if it can.
  virtual std::optional<CutTerms> cut_for_differences() const = 0;
  virtual std::optional<CutTerms> cut_for_value() const { return cut_for_differences(); }

 protected:
  Method(std::unique_ptr<Bounds> bounds, const SearchTuning& tuning)
      : tuning_(tuning), bounds_(std::move(bounds)) {}

  virtual bool suits_clp() const { return false; }
  virtual std::unique_ptr<Engine> make_engine(EngineKind kind) = 0;
  /// How many of the first members its table has.
  virtual std::size_t table_size(std::size_t /*affordable*/) const { return region().size(); }
  /// By member, as TableRow::visits, for one row at each of the first members of a region. By
  /// default it follows the graph's weights.
  virtual std::vector<double> visits(const Region& of, std::span<const Index> rows,
                                     const Limits& limits) const;

  const SearchTuning& tuning_;

 private:
  std::unique_ptr<Bounds> bounds_;
  std::unique_ptr<Engine> engine_;
  EngineKind engine_kind_ = EngineKind::native;
};

/// A Method whose proof is of this class.
template <class Proof>
class MethodOn : public Method {
 public:
  MethodOn(Region region, const SearchTuning& tuning)
      : Method(std::make_unique<Proof>(std::move(region)), tuning) {}

 protected:
  Proof& proof() const { return static_cast<Proof&>(bounds()); }
};

/// The one function that chooses a proof by the criterion. The tuning must outlive the method.
std::unique_ptr<Method> method_for(Region region, const SearchTuning& tuning);

}  // namespace localmdp
