#pragma once

#include <string>
#include <string_view>

namespace localmdp {

/// The text without what NumPy and PyTorch print around their values: `(np.int64(0), np.True_)`
/// becomes `(0, True)`, and both `array([0, 1])` and `[0 1]` become `[0, 1]`.
std::string without_numpy(std::string_view text);

/// What Python prints for a tuple, a list, a dict, a string, True, False or None, spelt as JSON:
/// `(0, 'a')` becomes `[0, "a"]`. The result of any other text need not be JSON.
std::string python_literal_as_json(std::string_view printed);

/// Whether both spell one list, object or truth value, in JSON or as Python prints it.
bool same_json(std::string_view a, std::string_view b);

}  // namespace localmdp
