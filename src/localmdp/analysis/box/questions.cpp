#include "localmdp/analysis/box/questions.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/analysis/box/box_search.hpp"
#include "localmdp/analysis/box/table_rows.hpp"
#include "localmdp/analysis/judge.hpp"
#include "localmdp/analysis/standings.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/sign.hpp"
#include "localmdp/proof/excess.hpp"

namespace localmdp {
namespace {

using Value = BoxSearch::Value;

Sense sense_of(const BoxSearch& search) { return search.compiled().model().problem().sense; }

Outlook outlook_of(const Value& value, Status status) {
  if (is_complete(status)) return {};
  const Interval bounds = value.bounds();
  Outlook own{std::nullopt, value.advice};
  if (std::isfinite(bounds.width())) own.estimate = bounds.lower / 2 + bounds.upper / 2;
  if (!value.finished) own.advice = "The passes over the box have been cut short; allow more time.";
  return own;
}

}  // namespace

Result bound_on_box(BoxSearch& search, const Query& query) {
  Value value;
  const Status status = search.within_limits([&] {
    search.start(value, search.reach(query));
    search.finish(value, search.options().gap);
    return *value.finished;
  });
  Result result{value.bounds(), search.states(), status};
  outlook_of(value, status).add_to(result);
  return result;
}

Comparison compare_on_box(BoxSearch& search, const Query& query, std::optional<double> share) {
  Value optimal{"optimal"};
  Value judged{std::holds_alternative<Policy>(query) ? "policy" : "control"};
  const auto so_far = [&] {
    Comparison own =
        judgement(no_better_than(judged.bounds(), optimal.bounds(), sense_of(search)),
                  optimal.bounds(), sense_of(search), std::holds_alternative<Optimal>(query));
    if (share) own.within = is_within(own, *share);
    return own;
  };
  const Status status = search.within_limits([&] {
    search.start(optimal, search.reach(Optimal{}));
    search.start(judged, search.reach(query));
    while (!so_far().within && !(judged.finished && optimal.finished)) {
      const bool is_wider = judged.bounds().width() >= optimal.bounds().width();
      search.refine(optimal.finished || (is_wider && !judged.finished) ? judged : optimal,
                    search.options().gap);
    }
    return so_far().within ? Status::gap_reached : std::max(*judged.finished, *optimal.finished);
  });
  Comparison result = so_far();
  result.states = search.states();
  result.status = status;
  add_outlooks(outlook_of(judged, status), outlook_of(optimal, status), sense_of(search), result);
  return result;
}

Ranking rank_on_box(BoxSearch& search, const std::vector<Policy>& policies) {
  const Sense sense = sense_of(search);
  std::vector<Entrant> entrants;
  entrants.reserve(policies.size());
  for (const Policy& policy : policies)
    entrants.push_back({policy.name, {-kInfinity, kInfinity}, false, Status::time_limit});
  Value optimal{"optimal"};
  const Status status = search.within_limits([&] {
    const std::shared_ptr all = search.reach(Optimal{});
    double best_upper = kInfinity;
    for (std::size_t k = 0; k < policies.size(); ++k) {
      Value own{policies[k].name};
      search.start(own, search.reach(policies[k]));
      Interval& costs = entrants[k].costs;
      while (!own.finished &&
             !(costs.lower > best_upper && costs.width() <= costs.lower - best_upper)) {
        search.refine(own, search.options().gap);
        costs = as_costs(own.bounds(), sense);
      }
      entrants[k].status = own.finished.value_or(Status::gap_reached);
      entrants[k].advice = own.advice;
      best_upper = std::min(best_upper, costs.upper);
    }
    search.start(optimal, all);
    search.finish(optimal, search.options().gap);
    return *optimal.finished;
  });
  Ranking ranking =
      ranking_of(entrants, optimal.bounds(), outlook_of(optimal, status), status, sense, kInfinity);
  ranking.states = search.states();
  return ranking;
}

Measurement measure_on_box(BoxSearch& search, const Policy& policy,
                           std::span<const Measure> measures) {
  Measurement all;
  for (const Measure& measure : measures)
    all.measures.push_back({measure.name, {-kInfinity, kInfinity}});
  Value cost;
  all.status = search.within_limits([&] {
    search.start(cost, search.reach(policy));
    search.finish(cost, search.options().gap);
    Status worst = *cost.finished;
    for (std::size_t k = 0; k < measures.size(); ++k) {
      Value own{measures[k].name};
      search.start(own, cost.reached, &measures[k]);
      for (; !own.finished; all.measures[k].bounds = own.bounds())
        search.refine(own, search.options().gap);
      if (own.finished != Status::near_zero) worst = std::max(worst, *own.finished);
      if (own.advice) cost.advice = own.advice;
    }
    return worst;
  });
  all.bounds = cost.bounds();
  all.states = search.states();
  if (is_limit(all.status) && !cost.advice) cost.finished.reset();
  outlook_of(cost, all.status).add_to(all);
  return all;
}

Solution solve_on_box(BoxSearch& search, bool is_for_all) {
  const Problem& problem = search.compiled().model().problem();
  const Gap& gap = search.options().gap;
  const auto table = std::make_shared<dense::Table>(
      dense::Table{search.space().grid(), search.compiled().control_names(),
                   is_stationary(problem) ? 0 : step_limit(problem)});
  Value value;
  const Status status = search.within_limits([&] {
    search.start(value, search.reach(Optimal{}));
    value.run->fill(*table);
    const BoxBounds& proven = value.run->proven();
    for (Interval hardest = value.bounds(); !value.finished;) {
      search.aim_at(value, gap.allowed_width(hardest));
      hardest = proven.of_last_test();
      if (is_for_all && is_stationary(problem) && gap.met_by(hardest))
        hardest = proven.nearest_to_zero();
      if (gap.met_by(hardest)) return Status::gap_reached;
      search.judge_prospect(value, gap, gap.allowed_width(hardest));
    }
    return *value.finished;
  });
  Solution solution{value.bounds(), {}, false, search.states(), status};
  outlook_of(value, status).add_to(solution);
  search.free_panel();
  solution.bounds_table = solution.whole = value.run && value.run->complete_table();
  if (!solution.whole) return solution;
  solution.bounds = value.run->proven().of_last_test();
  value.run.reset();
  const bool is_listed = table->rows <= tuning_of(search.options()).box.listed_rows &&
                         search.has_room(static_cast<double>(table->rows * 4 * sizeof(TableRow)));
  solution.table = listed_rows(search.compiled(), *table, is_listed);
  if (!is_listed) solution.array = table;
  return solution;
}

}  // namespace localmdp
