#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace localmdp {

/// `text` without the white space around it, no-break and zero-width spaces included.
std::string_view trim(std::string_view text);

/// The length of the one such space that `text` starts with, or 0.
std::size_t leading_space(std::string_view text);

/// Only ASCII letters change, whatever the locale.
std::string lower_case(std::string_view text);

bool is_utf8(std::string_view text);

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

}  // namespace localmdp
