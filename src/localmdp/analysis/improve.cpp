#include "localmdp/analysis/improve.hpp"

#include "localmdp/analysis/derivation/derivation.hpp"
#include "localmdp/analysis/improve/improver.hpp"
#include "localmdp/analysis/solve.hpp"
#include "localmdp/mdp/determinism_check.hpp"
#include "localmdp/mdp/objective.hpp"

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

Policy with_changes(const Policy& policy, const Improvement& result) {
  std::vector<TableRow> rows(result.changes.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    rows[k].state = result.changes[k].state;
    rows[k].control = result.changes[k].control;
  }
  std::vector parts{table_policy(rows), policy};
  if (!rule_of(policy)->is_open()) parts.push_back(any_policy());
  return policy_of(result.changed.name, rule_of(chain(parts)));
}

}  // namespace

std::string_view to_string(Improvement::Verdict verdict) {
  if (verdict == Improvement::Verdict::undecided) return "undecided";
  return verdict == Improvement::Verdict::improved ? "improved" : "optimal";
}

Improvement improve(Model& model, const Policy& policy, const Options& options,
                    std::size_t most_changes) {
  return with_promises(
      model, {{policy}, true}, options,
      [&](Model& asked, const Derivation& derived, const Options& left, Probe& probe) {
        DeterminismCheck determinism(asked, derived.policies().front());
        JointRun run(determinism.model(), left, probe);
        const auto improver =
            improver_for(run, std::get<Policy>(determinism.query()), most_changes);
        improver->run();
        determinism.confirm(run.options().stop, run.options().time_limit);
        run.submit_to_probe();
        Improvement result = improver->conclude();
        // What is derived holds only near this start, so the next question must derive its own.
        if (derived.facts() && is_stationary(model.problem()))
          result.changed = with_changes(policy, result);
        return result;
      });
}

}  // namespace localmdp
