#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "localmdp/text/text_file.hpp"

namespace localmdp {

/// The rows of a CSV file under its header. Finds the separator, and the header below any title.
class CsvReader {
 public:
  /// Names are in lower case; spaces, hyphens and underscores do not count.
  struct Column {
    std::vector<std::string> names;          ///< The usual one first.
    std::vector<std::string> loose_names{};  ///< These count only if none of `names` is there.
    bool required = true;
  };

  /// Throws Error unless one row names each required column, and none twice.
  CsvReader(const TextFile& file, std::vector<Column> columns, StopPoll stop = {});

  bool has(std::size_t column) const { return !titles_[column].empty(); }

  /// From now on, skips the rows with another text or number under this title.
  /// Throws Error if there is no such title.
  void keep_only(std::string_view title, std::string_view value);

  /// The titles that are not those of `columns`, nor were given to `keep_only`.
  std::vector<std::string> unused_titles() const;
  /// Names them. Call it before the first row.
  void warn_of_unused_titles(const Warn& warn) const;

  /// Moves to the next row that is neither empty nor a comment, if there is one.
  bool next_row();

  /// In the order of `columns`, without the spaces around it unless it was quoted.
  std::string_view cell(std::size_t column) const;
  /// A cell that must not be empty. Throws Error if it is.
  std::string_view name(std::size_t column) const;
  /// Which of its names the column has in this file.
  const std::string& title(std::size_t column) const { return titles_[column]; }

  std::size_t line() const { return row_line_; }
  [[noreturn]] void fail(std::string_view cause) const;

 private:
  void restart(char separator, bool uncommenting);
  bool is_kept() const;
  void fail_if_separators_differ() const;
  bool read_row();
  bool read_quoted(std::string& cell);
  std::size_t columns_named() const;
  void find_header();
  void match_header();
  void match_column(std::size_t column, const std::vector<std::string>& names);
  [[noreturn]] void fail_for_missing(const Column& column) const;

  const TextFile& file_;
  std::vector<Column> columns_;
  StopPoll stop_;
  char separator_ = ',';
  bool uncommenting_ = false;  // Whether a # at the start of a row is passed over.
  std::size_t required_ = 0;
  std::size_t at_ = 0;
  std::size_t next_line_ = 1;
  std::size_t row_line_ = 0;
  bool bad_quotes_ = false;
  std::vector<std::string> cells_;  // Only the first width_ are this row's.
  std::size_t width_ = 0;           // Up to the last cell that is not empty.
  std::vector<std::string> header_;
  std::vector<std::size_t> positions_;
  std::vector<std::string> titles_;
  std::vector<std::pair<std::size_t, std::string>> filters_;  // A position, and its value.
};

}  // namespace localmdp
