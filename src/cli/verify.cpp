
#include "cli/invocation.hpp"
#include "localmdp/certificate/proof.hpp"
#include "localmdp/mdp/objective.hpp"
#include "localmdp/text/text_file.hpp"

namespace localmdp::app {
namespace {

Proof read_certificate(const std::string& path, const StopSignal& stop) {
  const TextFile file = read_text(path, kMostFileBytes, warn, StopPoll(&stop));
  try {
    return read_proof(file.text);
  } catch (const Error& error) {
    throw Error(located(path, 0, error.what()));
  }
}

}  // namespace

ExitCode run_verify(Invocation& run) {
  const Proof proof = read_certificate(*run.arguments.certificate, run.stop);
  LoadOptions options = run.arguments.load;
  options.default_criterion = proof.claim.criterion;
  if (proof.claim.alpha != 0) options.default_alpha = proof.claim.alpha;
  if (proof.claim.discount_rate != 0) options.default_discount_rate = proof.claim.discount_rate;
  if (proof.claim.horizon != 0) options.default_horizon = proof.claim.horizon;
  options.default_sense = proof.claim.sense;
  if (proof.start_chances.empty()) options.default_start = proof.claim.start;
  Model& model = run.load(options);
  const Verification result = verify(model, proof, std::get_if<Policy>(&run.load_query()));
  if (run.arguments.smt && !result.fault) write_scripts(result, *run.arguments.smt);
  run.answer(report(model, result));
  if (!result.fault) return kDone;
  if (objective_of(proof.claim) != objective_of(model.problem()) ||
      proof.claim.must_end != model.problem().must_end ||
      proof.claim.start != model.state_name(model.problem().start) ||
      proof.start_chances.size() != model.problem().start_chances.size()) {
    tell(
        "give verify the flags about the model that bound was given, such as --goal, --start or "
        "--set");
  }
  return kRefused;
}

}  // namespace localmdp::app
