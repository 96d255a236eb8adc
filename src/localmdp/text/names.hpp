#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "localmdp/support/state_table.hpp"

// Names that people take for the same, though their bytes differ.
namespace localmdp {

/// Whether the two differ only in their form, or are the same whole number with at least one
/// written as a float. So `1.0` and `1e0` are like `1`, but `007` is not like `7`. Forms are those
/// of Unicode, and the ways to print a value in Python: `(np.int64(0), 1)`, `(0, 1)` and `[0,1]`
/// are alike.
bool alike(std::string_view a, std::string_view b);

/// Gives all forms of a name the spelling that came first.
class Spellings {
 public:
  /// For names that are spelt as in Python, it must be given the text that they come from.
  explicit Spellings(std::string_view text = {});

  /// Valid while this object and `name` are.
  std::string_view of(std::string_view name);

 private:
  bool may_hold_python_;
  StateTable names_;
  StateTable forms_;
  std::vector<StateId> first_of_name_;
  std::vector<StateId> first_of_form_;
  std::unordered_map<StateId, std::string> replacements_;  // They stay put as `names_` grows.
};

/// Finds the names of a table that are `alike` a given one. The table must outlive it.
class AlikeNames {
 public:
  explicit AlikeNames(const StateTable& names);

  /// In the table's order.
  std::vector<StateId> find(std::string_view name) const;

 private:
  const StateTable& names_;
  StateTable kinds_;
  std::vector<StateId> first_of_kind_;
  std::vector<StateId> next_of_kind_;  // By name.
};

}  // namespace localmdp
