#include "localmdp/analysis/improve.hpp"

#include "localmdp/analysis/improve/improver.hpp"
#include "localmdp/mdp/determinism_check.hpp"

namespace localmdp {
namespace {

std::unique_ptr<Improver> improver_for(JointRun& run, const Policy& policy, std::size_t most) {
  switch (run.solver(JointRun::kOptimal).method().changes()) {
    case Method::Changes::by_surrogate:
      return improver_by_surrogate(run, policy, most);
    case Method::Changes::by_step:
      return improver_by_step(run, policy, most);
    case Method::Changes::by_values:
      break;
  }
  return improver_by_values(run, policy, most);
}

}  // namespace

std::string_view to_string(Improvement::Verdict verdict) {
  if (verdict == Improvement::Verdict::undecided) return "undecided";
  return verdict == Improvement::Verdict::improved ? "improved" : "optimal";
}

Improvement improve(Model& model, const Policy& policy, const Options& options,
                    std::size_t most_changes) {
  return with_probe(model, options, [&](Model& asked, const Options& left, Probe& probe) {
    DeterminismCheck determinism(asked, policy);
    JointRun run(determinism.model(), left, probe);
    const auto improver = improver_for(run, std::get<Policy>(determinism.query()), most_changes);
    improver->run();
    determinism.confirm(run.options().stop, run.options().time_limit);
    run.submit_to_probe();
    return improver->conclude();
  });
}

}  // namespace localmdp
