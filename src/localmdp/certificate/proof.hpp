#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "localmdp/certificate/verify.hpp"
#include "localmdp/mdp/policy.hpp"
#include "localmdp/mdp/promises/promise.hpp"

namespace localmdp {

inline constexpr int kCertificateVersion = 4;

/// A certificate's content. States go by name, and values are in the model's own sign.
struct Proof {
  /// What goes with one side's gain under the average, or with an infinite total.
  struct Support {
    double bias;
    std::size_t rank;
  };

  struct Member {
    Interval bounds;
    /// What supports the pessimistic bound. Empty if the state is absorbing, or `open`.
    Mix mix;
    bool open = false;         ///< The bounds hold whichever control is taken.
    std::size_t position = 0;  ///< In the list.
    std::optional<Support> lower{};
    std::optional<Support> upper{};
    bool unreached = false;  ///< The policy has no valid control here, and never comes here.
  };

  /// What one side of an average says of the states beyond its members.
  struct Hub {
    Promise::Kind promise;
    double gain;
    std::size_t rank;
    double factor;  ///< M
  };

  struct Floor {
    double floor;
    std::set<std::string> core;
  };

  struct Lyapunov {
    std::map<std::string, double> values;
    std::set<std::string> core;
  };

  struct Like {
    std::string state;
    std::string anchor;
    Interval difference;
  };

  /// Under a horizon, members have no bounds of their own, but these.
  struct Step {
    struct Row {
      std::size_t member;  ///< Its position.
      Interval bounds;
      std::size_t mix;  ///< Among `mixes`. An empty one leaves the control open.
    };
    std::size_t number;
    std::vector<Row> rows;
  };

  std::size_t version = 0;
  Claim claim;
  std::map<std::string, double> start_chances;  ///< Empty unless the start is spread.
  std::size_t state_count = 0;
  bool from_cores = false;  ///< Whether it may list states that only a core leads to.
  std::map<std::string, Member> members;
  Interval cost_range;
  std::optional<CostGrowth> cost_growth;
  Interval value_range{-HUGE_VAL, HUGE_VAL};
  Interval outside;  ///< Holds at every state.
  std::map<std::string, Interval> trusted_bounds;
  std::set<std::pair<std::string, std::string>> trusted_merges;  ///< A state, and one of its value.
  std::vector<Like> trusted_likes;
  std::optional<Floor> cost_floor;
  std::optional<Lyapunov> lyapunov;
  std::optional<Hub> lower_hub;
  std::optional<Hub> upper_hub;
  /// What is to be proven from the formulas of the model and of the policy, as JSON.
  std::optional<std::string> model_facts;
  std::optional<std::string> policy_facts;
  std::vector<Step> steps;  ///< The last one first.
  std::vector<Mix> mixes;
};

/// Throws Error, naming the key, if the text is not a certificate. Checks no claim.
Proof read_proof(std::string_view text);

/// As `verify` on the text.
Verification verify(Model& model, const Proof& proof, const Policy* policy = nullptr,
                    const StopSignal* stop = nullptr);

/// The keys by which a certificate states the problem's criterion.
std::string objective_keys(const Problem& problem);

}  // namespace localmdp
