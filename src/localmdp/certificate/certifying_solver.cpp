#include "localmdp/certificate/certifying_solver.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include <fmt/core.h>

#include "localmdp/certificate/proof.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/solver/bellman.hpp"
#include "localmdp/support/intersection.hpp"
#include "localmdp/text/json.hpp"

namespace localmdp {
namespace {

std::string members_of(Interval bounds) {
  const auto end = [](double value) {
    return std::isinf(value) ? "null" : fmt::format("{}", value);
  };
  return fmt::format(R"("lower": {}, "upper": {})", end(bounds.lower), end(bounds.upper));
}

/// What the model's own bounds say of the region's value at a state, as costs.
Interval given_at(const Region& region, StateId state) {
  Interval given = region.graph().hinted_bounds(state);
  if (!region.is_optimal()) given.upper = kInfinity;
  const auto any = region.model().any_policy_bounds(region.key(state));
  return any ? intersection(given, as_costs(*any, region.model().problem().sense)) : given;
}

/// The links that a bound may rest on: for each state and side the best, if the bound is no better.
std::vector<Region::Link> supporting_links(const Region& region) {
  std::map<std::pair<StateId, int>, std::pair<double, Region::Link>> best;
  const LikeTable& likes = region.graph().likes();
  for (const LikeTable::Entry& like : likes.entries()) {
    const auto anchor = likes.anchor_of(like);
    if (!anchor || !region.contains(*anchor)) continue;
    if (region.contains(like.state) && region.member_of(*anchor) >= region.member_of(like.state))
      continue;
    const Region::Link link{like.state, *anchor, like.difference};
    const Pair gains =
        (Proven::by_link(region, link).bounds() - region.values()[like.state]) * Pair{1, -1};
    for (const int side : {kLower, kUpper}) {
      if (!(gains[side] >= 0)) continue;
      auto& known = best.try_emplace({like.state, side}, gains[side], link).first->second;
      if (gains[side] > known.first) known = {gains[side], link};
    }
  }
  std::vector<Region::Link> links;
  for (const auto& [place, choice] : best) {
    const Region::Link& link = choice.second;
    const bool repeats = !links.empty() && links.back().state == link.state &&
                         links.back().anchor == link.anchor &&
                         links.back().difference.lower == link.difference.lower &&
                         links.back().difference.upper == link.difference.upper;
    if (!repeats) links.push_back(link);
  }
  return links;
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
std::string support_of(const Region::Member& member, const Region& region, const Bellman& bellman) {
  if (region.leaves_controls_open() && member.end_row - member.first_row > 1)
    return R"(, "anything": true)";
  const Mix mix = region.mix_at(member);
  if (mix.size() <= 1) {
    const auto control = region.control(bellman.best_row(member, kUpper));
    return control ? R"(, "control": )" + json_string(region.model().control_name(*control)) : "";
  }
  std::string parts;
  for (const auto& [probability, control] : mix) {
    parts += fmt::format(R"({}{{"probability": {}, "control": {}}})", parts.empty() ? "" : ", ",
                         probability, json_string(control));
  }
  return R"(, "mix": [)" + parts + "]";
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

void CertifyingSolver::MergeLog::expand(StateView state, Transitions& out) {
  expand_base(state, out);
  for (std::size_t k = 0; out.hint(k) != nullptr; ++k) {
    const auto& same = out.hint(k)->same_as;
    if (same && *same != out.state(k)) pairs.emplace(out.state(k), *same);
  }
}

void CertifyingSolver::write(std::ostream& out) const {
  const Problem& problem = merges_.problem();
  const Region& region = solver_.region();
  out << fmt::format(R"({{"format": "localmdp-certificate", "version": {},
"query": {},
{},
"alpha": {}, "sense": "{}",
"start": {},
"outside": {{{}}},
)",
                     kCertificateVersion, query_object(region.query()),
                     members_of(solver_.bounds()), problem.alpha,
                     problem.sense == Sense::minimize ? "minimize" : "maximize",
                     name(problem.start), members_of(region.in_model_sign(region.outside())));
  if (region.has_spread_root()) {
    ListWriter starts(out, "start_chances");
    for (const auto& [probability, state] : problem.start_chances)
      starts.add(fmt::format(R"("state": {}, "probability": {})", name(state), probability));
    out << "],\n";
  }
  write_trusted(out);
  write_states(out);
}

void CertifyingSolver::write_trusted(std::ostream& out) const {
  const Region& region = solver_.region();
  const Problem& problem = merges_.problem();
  out << R"("trusted": {"cost_range": {)" << members_of(problem.cost_range) << "},\n ";
  if (const auto& growth = problem.cost_growth) {
    out << fmt::format(R"("cost_growth": {{"plus": {}, "times": {}}},)", growth->plus,
                       growth->times)
        << "\n ";
  }
  const Interval outside{region.outside()[kLower], region.outside()[kUpper]};
  ListWriter bounds(out, "bounds");
  for (StateId state = 0; state < region.state_count(); ++state) {
    if (!region.has_met(state) || region.graph().is_spread_start(state)) continue;
    const Interval given = intersection(given_at(region, state), outside);
    if (given.lower == outside.lower && given.upper == outside.upper) continue;
    bounds.add(fmt::format(R"("state": {}, {})", name(region.key(state)),
                           members_of(as_costs(given, problem.sense))));
  }
  out << "],\n ";
  write_likes(out);
  ListWriter merges(out, "merges");
  for (const auto& [state, same] : merges_.pairs) {
    if (region.is_optimal())
      merges.add(fmt::format(R"("state": {}, "same_as": {})", name(state), name(same)));
  }
  out << "]},\n";
}

void CertifyingSolver::write_likes(std::ostream& out) const {
  const Region& region = solver_.region();
  ListWriter likes(out, "likes");
  for (const Region::Link& link : supporting_links(region)) {
    likes.add(fmt::format(R"("state": {}, "like": {}, {})", name(region.key(link.state)),
                          name(region.key(link.anchor)),
                          members_of(as_costs(link.difference, merges_.problem().sense))));
  }
  out << "],\n ";
}

void CertifyingSolver::write_states(std::ostream& out) const {
  const Region& region = solver_.region();
  const Bellman bellman(region);
  out << fmt::format("\"state_count\": {},\n", region.real_size());
  ListWriter states(out, "states");
  for (const Region::Member& member : region.members()) {
    if (!region.graph().is_spread_start(member.state)) states.add(entry_of(member, bellman));
  }
  out << "]}\n";
}

std::string CertifyingSolver::entry_of(const Region::Member& member, const Bellman& bellman) const {
  const Region& region = solver_.region();
  return fmt::format(R"("state": {}, {}{})", name(region.key(member.state)),
                     members_of(region.in_model_sign(region.values()[member.state])),
                     support_of(member, region, bellman));
}

Reserve CertifyingSolver::cost_of_writing() {
  constexpr double kToSpare = 1.5;  // For the stream, and for states that are not in the cache.
  const Region& region = solver_.region();
  const Reserve members =
      rehearsal_.for_each_member(region.size(), [&](std::size_t first, std::size_t end) {
        const Bellman bellman(region);
        std::size_t bytes = 0;
        for (std::size_t i = first; i < end; ++i)
          bytes += entry_of(region.members()[i], bellman).size();
        return bytes;
      });
  // A hint's entry takes no more than two of those.
  const std::size_t hints = region.uses_hints() ? region.state_count() + merges_.pairs.size() : 0;
  const double entries =
      1 + static_cast<double>(2 * hints) / static_cast<double>(region.size() + 1);
  return {kToSpare * entries * members.seconds,
          static_cast<std::size_t>(kToSpare * entries * static_cast<double>(members.bytes))};
}

std::string CertifyingSolver::name(StateView state) const {
  return json_string(merges_.state_name(state));
}

}  // namespace localmdp
