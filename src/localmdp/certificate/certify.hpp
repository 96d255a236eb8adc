#pragma once

#include <ostream>

#include "localmdp/mdp/query.hpp"
#include "localmdp/options/options.hpp"

namespace localmdp {

/// As `bound`, and writes a proof of the result's bounds that `verify` accepts, also at a limit.
/// The limits cover the writing. Throws Error if the stream fails.
Result certify(Model& model, const Query& query, const Options& options, std::ostream& certificate);

}  // namespace localmdp
