#include "localmdp/certificate/certify.hpp"

#include <sstream>

#include <fmt/format.h>

#include "localmdp/analysis/tuning.hpp"
#include "localmdp/certificate/certifying_solver.hpp"
#include "localmdp/mdp/witness.hpp"

namespace localmdp {

Result certify_within(Model& model, const Query& query, const Options& options,
                      std::ostream& certificate, std::size_t copies_in_memory) {
  const StopSignal clock;
  Witness witness(model, query);
  CertifyingSolver certifying(witness.model(), witness.query(), tuning_of(options).search);
  certifying.solver().epilogue = [&] {
    Reserve reserve = certifying.cost_of_writing();
    reserve.bytes *= copies_in_memory;
    return reserve;
  };
  Result result = certifying.solver().run(options);
  certifying.solver().outlook(result.status).add_to(result);
  witness.confirm(options.stop, options.time_limit - clock.seconds());
  if (const Reserve needed = certifying.solver().epilogue();
      model.problem().horizon > 0 && !Limits(options).has_room_for(needed.bytes)) {
    throw Error(
        fmt::format("the certificate would take {} MB of memory, which is more than there is; "
                    "write it to a file",
                    needed.bytes / 1'000'000 + 1));
  }
  certifying.write(certificate);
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
