// Each claim of the paper against what the run found. Every verdict is computed here.
#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "experiments/paper/neighborhood.hpp"
#include "experiments/report/results.hpp"
#include "localmdp/models/tree.hpp"
#include "localmdp/support/outward.hpp"
#include "output/markdown.hpp"
#include "output/wording.hpp"

namespace localmdp::app {
namespace {

using Numbers = std::vector<double>;

class Claims {
 public:
  void add(std::string claim, std::string paper, std::string ours, std::string tolerance,
           bool agrees) {
    rows_.push_back({std::move(claim), std::move(paper), std::move(ours), std::move(tolerance),
                     agrees ? "agrees" : "**differs**"});
    agreeing_ += agrees ? 1 : 0;
  }

  void add_exact(std::string claim, const Numbers& paper, const Numbers& ours) {
    add(std::move(claim), listed(paper), listed(ours), "none", paper == ours);
  }

  /// For counts that depend on how ties are broken.
  void add_near(std::string claim, const Numbers& paper, const Numbers& ours) {
    const auto near = [](double a, double b) { return std::abs(a - b) <= std::max(1.0, 0.1 * a); };
    add(std::move(claim), listed(paper), listed(ours), "10 % or one state, each",
        std::equal(paper.begin(), paper.end(), ours.begin(), ours.end(), near));
  }

  std::string text() const {
    if (rows_.size() == 1) return "No run has the paper's settings, so nothing is compared.\n\n";
    return fmt::format("{} of {} claims agree.\n\n{}", agreeing_, rows_.size() - 1, table(rows_));
  }

 private:
  static std::string listed(const Numbers& numbers) {
    return fmt::format("{}", fmt::join(numbers, ", "));
  }

  std::vector<Cells> rows_{{"claim", "paper", "ours", "tolerance", "verdict"}};
  std::size_t agreeing_ = 0;
};

Numbers column(const Json& summary, const char* key) {
  Numbers numbers;
  for (const Json& row : summary.at("rows"))
    numbers.push_back(row.at(key).is_null() ? NAN : row.at(key).get<double>());
  return numbers;
}

void add_theorem(Claims& claims, const Results& results) {
  double of_guarantee = 0;
  double of_size = 0;
  for (const Json& row : results["table1"].at("rows")) {
    of_guarantee = std::max(
        of_guarantee, interval_in(row.at("whole")).width() / row.at("guarantee").get<double>());
    of_size = std::max(of_size,
                       row.at("neighborhood").get<double>() / row.at("size_bound").get<double>());
  }
  claims.add("Theorem 1: the bounds of each H-neighborhood are within ε", "gap/ε ≤ 1",
             fmt::format("at most {:.6f}", of_guarantee), "1e-9", of_guarantee <= 1 + 1e-9);
  claims.add("Theorem 1: its size is at most 1 + cd + … + (cd)^H", "size/bound ≤ 1",
             fmt::format("at most {:.6f}", of_size), "none", of_size <= 1);
}

void add_remarks(Claims& claims, const Results& results) {
  const auto tree = make_tree({.alpha = 0.5, .controls = 2, .successors = 2});
  Neighborhood neighborhood(*tree);
  neighborhood.extend_to(3);
  const std::vector<StateKey> all = neighborhood.states(3);
  const double epsilon = guarantee(neighborhood.shape(), 3);
  std::size_t needed = 1;  // i0
  for (auto left_out = all.begin() + 1; left_out != all.end(); ++left_out) {
    std::vector<StateKey> rest(all.begin(), left_out);
    rest.insert(rest.end(), left_out + 1, all.end());
    needed += bounds_on(*tree, rest).width() > epsilon + 1e-9 ? 1U : 0U;
  }
  const double gap = bounds_on(*tree, all).width();
  claims.add("Remark 2: on a tree (c = d = 2, α = 0.5, H = 3) no state can be spared",
             fmt::format("gap {}, all needed", epsilon),
             fmt::format("gap {:.9f}, {} of {} needed", gap, needed, all.size()), "1e-9",
             std::abs(gap - epsilon) <= 1e-9 && needed == all.size());

  const ConfigNode& example = results.paper().at("sparse_sampling");
  const Shape shape{example.at("alpha").number(), 1, example.at("controls").count()};
  const SparseSampling sampling = sparse_sampling(shape, example.at("epsilon").number());
  const std::size_t depth = depth_for(shape, example.at("epsilon").number());
  claims.add("Remark 3: sparse sampling goes deeper", "H_s > H",
             fmt::format("{} against {}", sampling.depth, depth), "none", sampling.depth > depth);
  const double least = example.at("least_samples").number();
  claims.add("Remark 3: its samples T", fmt::format("above {:.2f} billion", least / 1e9),
             fmt::format("{:.2f} billion", sampling.samples / 1e9), "none",
             sampling.samples > least);
}

void add_instance(Claims& claims, const Results& results) {
  const Json& census = results["census"];
  const ConfigNode& paper = results.paper();
  claims.add_exact("Controls of a state; most successors of a control",
                   {paper.at("controls").number(), paper.at("successors").number()},
                   {census.at("controls").get<double>(), census.at("successors").get<double>()});
  claims.add_exact("Least and greatest stage cost", results.published("costs"), census.at("costs"));
  const Numbers allowed = results.published("probabilities");
  const Numbers found = census.at("probabilities");
  claims.add("Transition probabilities", fmt::format("in [{}, {}]", allowed[0], allowed[1]),
             fmt::format("in [{:.6g}, {:.6g}]", found[0], found[1]), "1e-9",
             found[0] >= allowed[0] - 1e-9 && found[1] <= allowed[1] + 1e-9);
  if (census.at("complete")) {
    const std::size_t least = paper.at("least_states").count();
    claims.add("States", "more than " + grouped(least), grouped(census.at("states")) + " reachable",
               "none", census.at("states") > least);
  }
  const double stated = paper.at("optimal_cost").number();
  const Interval optimal = interval_in(census.at("optimal"));
  claims.add("J\\*(i0)", fmt::format("about {}", stated), to_string(optimal),
             "0.005, its last digit",
             optimal.lower <= stated + 0.005 && optimal.upper >= stated - 0.005);
}

void add_table1(Claims& claims, const Results& results) {
  const Json& ours = results["table1"];
  claims.add_exact("Table 1: ε", results.published("table1.epsilon"), column(ours, "epsilon"));
  claims.add_exact("Table 1: neighborhoods", results.published("table1.neighborhood"),
                   column(ours, "neighborhood"));
  claims.add_near("Table 1: CG, with ε as a relative gap", results.published("table1.generated"),
                  column(ours, "relative"));
  claims.add_near("Table 1: CG, with ε as an absolute gap", results.published("table1.generated"),
                  column(ours, "absolute"));
  const ConfigNode& remark = results.paper().at("neighborhood_gap");
  const Interval whole = interval_in(ours.at("rows").at(remark.at("depth").count()).at("whole"));
  claims.add(fmt::format("The neighborhood of H = {} already achieves", remark.at("depth").count()),
             remark.at("gap").text(),
             fmt::format("{:.3f} relative ({:.3f} absolute)", relative_gap(whole), whole.width()),
             "at most that, relative", relative_gap(whole) <= remark.at("gap").number());
}

void add_table2(Claims& claims, const Results& results) {
  const Json& ours = results["table2"];
  const Numbers paper = results.published("table2.used");
  const Numbers used = column(ours, "used");
  const auto sum = [](auto first, auto end) { return std::accumulate(first, end, 0.0); };
  claims.add_exact("Table 2: layers", results.published("table2.total"), column(ours, "total"));
  claims.add_near("Table 2: used in layers 0 to 9", {paper.begin(), paper.begin() + 10},
                  {used.begin(), used.begin() + 10});
  const double deep = sum(used.begin() + 10, used.end());
  claims.add("Table 2: used beyond layer 9", fmt::format("{}", paper.back()),
             fmt::format("{}", deep), "at most 20", deep <= 20);
  const double paper_total = sum(paper.begin(), paper.end());
  const double total = sum(used.begin(), used.end());
  claims.add("Table 2: used in all", fmt::format("{}", paper_total), fmt::format("{}", total),
             "3 %", std::abs(total - paper_total) <= 0.03 * paper_total);
  const Interval bounds = interval_in(ours.at("result"));
  const double stated = results.paper().at("optimal_cost").number();
  claims.add("The paper's J\\*(i0) fits the bounds at 5 %", fmt::format("{}", stated),
             to_string(bounds), "inside them", bounds.contains(stated));
}

void add_figure1(Claims& claims, const Json& ours) {
  const Json& optimal = ours.at("optimal");
  const Json& policy = ours.at("policy");
  const Interval best = interval_in(optimal);
  claims.add("Figure 1: a policy takes much fewer states than J\\*", "much fewer",
             grouped(policy.at("states")) + " against " + grouped(optimal.at("states")),
             "at most half", 2 * policy.at("states").get<std::size_t>() <= optimal.at("states"));
  const Interval followed = interval_in(policy);
  claims.add("Figure 1: the policy is not optimal", "proven",
             to_string(followed) + " against " + to_string(best), "none",
             followed.lower > best.upper);
  const Interval control = interval_in(ours.at("control"));
  claims.add(
      "Figure 1: its control looks worse, without a proof", "higher, but overlapping",
      to_string(control) + " against " + to_string(best), "none",
      control.lower > best.lower && control.upper > best.upper && control.lower <= best.upper);
  const double early_policy = policy.at("early_upper");
  const double early_optimal = optimal.at("early_upper");
  claims.add(
      "Figure 1: at first the policy has the better upper bound", "much smaller",
      fmt::format("{} against {} at {}", decimal_above(early_policy, 4),
                  decimal_above(early_optimal, 4), counted(ours.at("early_states"), "state")),
      "smaller", early_policy < early_optimal);
}

void add_figure2(Claims& claims, const Json& ours) {
  const auto states = [&](std::size_t run) {
    return ours.at("runs").at(run).at("result").at("states").get<std::size_t>();
  };
  claims.add("Figure 2: diving with a good policy may save states", "may save",
             fmt::format("{} with first-fit, {} with pack-together, {} without", grouped(states(1)),
                         grouped(states(2)), grouped(states(0))),
             "fewer with first-fit", states(1) < states(0));
}

void add_figure3(Claims& claims, const Results& results) {
  const double half = results.paper().at("first_five_share").number();
  const double share = results["figure3"].at("share");
  claims.add("Figure 3: the first five steps' share of all states", "more than half",
             fmt::format("{:.0f} %", 100 * share), "none", share > half);
  const Numbers shares = results["figure3"].at("shares");
  if (shares.empty()) return;
  const auto above = static_cast<std::size_t>(
      std::count_if(shares.begin(), shares.end(), [&](double other) { return other > half; }));
  claims.add("Figure 3: the same over many seeds", "one path shown",
             fmt::format("more than half on {} of {} paths", above, shares.size()), "on most paths",
             2 * above > shares.size());
}

}  // namespace

std::string claims_section(const Results& results) {
  Claims claims;
  if (results.comparable("table1")) {
    add_theorem(claims, results);
    add_remarks(claims, results);
  }
  if (results.comparable("census")) add_instance(claims, results);
  if (results.comparable("table1")) add_table1(claims, results);
  if (results.comparable("table2")) add_table2(claims, results);
  if (results.comparable("figure1")) add_figure1(claims, results["figure1"]);
  if (results.comparable("figure2")) add_figure2(claims, results["figure2"]);
  if (results.comparable("figure3")) add_figure3(claims, results);
  return "## The paper's claims\n\n" + claims.text();
}

}  // namespace localmdp::app
