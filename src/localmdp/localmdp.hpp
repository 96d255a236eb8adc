#pragma once

// The public API: this header and those that it includes, which are the only ones installed.
// Every other header of the library is internal, and may change in any release.

#include "localmdp/analysis/bound.hpp"
#include "localmdp/analysis/compare.hpp"
#include "localmdp/analysis/decide.hpp"
#include "localmdp/analysis/improve.hpp"
#include "localmdp/analysis/online.hpp"
#include "localmdp/analysis/path.hpp"
#include "localmdp/analysis/rank.hpp"
#include "localmdp/analysis/solve.hpp"
#include "localmdp/certificate/certify.hpp"
#include "localmdp/certificate/verify.hpp"
#include "localmdp/io/load_model.hpp"
#include "localmdp/mdp/model.hpp"
#include "localmdp/mdp/policy.hpp"
#include "localmdp/mdp/query.hpp"
#include "localmdp/mdp/table.hpp"
#include "localmdp/mdp/transitions.hpp"
#include "localmdp/mdp/typed_model.hpp"
#include "localmdp/options/options.hpp"
#include "localmdp/solver/options.hpp"
#include "localmdp/support/errors.hpp"
#include "localmdp/support/interval.hpp"
#include "localmdp/support/outward.hpp"
#include "localmdp/support/stop_signal.hpp"
#include "localmdp/support/unpacking.hpp"
