#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/mdp/models/batch.hpp"
#include "localmdp/mdp/objective.hpp"

namespace localmdp {

/// A control's probabilities may miss 1 by this much; they are divided by their sum.
inline constexpr double kProbabilityTolerance = 1e-5;

/// They may miss it by this much where the user can be warned, as chances cut to a few digits do.
inline constexpr double kRescaledWithWarning = 0.002;

/// Ends the message about chances that are far from summing to 1.
inline constexpr std::string_view kIfRates = "; if they are rates, turn on 'rates'";

/// Ends the message about a negative rate.
inline constexpr std::string_view kIfGenerator = "; leave out a generator's diagonal";

/// A cost may miss its range by this share, as 3 * 0.1 misses 0.3.
inline constexpr double kCostRounding = 1e-12;

/// Whether the cost lies in the range, or misses an end by this share of that end's size. An end at
/// or near 0 counts as 1, or as the width of the range if that is less.
bool nearly_in(Interval range, double cost, double share = kCostRounding);

/// Costs and rates beyond this size could overflow.
inline constexpr double kLargestCost = 1e100;

/// The one control of a state at which the library itself says what happens. No policy is asked
/// there.
inline constexpr ControlId kForcedControl = ~ControlId{0} - 1;
/// That of a row which stands in for a control, and is none.
inline constexpr ControlId kNoControl = kForcedControl - 1;

/// For a model in which any state that is not yet explored may end the process, which then costs 0
/// for ever: its cost range is widened to hold that.
Problem with_an_end(Problem problem);

/// For states that have controls. Throws an Error that names the state if a cost is out of range.
std::vector<double> terminal_costs(const Model& model, std::span<const StateView> states);

/// Throws Error if the model's start is spread over several states.
void require_one_start(const Model& model, std::string_view question);

/// An Error that shows one of the model's promises to be false.
class FalsePromise : public Error {
 public:
  using Error::Error;
};

/// Calls `work`, and puts `place()` before the message of any Error, which keeps its kind.
template <class Place, class Work>
void naming(Place place, Work work) {
  try {
    work();
  } catch (const FalsePromise& error) {
    throw FalsePromise(place() + ": " + error.what());
  } catch (const Error& error) {
    throw Error(place() + ": " + error.what());
  }
}

/// What every answer must satisfy, whether it comes from a file, a program or a class.
class Contract {
 public:
  explicit Contract(const Model& model, Warn warn = {}) : model_(&model), warn_(std::move(warn)) {}

  /// Removes the controls that are infinitely bad. Moves costs into the range that they nearly are
  /// in. Gives a control without a rate a loop. Throws an Error for the first fault of the rest.
  void enforce(StateView state, Transitions& transitions);
  /// Enforces it on the answers of a batch, which have no hints. Throws an Error that names the
  /// state. Unless `names_may_repeat`, no two controls of a state can have one name.
  void enforce(std::span<const StateView> states, Batch& batch, bool names_may_repeat);
  /// Puts one answer of such a batch into `out`, which is empty, and enforces it on that.
  void enforce(StateView state, const Batch& batch, std::size_t answer, Transitions& out);

 private:
  bool accepts(const Batch& batch, bool names_may_repeat);
  template <class Controls, class Id>
  std::optional<std::string> repeated_name(const Controls& controls, Id id);
  void check_control(StateView state, Transitions& transitions, std::size_t u);
  void check_sum(StateView state, ControlId control, double sum);

  const Model* model_;
  Warn warn_;
  bool warned_ = false;
  std::vector<ControlId> distinct_;  // The last list of controls whose names differed.
  std::unordered_map<std::string, std::size_t> last_list_;  // By name: the last list that had it.
  std::unordered_map<ControlId, std::size_t*> entry_of_;    // Into last_list_.
  std::size_t lists_ = 0;
};

}  // namespace localmdp
