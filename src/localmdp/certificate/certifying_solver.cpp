#include "localmdp/certificate/certifying_solver.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "localmdp/certificate/proof.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/support/intersection.hpp"
#include "localmdp/text/json.hpp"

namespace localmdp {
namespace {

std::string end_of(double value, double open) {
  if (std::isfinite(value)) return fmt::format("{}", value);
  return value == open ? "null" : value > 0 ? R"("+inf")" : R"("-inf")";
}

std::string members_of(Interval bounds) {
  return fmt::format(R"("lower": {}, "upper": {})", end_of(bounds.lower, -kInfinity),
                     end_of(bounds.upper, kInfinity));
}

std::string mix_key(const Mix& mix) {
  std::string parts;
  for (const auto& [probability, control] : mix) {
    parts += fmt::format(R"({}{{"probability": {}, "control": {}}})", parts.empty() ? "" : ", ",
                         probability, json_string(control));
  }
  return R"("mix": [)" + parts + "]";
}

/// What the model's own bounds say of the region's value at a state, as costs.
Interval given_at(const Region& region, StateId state) {
  Interval given = region.graph().hints().bounds(state);
  if (!region.from_above().contains({Promise::Kind::bounds})) given.upper = kInfinity;
  const auto any = region.model().any_policy_bounds(region.key(state));
  return any ? intersection(given, as_costs(*any, region.model().problem().sense)) : given;
}

/// Each successor of a member that another state stands for, with that one.
std::set<std::pair<StateId, StateId>> used_merges(const Region& region, std::size_t members) {
  std::set<std::pair<StateId, StateId>> merges;
  const StateId* plain = region.graph().arcs(false).targets;
  const StateId* used = region.arcs().targets;
  for (std::size_t i = 0; i < members && used != plain; ++i) {
    region.for_each_successor(region.members()[i], [&](const StateId& same) {
      if (const StateId state = plain[&same - used]; state != same) merges.emplace(state, same);
    });
  }
  return merges;
}

std::string query_object(const Query& query) {
  if (const auto* policy = std::get_if<Policy>(&query)) {
    return fmt::format(R"({{"kind": "policy", "name": {}}})", json_string(policy->name));
  }
  if (const auto* control = std::get_if<FixedControl>(&query)) {
    return fmt::format(R"({{"kind": "control", "name": {}}})", json_string(control->name));
  }
  return R"({"kind": "optimal"})";
}

/// The keys that say what supports a member's pessimistic bound.
std::string support_of(const Region::Member& member, const Bounds& bounds) {
  const Region& region = bounds.region();
  if (region.has_stand_in(member.state)) return R"(, "unreached": true)";
  if (region.leaves_controls_open() && member.end_row - member.first_row > 1)
    return R"(, "anything": true)";
  const Mix mix = region.mix_at(member);
  if (mix.size() <= 1) {
    const auto control = region.control(bounds.supporting_row(region.member_of(member.state)));
    return control ? R"(, "control": )" + json_string(region.model().control_name(*control)) : "";
  }
  return ", " + mix_key(mix);
}

/// The last item of a step's row.
std::string choice_of(const Region& region, const Bounds::StepRow& own) {
  const Mix mix = own.row ? region.mix_of(own.state, *own.row) : Mix();
  return mix.empty()       ? "null"
         : mix.size() == 1 ? json_string(mix.front().control)
                           : fmt::format("{{{}}}", mix_key(mix));
}

const char* name_of_side(int side, Sense sense) {
  return (side == kLower) == (sense == Sense::minimize) ? "lower" : "upper";
}

std::string keys_of(const Bounds::Evidence& evidence, const Bounds& bounds) {
  const Sense sense = bounds.region().model().problem().sense;
  std::string keys = members_of(bounds.in_model_sign(evidence.bounds));
  for (const int side : {kLower, kUpper}) {
    if (const auto& potential = of_side(evidence.potentials, side)) {
      keys += fmt::format(R"(, "{0}_bias": {1}, "{0}_rank": {2})", name_of_side(side, sense),
                          0 + as_cost(potential->bias, sense), potential->rank);
    }
  }
  return keys;
}

/// Writes the items of a JSON list, one a line, so that a large one is never held as a whole.
class ListWriter {
 public:
  ListWriter(std::ostream& out, std::string_view key) : out_(out) { out << '"' << key << "\": ["; }
  void add(const std::string& members) {
    out_ << std::exchange(separator_, ",\n  {") << members << '}';
  }

 private:
  std::ostream& out_;
  const char* separator_ = "\n  {";
};

}  // namespace

void CertifyingSolver::write(std::ostream& out, const std::optional<std::string>& facts) const {
  const Problem& problem = solver_.region().model().problem();
  const Region& region = solver_.region();
  out << fmt::format(
      R"({{"format": "localmdp-certificate", "version": {},
"query": {},
{},
{}, "sense": "{}",
"start": {},
"outside": {{{}}},
)",
      kCertificateVersion, query_object(region.query()), members_of(solver_.bounds()),
      objective_keys(problem), problem.sense == Sense::minimize ? "minimize" : "maximize",
      name(problem.start), members_of(solver_.proven().in_model_sign(solver_.proven().outside())));
  if (!problem.start_chances.empty()) {
    ListWriter starts(out, "start_chances");
    for (const auto& [probability, state] : problem.start_chances)
      starts.add(fmt::format(R"("state": {}, "probability": {})", name(state), probability));
    out << "],\n";
  }
  if (facts) out << "\"facts\": " << *facts << ",\n";
  write_hubs(out);
  write_trusted(out);
  write_states(out);
}

void CertifyingSolver::write_hubs(std::ostream& out) const {
  const Sense sense = solver_.region().model().problem().sense;
  if (solver_.region().cores().has_any()) out << "\"from_cores\": true,\n";
  for (const int side : {kLower, kUpper}) {
    const auto hub = solver_.proven().hub_evidence(side);
    if (!hub) continue;
    out << fmt::format(
               R"("{}_hub": {{"promise": {}, "gain": {}, "rank": {}}},)", name_of_side(side, sense),
               hub->promise->lyapunov ? fmt::format(R"("lyapunov", "factor": {})", hub->factor)
                                      : R"("cost_floor")",
               0 + as_cost(hub->gain, sense), hub->rank)
        << '\n';
  }
}

/// V is listed at the members and their successors.
void CertifyingSolver::write_core(std::ostream& out, const CorePromise& promise) const {
  const Region& region = solver_.region();
  out << (promise.lyapunov ? R"("lyapunov": {)"
                           : fmt::format(R"("cost_floor": {{"floor": {}, )", promise.floor))
      << R"("core": [)";
  for (StateId state = 0; state < promise.core.size(); ++state)
    out << (state > 0 ? ", " : "") << name(promise.core.key(state));
  if (promise.lyapunov) {
    std::vector<bool> is_listed(region.state_count());
    out << "],\n ";
    ListWriter values(out, "values");
    const auto list = [&](StateId state) {
      if (is_listed[state]) return;
      is_listed[state] = true;
      values.add(fmt::format(R"("state": {}, "value": {})", name(region.key(state)),
                             region.cores().lyapunov(state)));
    };
    for (const Region::Start& start : region.starts()) list(start.state);
    for (const Region::Member& member : std::span(region.members().begin(), listed())) {
      list(member.state);
      region.for_each_successor(member, list);
    }
  }
  out << "]},\n ";
}

void CertifyingSolver::write_trusted(std::ostream& out) const {
  const Region& region = solver_.region();
  const Problem& problem = solver_.region().model().problem();
  out << R"("trusted": {"cost_range": {)" << members_of(problem.cost_range) << "},\n ";
  if (const auto& growth = problem.cost_growth) {
    out << fmt::format(R"("cost_growth": {{"plus": {}, "times": {}{}}},)", growth->plus,
                       growth->times,
                       growth->rate ? fmt::format(R"(, "rate": {})", *growth->rate) : "")
        << "\n ";
  }
  if (std::isfinite(problem.value_range.lower) || std::isfinite(problem.value_range.upper))
    out << R"("value_range": {)" << members_of(problem.value_range) << "},\n ";
  const CorePromise* written = nullptr;
  for (const int side : {kLower, kUpper}) {
    if (const auto hub = solver_.proven().hub_evidence(side); hub && hub->promise != written)
      write_core(out, *(written = hub->promise));
  }
  const Interval outside = as_interval(solver_.proven().outside());
  ListWriter bounds(out, "bounds");
  for (StateId state = 0; state < region.state_count(); ++state) {
    if (!region.has_met(state)) continue;
    const Interval given = intersection(given_at(region, state), outside);
    if (given.lower == outside.lower && given.upper == outside.upper) continue;
    bounds.add(fmt::format(R"("state": {}, {})", name(region.key(state)),
                           members_of(as_costs(given, problem.sense))));
  }
  out << "],\n ";
  write_likes(out);
  ListWriter merges(out, "merges");
  for (const auto& [state, same] : used_merges(region, listed())) {
    merges.add(fmt::format(R"("state": {}, "same_as": {})", name(region.key(state)),
                           name(region.key(same))));
  }
  out << "]},\n";
}

void CertifyingSolver::write_likes(std::ostream& out) const {
  const Region& region = solver_.region();
  ListWriter likes(out, "likes");
  solver_.proven().for_each_used_link([&](StateId state, StateId anchor, Interval difference) {
    likes.add(fmt::format(R"("state": {}, "like": {}, {})", name(region.key(state)),
                          name(region.key(anchor)),
                          members_of(as_costs(difference, region.model().problem().sense))));
  });
  out << "],\n ";
}

void CertifyingSolver::write_states(std::ostream& out) const {
  const Region& region = solver_.region();
  out << fmt::format("\"state_count\": {},\n", listed());
  ListWriter states(out, "states");
  for (std::size_t i = 0; i < listed(); ++i) states.add(entry_of(region.members()[i]));
  out << "]";
  if (!is_stationary(region.model().problem())) write_steps(out);
  out << "}\n";
}

void CertifyingSolver::write_steps(std::ostream& out) const {
  const Bounds& bounds = solver_.proven();
  out << ",\n";
  ListWriter steps(out, "steps");
  bounds.for_each_step([&](std::size_t step, std::span<const Bounds::StepRow> members) {
    std::string rows;
    for (const Bounds::StepRow& own : members) {
      const auto [lower, upper] = bounds.in_model_sign(own.bounds);
      rows += fmt::format("{}[{}, {}, {}, {}]", rows.empty() ? "" : ", ",
                          bounds.region().member_of(own.state), end_of(lower, -kInfinity),
                          end_of(upper, kInfinity), choice_of(bounds.region(), own));
    }
    steps.add(fmt::format(R"("step": {}, "rows": [{}])", step, rows));
    return !out.fail();
  });
  out << "]";
}

std::string CertifyingSolver::entry_of(const Region::Member& member) const {
  const Bounds& bounds = solver_.proven();
  std::string entry = R"("state": )" + name(bounds.region().key(member.state));
  if (const auto evidence = bounds.evidence(member.state))
    entry += ", " + keys_of(*evidence, bounds) + support_of(member, bounds);
  return entry;
}

Reserve CertifyingSolver::cost_of_writing() {
  constexpr double kToSpare = 1.5;  // For the stream, and for states that are not in the cache.
  const Region& region = solver_.region();
  const Reserve members =
      rehearsal_.for_each_member(region.size(), [&](std::size_t first, std::size_t end) {
        std::size_t bytes = 0;
        for (std::size_t i = first; i < end; ++i) bytes += entry_of(region.members()[i]).size();
        return bytes;
      });
  // A state's hints, or its part in the promises about a core, take no more than two of those.
  const bool has_any = !solver_.proven().used().hints().empty() || region.cores().has_any();
  const std::size_t hints = has_any ? region.state_count() : 0;
  const double entries =
      1 + static_cast<double>(2 * hints) / static_cast<double>(region.size() + 1);
  constexpr Reserve kOfAPair{1e-6, 64};
  const std::size_t pairs = solver_.proven().step_rows();
  return {kToSpare * entries * members.seconds + kOfAPair.seconds * static_cast<double>(pairs),
          static_cast<std::size_t>(kToSpare * entries * static_cast<double>(members.bytes)) +
              kOfAPair.bytes * pairs};
}

std::string CertifyingSolver::name(StateView state) const {
  return json_string(solver_.region().model().state_name(state));
}

}  // namespace localmdp
