#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "localmdp/mdp/model.hpp"
#include "localmdp/support/stop_signal.hpp"
#include "localmdp/support/unpacking.hpp"

namespace localmdp {

/// What a certificate says that it proves. docs/reference/certificates.md has the format.
struct Claim {
  enum class Kind { optimal, policy, control };

  Kind kind = Kind::optimal;
  std::string name;  ///< Of the policy or control.
  std::string start;
  double alpha = 0;
  Sense sense = Sense::minimize;
  Interval bounds;
  std::size_t start_count = 1;  ///< If more, the value is a mean over so many states.
  /// These five are as in Problem.
  CriterionKind criterion = CriterionKind::discounted;
  bool rates = false;
  double discount_rate = 0;
  std::size_t horizon = 0;
  bool must_end = false;

  static constexpr std::tuple kUnpacked{&Claim::kind,       &Claim::name,  &Claim::start,
                                        &Claim::alpha,      &Claim::sense, &Claim::bounds,
                                        &Claim::start_count};
};

struct Verification {
  Claim claim;
  /// The first state and inequality that fail. Without one, the claim is proven.
  std::optional<std::string> fault;
  std::size_t states = 0;
  /// How many of the model's own bounds and merges the proof takes on trust.
  std::size_t trusted_bounds = 0;
  std::size_t trusted_merges = 0;
  /// False if the policy was neither given nor built in. The claim then holds for every policy
  /// that takes the certificate's controls at its states.
  bool policy_checked = false;
  std::size_t trusted_likes = 0;
  /// What it takes on trust of the costs beyond its states.
  Interval trusted_range{};
  std::optional<CostGrowth> trusted_growth{};
  std::vector<std::string> trusted{};            ///< As Result::trusted.
  Interval trusted_values{-HUGE_VAL, HUGE_VAL};  ///< As Problem::value_range.

  /// A core is given by the number of its states.
  struct Lyapunov {
    std::size_t core;
    std::size_t values;  ///< At so many states V is listed.
  };
  struct Floor {
    std::size_t core;
    double floor;
  };
  std::optional<Lyapunov> trusted_lyapunov{};
  std::optional<Floor> trusted_floor{};
  std::vector<std::string> derived{};  ///< As Result::derived. They have been proven again.
  /// What Z3 has refuted for that, in SMT-LIB, each under a name that suits a file.
  struct Script {
    std::string name;
    std::string text;
  };
  std::vector<Script> scripts{};

  static constexpr std::tuple kUnpacked{
      &Verification::claim,          &Verification::fault,          &Verification::states,
      &Verification::trusted_bounds, &Verification::trusted_merges, &Verification::policy_checked,
      &Verification::trusted_likes,  &Verification::trusted_range,  &Verification::trusted_growth};
};

/// Checks a certificate's text against the model, in exact arithmetic.
/// Throws Error if the text is not a certificate, or the model is faulty.
Verification verify(Model& model, std::string_view certificate, const Policy* policy = nullptr);
/// This `verify` throws Stopped once `stop` is raised.
Verification verify(Model& model, std::string_view certificate, const Policy* policy,
                    const StopSignal* stop);

}  // namespace localmdp
