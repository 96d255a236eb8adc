// Table 1: the states that Theorem 1's H-neighborhood takes for a guarantee of ε, against those
// that column generation takes.
#include <cmath>

#include "experiments/common/experiment.hpp"
#include "experiments/paper/neighborhood.hpp"
#include "localmdp/text/csv_writer.hpp"

namespace localmdp::app {
namespace {

constexpr std::size_t kDeepest = 10'000;
constexpr std::size_t kLargestSolvedNeighborhood = 400'000;

/// As the paper prints it, and uses it as the target: rounded up to two decimals.
double epsilon(const Shape& shape, std::size_t depth) {
  return std::max(1.0, std::ceil(guarantee(shape, depth) * 100 - 1e-9)) / 100;
}

/// One run, continued from each ε to the next.
std::vector<Result> generate(Experiment& experiment, const Shape& shape, std::size_t max_depth,
                             bool absolute) {
  const bool chosen = absolute == experiment.gap_is_absolute();
  Options options = experiment.options(absolute ? "absolute gap" : "relative gap");
  if (!chosen) options.engine = EngineKind::native;
  Solver solver(experiment.model());
  std::vector<Result> results;
  for (std::size_t depth = 0; depth <= max_depth; ++depth) {
    const double target = epsilon(shape, depth);
    options.gap = absolute ? Gap{.absolute = target} : Gap{.relative = target};
    results.push_back(solver.run(options));
  }
  if (chosen) experiment.check("column generation", results.back());
  return results;
}

std::optional<std::size_t> states_if_complete(const Result& result) {
  return is_complete(result.status) ? std::optional(result.states) : std::nullopt;
}

template <class Value>
Json json_or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

Json table1(Experiment& experiment) {
  const std::size_t max_depth = experiment.config().at("max_depth").count();
  if (max_depth > kDeepest) experiment.config().at("max_depth").fail("must be at most 10000");
  Neighborhood neighborhood(experiment.model());
  const Shape shape = neighborhood.shape();
  if (std::isinf(shape.cost_span))
    experiment.config().at("instance").fail("Theorem 1 needs costs with a bound");
  const bool absolute = experiment.gap_is_absolute();
  const std::vector<Result> chosen = generate(experiment, shape, max_depth, absolute);
  if (!neighborhood.extend_to(max_depth,
                              {.max_states = experiment.count("max_neighborhood", 2'000'000)})) {
    experiment.note_limit(
        fmt::format("the neighborhoods beyond H = {} are too large to count. To go on, raise "
                    "`max_neighborhood`.",
                    neighborhood.depth()));
  }
  const std::vector<Result> other = generate(experiment, shape, max_depth, !absolute);

  std::string csv =
      "H,epsilon,neighborhood,generated,percent,lower,upper,status,generated_relative,"
      "generated_absolute,neighborhood_lower,neighborhood_upper\n";
  Json rows = Json::array();
  for (std::size_t depth = 0; depth <= max_depth; ++depth) {
    const Result& result = chosen[depth];
    std::optional<std::size_t> size;
    std::optional<double> percent;
    std::optional<double> lower;
    std::optional<double> upper;
    if (neighborhood.reaches(depth)) {
      size = neighborhood.size(depth);
      percent =
          std::round(1e4 * static_cast<double>(result.states) / static_cast<double>(*size)) / 100;
    }
    if (size && *size <= kLargestSolvedNeighborhood) {
      const Interval whole = bounds_on(experiment.model(), neighborhood.states(depth));
      lower = whole.lower;
      upper = whole.upper;
    }
    const auto relative_states = states_if_complete(absolute ? other[depth] : result);
    const auto absolute_states = states_if_complete(absolute ? result : other[depth]);
    csv += csv_row(depth, fmt::format("{:.2f}", epsilon(shape, depth)), size, result.states,
                   percent, result.bounds.lower, result.bounds.upper, to_string(result.status),
                   relative_states, absolute_states, lower, upper);
    rows.push_back({{"H", depth},
                    {"epsilon", epsilon(shape, depth)},
                    {"guarantee", guarantee(shape, depth)},
                    {"size_bound", size_bound(neighborhood.shape(), depth)},
                    {"neighborhood", json_or_null(size)},
                    {"percent", json_or_null(percent)},
                    {"relative", json_or_null(relative_states)},
                    {"absolute", json_or_null(absolute_states)},
                    {"result", summary_of(result)},
                    {"whole", {{"lower", json_or_null(lower)}, {"upper", json_or_null(upper)}}}});
  }
  experiment.add_file("table1.csv", csv);
  return {{"rows", rows}};
}

}  // namespace
}  // namespace localmdp::app

int main(int count, char** words) {
  using namespace localmdp::app;
  return run_experiment("table1", "Table 1: the H-neighborhood against column generation.",
                        {"max_depth", "max_neighborhood"}, table1, count, words);
}
