#pragma once

// The installed path of the options. They lie on a lower floor, as models and readers use them too.
#include "localmdp/options/options.hpp"  // IWYU pragma: export
