// baselines METHOD FILE ALPHA GAP SETTING: one run of a method, as a line of JSON.

#include <cmath>
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "bench/baselines/baselines.hpp"
#include "localmdp/localmdp.hpp"
#include "output/application.hpp"

namespace localmdp::bench {
namespace {

Result run(const std::string& method, Model& model, Options options, double setting) {
  if (method == "hsvi") return hsvi(model, options, setting);
  if (method == "brtdp") return brtdp(model, options, setting);
  if (method == "value-iteration") return value_iteration(model, options);
  if (method == "modified-policy-iteration")
    return modified_policy_iteration(model, options, static_cast<int>(setting));
  if (method == "single" || method == "single-clp") {
    options.pricing = Pricing::single;
    options.engine = method == "single" ? EngineKind::native : EngineKind::clp;
  } else if (method != "localmdp") {
    throw Error("unknown method " + method);
  }
  return bound(model, Optimal{}, options);
}

app::ExitCode measure(const std::vector<std::string>& words) {
  if (words.size() != 5) throw Error("usage: baselines METHOD FILE ALPHA GAP SETTING");
  const auto model = load_model(words[1], {.alpha = std::stod(words[2])});
  const StopSignal clock;
  std::vector<std::pair<double, double>> gap_by_time;
  const auto note = [&](Interval bounds) {
    if (std::isfinite(relative_gap(bounds)))
      gap_by_time.emplace_back(clock.seconds(), relative_gap(bounds));
  };
  Options options{.gap = {std::stod(words[3])}};
  options.on_progress = [&](const Progress& progress) {
    if (gap_by_time.empty() || clock.seconds() > 1.03 * gap_by_time.back().first)
      note(progress.bounds);
  };
  const Result result = run(words[0], *model, options, std::stod(words[4]));
  note(result.bounds);
  app::print(nlohmann::json{{"seconds", clock.seconds()},
                            {"lower", result.bounds.lower},
                            {"upper", result.bounds.upper},
                            {"states", result.states},
                            {"gap_by_time", gap_by_time}}
                 .dump());
  return app::exit_code(result.status);
}

}  // namespace
}  // namespace localmdp::bench

int main(int count, char** words) {
  return localmdp::app::guarded(
      "baselines", [&] { return localmdp::bench::measure({words + 1, words + count}); });
}
