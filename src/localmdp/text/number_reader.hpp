#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace localmdp {

/// Reads the numbers of one file, with a decimal point or a decimal comma.
/// Only the rest of the file can say what 1,234 or 1.234 means.
class NumberReader {
 public:
  explicit NumberReader(std::string file) : file_(std::move(file)) {}

  /// Throws an Error that names the line and `meaning` if this is not a number.
  double read(std::string_view text, std::size_t line, std::string_view meaning);

  /// It also takes "inf" and "-inf" for numbers.
  double read_unbounded(std::string_view text, std::size_t line, std::string_view meaning);

  /// Throws Error if a number was read whose mark may just as well separate thousands.
  void finish() const;

 private:
  /// How the file has used the point or the comma so far.
  struct Mark {
    bool is_decimal = false;
    std::string doubtful;
    std::size_t doubtful_line = 0;
  };

  static void note(Mark& mark, std::string_view text, std::size_t at, std::size_t line);

  std::string file_;
  Mark point_;
  Mark comma_;
};

}  // namespace localmdp
