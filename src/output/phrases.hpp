#pragma once

#include <string>

#include "output/answers.hpp"

// The parts that several answers share.
namespace localmdp {

/// "cost" or "reward".
std::string noun_of(const Model& model);

Json interval_json(Interval bounds);
/// Null if the start is spread.
Json start_json(const Model& model);

/// "state 0", and below it "gap-reached, 3,957 states, 0.012 s".
std::string heading(const Model& model, const std::string& status, std::size_t states,
                    double seconds);

/// Whether bounds rest on hints that are the user's own, and so may be false.
bool trusts_own_hints(const Model& model, const std::vector<std::string>& trusted);

/// The sentence that then follows an answer, with a space before it. Else it is empty.
std::string caveat(const Model& model, const std::vector<std::string>& trusted);

/// "costs 6.2 % to 9.3 % more than optimal". Against an optimum that may be 0, it gives the `loss`.
std::string excess_phrase(const Model& model, Interval excess, Interval loss);

}  // namespace localmdp
