#pragma once

#include <string>

#include <nlohmann/json_fwd.hpp>

#include "localmdp/formula/process.hpp"

// Terms as text: for people, for solvers and for certificates.

namespace localmdp {

/// In the manner of Python. `names` are those of the coordinates, and may be empty.
std::string to_string(const Process& process, std::span<const std::string> names = {});
std::string to_string(Term term, std::span<const std::string> names = {});

/// An SMT-LIB script that asks whether the condition can hold. That may have no floor and no
/// rounded part. Its variables are named x0, x1 and so on, and are reals unless they `are_whole`.
std::string smt_script(Term condition, bool are_whole);

/// As nested lists, such as ["add", "x0", "1/2"]. It has no rounded part.
nlohmann::json to_json(Term term);
/// Throws Error unless it is such a term in the first variables, of the kind that is asked for.
Term term_from_json(Formula& formula, const nlohmann::json& json, std::size_t variables,
                    bool is_truth);

}  // namespace localmdp
