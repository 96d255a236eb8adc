#pragma once

#include <memory>
#include <span>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/mdp/promises/promise.hpp"
#include "localmdp/support/state_table.hpp"

// Promises about every state outside a finite set, the core. docs/explanations/infinite.md has
// their meaning.

namespace localmdp {

inline constexpr std::size_t kMostCoreStates = 1'000'000;
/// The share of max(1, |g|) by which a drift may miss its promise through rounding.
inline constexpr double kDriftSlack = 0x1p-7;

using StateValues = std::function<std::vector<double>(std::span<const StateView>)>;

class Formula;
class Term;

struct CorePromise {
  Promise promise;
  StateTable core;
  StateValues lyapunov{};  ///< Empty for a floor.
  double floor = 0;        ///< In the model's own sign.
  /// V as a term, if its code can be read. It throws NoProof.
  std::function<Term(Formula&)> trace{};

  /// V at these states. Throws an Error that names a state unless each is a number from 0 on.
  std::vector<double> values_at(const Model& model, std::span<const StateView> states) const;
};

// Each throws Error for a core that is empty or too large.
std::shared_ptr<const CorePromise> floor_promise(double floor, std::span<const StateKey> core);
std::shared_ptr<const CorePromise> lyapunov_promise(Promise::Subject subject, StateValues lyapunov,
                                                    std::span<const StateKey> core,
                                                    std::function<Term(Formula&)> trace = {});

/// For a policy that does otherwise at these states. They join the core.
std::shared_ptr<const CorePromise> changed_at(const CorePromise& promise,
                                              std::span<const StateKey> states);

/// It is empty if the function is.
StateValues for_each_state(std::function<double(StateView)> value);

/// Throws Error unless the problem's criterion is one that such a promise serves.
void require_use_for(const Problem& problem, const CorePromise& promise);

}  // namespace localmdp
