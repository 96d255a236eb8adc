#pragma once

#include "localmdp/analysis/compare.hpp"
#include "localmdp/analysis/joint_run.hpp"

namespace localmdp {

/// What bounds on a value and on J* say of that value, unless it `is_optimal` for another reason.
Comparison judgement(Interval value, Interval optimal, Sense sense, bool is_optimal);
/// What the run has proven so far about one of its values, against J*.
Comparison judge(JointRun& run, std::size_t value);

/// Whether the excess is at most this share, if that is proven either way.
std::optional<bool> is_within(const Comparison& result, double share);
/// Fills in the estimates and the advice, from those on the value and on J*.
void add_outlooks(const Outlook& own, const Outlook& best, Sense sense, Comparison& result);

}  // namespace localmdp
