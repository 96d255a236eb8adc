#include "localmdp/analysis/bound.hpp"

#include "localmdp/analysis/tuning.hpp"
#include "localmdp/mdp/witness.hpp"
#include "localmdp/search/solver.hpp"

namespace localmdp {

Result bound(Model& model, const Query& query, const Options& options) {
  Witness witness(model, query);
  const Result result =
      Solver(witness.model(), witness.query(), tuning_of(options).search).run(options);
  witness.confirm(options.stop, options.time_limit - result.seconds);
  return result;
}

}  // namespace localmdp
