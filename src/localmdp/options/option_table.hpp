#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "localmdp/options/options.hpp"

// The one list of options. The command's flags, Python's keywords and the advice in messages all
// come from it.
namespace localmdp {

/// Where a user writes an option.
enum class Spelling : std::uint8_t {
  flag,     ///< --max-states
  keyword,  ///< max_states=
  config,   ///< --set instance.max_states=..., as the experiments take it
};

struct Option {
  enum class Kind : std::uint8_t {
    text,
    amount,  ///< A number that is not negative.
    share,   ///< The same, which may be written as a percentage.
    count,
    choice,  ///< Its number is that of one of `choices`.
    toggle,  ///< Its number is 0 or 1. A flag sets it to 1, unless it starts with --no.
  };

  std::string_view name;  ///< As a keyword.
  Kind kind;
  std::string_view value;  ///< What stands for the value in the help.
  std::string_view help;
  /// Null for an option of the model or of a single question, which its reader stores.
  void (*store)(Options&, double) = nullptr;
  std::span<const std::string_view> choices{};
  /// Only where they do not follow from the name.
  std::string_view flag{};
  std::string_view keyword{};
};

std::span<const Option> option_table();
/// The name must be in the table.
const Option& option_named(std::string_view name);
std::string spelt(std::string_view name, Spelling spelling);

/// For an option with a `store`. Each throws an Error that names it in the user's spelling.
void set_number(Options& options, const Option& option, double number, Spelling spelling);
void set_choice(Options& options, const Option& option, std::string_view choice, Spelling spelling);

}  // namespace localmdp
