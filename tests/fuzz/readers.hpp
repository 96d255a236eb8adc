#pragma once

#include <string>
#include <string_view>

namespace localmdp::test {

/// Gives bytes to the reader that a folder of tests/fuzz/seeds is named after, and uses what it
/// returns. The result says whether they were accepted. Anything but an Error is a fault.
bool feed(std::string_view reader, const std::string& bytes);

}  // namespace localmdp::test
