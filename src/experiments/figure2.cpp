// Figure 2: fixed policy diving, beside the plain run.
#include "experiments/common/curve.hpp"
#include "experiments/common/experiment.hpp"
#include "experiments/paper/diving.hpp"
#include "localmdp/analysis/bound.hpp"
#include "localmdp/text/csv_writer.hpp"

namespace localmdp::app {
namespace {

constexpr std::size_t kMostPolicies = 5;

std::vector<Policy> read_policies(Experiment& experiment) {
  const ConfigNode& node = experiment.config().at("policy");
  if (node.kind() != ConfigNode::Kind::list) return {experiment.policy(node)};
  if (node.items().empty() || node.items().size() > kMostPolicies)
    node.fail("the figure takes 1 to 5 policies");
  std::vector<Policy> policies;
  for (const ConfigNode& name : node.items()) policies.push_back(experiment.policy(name));
  return policies;
}

Json figure2(Experiment& experiment) {
  const std::vector<Policy> policies = read_policies(experiment);
  const std::size_t dive_states = experiment.config().at("dive_states").count();
  std::string csv = csv_row("run", "phase", "states", "lower", "upper", "series");
  std::vector<std::string> labels{experiment.value_label()};
  Json runs = Json::array();
  const auto add_run = [&](const Policy* policy) {
    const std::string name = policy != nullptr ? policy->name : "plain";
    Curve diving;
    Curve optimal;
    Options options = experiment.options(name, [&](const Progress& progress) {
      (progress.subject == "policy" ? diving : optimal)[progress.states] = progress.bounds;
    });
    options.gap = experiment.gap();
    const Result result = policy != nullptr
                              ? dive(experiment.model(), *policy, dive_states, options)
                              : bound(experiment.model(), Optimal{}, options);
    experiment.check("the run '" + name + "'", result);
    optimal[result.states] = result.bounds;
    for (const Curve* curve : {&diving, &optimal}) {
      for (const auto& [states, bounds] : *curve) {
        csv += csv_row(name, curve == &diving ? "dive" : "optimal", states, bounds.lower,
                       bounds.upper, labels.size());
      }
    }
    labels.push_back(policy != nullptr ? "diving with " + name : "no diving");
    runs.push_back({{"name", name}, {"result", summary_of(result)}});
  };
  add_run(nullptr);
  for (const Policy& policy : policies) add_run(&policy);
  experiment.add_figure("figure2", csv, labels);
  return {{"runs", runs}};
}

}  // namespace
}  // namespace localmdp::app

int main(int count, char** words) {
  using namespace localmdp::app;
  return run_experiment("figure2", "Figure 2: fixed policy diving.",
                        {"gap", "policy", "dive_states"}, figure2, count, words);
}
