// The answer of verify.
#include <algorithm>
#include <cmath>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/mdp/notation.hpp"
#include "localmdp/mdp/objective.hpp"
#include "localmdp/support/suggest.hpp"
#include "output/output_file.hpp"
#include "output/phrases.hpp"
#include "output/wording.hpp"

namespace localmdp {
namespace {

std::string subject_of(const Verification& result, const Model& model, Spelling spelling) {
  const std::string noun = noun_of(model);
  const std::string name = printable(result.claim.name);
  if (result.claim.kind == Claim::Kind::optimal) return "the " + best_of(model) + " " + noun;
  if (result.claim.kind == Claim::Kind::control)
    return fmt::format("the {} of control {}", noun, name);
  if (result.policy_checked) return fmt::format("the {} of {}", noun, policy_title(name));
  return fmt::format("the {} of any policy that takes the listed controls{} ({} checks one)", noun,
                     result.trusted_lyapunov ? " and has the listed Lyapunov function" : "",
                     spelt("policy", spelling));
}

std::string what_is_trusted(const Verification& result, const std::string& noun) {
  std::vector<std::string> parts;
  if (const auto [least, most] = result.trusted_range;
      std::ranges::count(result.trusted, "cost_range") > 0)
    parts.push_back(fmt::format("every stage {} lies in [{}, {}]", noun, least, most));
  if (const auto& growth = result.trusted_growth; growth && growth->rate) {
    parts.push_back(fmt::format(
        "beyond those states, the largest {} grows by at most {} a jump, at a rate of at most {}",
        noun, growth->plus, *growth->rate));
  } else if (growth && growth->times == 1) {
    parts.push_back(fmt::format("beyond those states, the largest {} grows by at most {} a step",
                                noun, growth->plus));
  } else if (growth) {
    parts.push_back(fmt::format(
        "beyond those states, the largest {} grows by at most a factor of {} and then {} a step",
        noun, growth->times, growth->plus));
  }
  if (std::ranges::count(result.trusted, "value_range") > 0)
    parts.push_back(fmt::format("every value lies in [{}, {}]", result.trusted_values.lower,
                                result.trusted_values.upper));
  if (result.trusted_likes > 0)
    parts.push_back(counted(result.trusted_likes, "like hint") +
                    (std::ranges::count(result.trusted, "marginals") > 0
                         ? ", with those of the marginals"
                         : ""));
  if (result.trusted_bounds > 0)
    parts.push_back("the model's own bounds at " + counted(result.trusted_bounds, "state"));
  if (result.trusted_merges > 0)
    parts.push_back("its merges of " + counted(result.trusted_merges, "state"));
  if (const auto& lyapunov = result.trusted_lyapunov)
    parts.push_back(fmt::format("a Lyapunov function outside a core of {}, with its values at {}",
                                counted(lyapunov->core, "state"),
                                counted(lyapunov->values, "state")));
  if (const auto& floor = result.trusted_floor)
    parts.push_back(fmt::format("no {} is better than {} outside a core of {}", noun, floor->floor,
                                counted(floor->core, "state")));
  return parts.empty() ? "nothing" : fmt::format("{}", fmt::join(parts, "; "));
}

}  // namespace

void write_scripts(const Verification& result, const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error)
    throw Error(
        fmt::format("{}: cannot make the folder: {}", printable(folder.string()), error.message()));
  OutputFiles files;
  for (const auto& [name, text] : result.scripts) files.open(folder / (name + ".smt2")) << text;
  files.commit();
}

Report report(const Model& model, const Verification& result, Spelling spelling) {
  if (result.fault) {
    const std::string sentence = "The certificate does not hold: " + *result.fault;
    return {{{"valid", false},
             {"fault", *result.fault},
             {"trusted", result.trusted},
             {"derived", result.derived},
             {"sentence", sentence}},
            sentence};
  }
  const Claim& claim = result.claim;
  const std::string sentence =
      fmt::format("Proven: {}, {}, {} {}.{}",
                  claim.start_count > 1 ? "in the mean over " + counted(claim.start_count, "start")
                                        : "at state " + shown_state(model, model.problem().start),
                  objective_of(claim).is_average() ? "in the long run"
                  : objective_of(claim).is_total() ? "in total"
                                                   : "with " + to_string(objective_of(claim)),
                  subject_of(result, model, spelling), lies_in(model, claim.bounds),
                  caveat(model, result.trusted, result.derived));
  return {{{"valid", true},
           {"lower", claim.bounds.lower},
           {"upper", claim.bounds.upper},
           {"alpha", claim.alpha > 0 ? Json(claim.alpha) : Json()},
           {"criterion", to_string(claim.criterion)},
           {"infinite", with_infinity({}, model, claim.bounds, "").json["infinite"]},
           {"state", start_json(model)},
           {"subject", subject_of(result, model, spelling)},
           {"states", result.states},
           {"trusted", result.trusted},
           {"derived", result.derived},
           {"trusted_bounds", result.trusted_bounds},
           {"trusted_merges", result.trusted_merges},
           {"trusted_likes", result.trusted_likes},
           {"sentence", sentence}},
          fmt::format("The certificate holds: {} checked in exact arithmetic.\n{}",
                      counted(result.states, "state"), sentence),
          {},
          fmt::format("Taken on trust: {}.", what_is_trusted(result, noun_of(model)))};
}

}  // namespace localmdp
