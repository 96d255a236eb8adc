#include "localmdp/analysis/bound.hpp"

#include "localmdp/mdp/restriction.hpp"
#include "localmdp/solver/solver.hpp"

namespace localmdp {

Result bound(Model& model, const Query& query, const Options& options) {
  Restriction restricted(model, query);
  return Solver(restricted).run(options);
}

}  // namespace localmdp
