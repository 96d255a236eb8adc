#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace localmdp {

/// A user's text for a message: on one line, without control characters, and cut short.
std::string printable(std::string_view text, std::size_t most_bytes = 200);

/// The printable text, in quotes.
std::string quote(std::string_view text);

/// The end of a message about a mistyped name: "; did you mean 'x'?" if one of `valid` is near,
/// else a list of `valid` if that is short, else nothing.
std::string suggest(std::string_view typed, const std::vector<std::string>& valid);

}  // namespace localmdp
