#include "localmdp/certificate/certify.hpp"

#include <sstream>

#include "localmdp/analysis/derivation/derivation.hpp"
#include "localmdp/analysis/tuning.hpp"
#include "localmdp/certificate/certifying_solver.hpp"
#include "localmdp/mdp/determinism_check.hpp"

namespace localmdp {
namespace {

Result find_certificate(Model& model, const Query& query, const std::optional<std::string>& facts,
                        Options options, Probe& probe, std::ostream& certificate,
                        std::size_t copies_in_memory) {
  DeterminismCheck determinism(model, query);
  for (bool is_cut = false;; is_cut = true) {
    CertifyingSolver certifying(determinism.model(), determinism.query(),
                                tuning_of(options).search);
    Solver& solver = certifying.solver();
    solver.epilogue = [&] {
      Reserve reserve = certifying.cost_of_writing();
      reserve.bytes *= copies_in_memory;
      return reserve;
    };
    Result result = solver.run(options);
    options.time_limit -= result.seconds;
    // A horizon's text grows with its last pass, which no limit has seen. Fewer states may fit.
    if (!is_stationary(model.problem()) && result.states > 0 &&
        !Limits(options).has_room_for(solver.epilogue().bytes)) {
      options.max_states = result.states / 2;
      continue;
    }
    if (is_cut && result.status == Status::state_limit) result.status = Status::memory_limit;
    solver.outlook(result.status).add_to(result);
    determinism.confirm(options.stop, options.time_limit);
    probe.examine(solver.proven(), solver.proven().used(), result.states);
    if (!probe.asks_again()) certifying.write(certificate, facts);
    return result;
  }
}

}  // namespace

Result certify_within(Model& model, const Query& query, const Options& options,
                      std::ostream& certificate, std::size_t copies_in_memory) {
  Result result = with_promises(
      model, Uses::of(query), options,
      [&](Model& asked, const Derivation& derived, const Options& left, Probe& probe) {
        return find_certificate(asked, derived.query(query), derived.facts(), left, probe,
                                certificate, copies_in_memory);
      });
  if (!certificate.flush()) throw Error("the certificate could not be written in full");
  return result;
}

Result certify(Model& model, const Query& query, const Options& options,
               std::ostream& certificate) {
  // A string that grows holds its old text and twice the room at once.
  const bool in_memory = dynamic_cast<const std::stringbuf*>(certificate.rdbuf()) != nullptr;
  return certify_within(model, query, options, certificate, in_memory ? 3 : 0);
}

}  // namespace localmdp
