// Table 2: how many states lie at each distance from i0, and how many of them a run uses.
#include <cmath>

#include "experiments/common/experiment.hpp"
#include "experiments/paper/neighborhood.hpp"
#include "localmdp/text/csv_writer.hpp"
#include "output/wording.hpp"

namespace localmdp::app {
namespace {

Json table2(Experiment& experiment) {
  const std::size_t least_depth = experiment.count("least_depth", 0);
  const Options search{.max_states = experiment.count("max_neighborhood", 2'000'000)};
  Options options = experiment.options("optimal");
  options.gap = experiment.gap();
  CertifyingSolver certifying(experiment.model(), Optimal{});
  const Result result = certifying.solver().run(options);
  experiment.check("column generation", result);

  // A state's layer is its distance in the whole model, which the run itself does not know.
  std::vector<StateKey> unplaced = certifying.solver().region_states();
  Neighborhood neighborhood(experiment.model());
  std::string csv = csv_row("layer", "total", "used", "percent");
  Json rows = Json::array();
  for (std::size_t layer = 0; layer <= least_depth || !unplaced.empty(); ++layer) {
    if (!neighborhood.extend_to(layer, search) || neighborhood.exhausted()) break;
    const std::size_t total =
        neighborhood.size(layer) - (layer > 0 ? neighborhood.size(layer - 1) : 0);
    const std::size_t used = std::erase_if(
        unplaced, [&](const StateKey& state) { return neighborhood.layer_of(state) == layer; });
    const double percent =
        std::round(1e5 * static_cast<double>(used) / static_cast<double>(total)) / 1000;
    csv += csv_row(layer, total, used, percent);
    rows.push_back({{"layer", layer}, {"total", total}, {"used", used}, {"percent", percent}});
  }
  // States that stand for merged ones may be out of reach altogether.
  if (!unplaced.empty() && !neighborhood.exhausted()) {
    experiment.note_limit(
        fmt::format("the table leaves out {} beyond layer {}. To go on, raise `max_neighborhood`.",
                    counted(unplaced.size(), "used state"), neighborhood.depth()));
  }
  experiment.add_file("table2.csv", csv);
  return {{"rows", rows},
          {"result", summary_of(result)},
          {"verified", experiment.verified(certifying, Optimal{})}};
}

}  // namespace
}  // namespace localmdp::app

int main(int count, char** words) {
  using namespace localmdp::app;
  return run_experiment("table2", "Table 2: the states that a run uses, by layer.",
                        {"gap", "least_depth", "max_neighborhood"}, table2, count, words);
}
