#include "localmdp/text/csv_reader.hpp"

#include <algorithm>
#include <array>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/support/suggest.hpp"
#include "localmdp/text/names.hpp"
#include "localmdp/text/strings.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kMostTitleRows = 100;
constexpr std::size_t kMostColumns = 20'000;
constexpr std::size_t kLongestTitle = 100;
constexpr std::size_t kMostNamedTitles = 20;

std::string bare(std::string_view title) {
  std::string text = lower_case(trim(title.substr(0, kLongestTitle)));
  std::erase_if(text, [](char c) { return c == ' ' || c == '_' || c == '-' || c == '\n'; });
  return text;
}

const std::string* name_among(const std::vector<std::string>& names, std::string_view title) {
  const std::string wanted = bare(title);
  const auto found = std::find_if(names.begin(), names.end(),
                                  [&](const std::string& name) { return bare(name) == wanted; });
  return found == names.end() ? nullptr : &*found;
}

}  // namespace

CsvReader::CsvReader(const TextFile& file, std::vector<Column> columns, StopPoll stop)
    : file_(file), columns_(std::move(columns)), stop_(stop) {
  for (const Column& column : columns_) required_ += column.required ? 1 : 0;
  find_header();
  match_header();
}

void CsvReader::keep_only(std::string_view title, std::string_view value) {
  const std::string* found = name_among(header_, title);
  if (found == nullptr) fail("there is no column " + quote(title) + suggest(title, header_));
  filters_.emplace_back(static_cast<std::size_t>(found - header_.data()), value);
}

std::vector<std::string> CsvReader::unused_titles() const {
  std::vector<std::string> unused = header_;
  for (const std::size_t position : positions_) {
    if (position < unused.size()) unused[position].clear();
  }
  for (const auto& [position, value] : filters_) unused[position].clear();
  std::erase(unused, "");
  return unused;
}

void CsvReader::warn_of_unused_titles(const Warn& warn) const {
  const std::vector<std::string> unused = unused_titles();
  if (!warn || unused.empty()) return;
  std::string list;
  for (std::size_t k = 0; k < std::min(unused.size(), kMostNamedTitles); ++k) {
    list.append(k > 0 ? ", " : "").append(quote(unused[k]));
  }
  if (unused.size() > kMostNamedTitles)
    list += fmt::format(" and {} more", unused.size() - kMostNamedTitles);
  warn(located(file_.name, row_line_,
               fmt::format("ignoring the column{} {}", unused.size() > 1 ? "s" : "", list)));
}

bool CsvReader::is_kept() const {
  return std::all_of(filters_.begin(), filters_.end(), [&](const auto& filter) {
    const std::string_view cell =
        filter.first < width_ ? std::string_view(cells_[filter.first]) : "";
    return cell == filter.second || alike(cell, filter.second);
  });
}

bool CsvReader::next_row() {
  while (read_row()) {
    if (width_ < required_ && cells_.front().starts_with('#')) continue;
    if (bad_quotes_) fail("a quoted cell is not closed, or text follows its closing quote");
    const auto end = cells_.begin() + static_cast<std::ptrdiff_t>(width_);
    const bool repeats_header = std::equal(header_.begin(), header_.end(), cells_.begin(), end);
    if (width_ == 0 || repeats_header) continue;
    if (width_ > header_.size()) {
      fail(fmt::format("{} cells under {} titles; a name or number that contains {} needs quotes",
                       width_, header_.size(), quote(std::string(1, separator_))));
    }
    if (width_ == 1 && required_ > 2) fail_if_separators_differ();
    if (is_kept()) return true;
  }
  return false;
}

std::string_view CsvReader::cell(std::size_t column) const {
  return positions_[column] < width_ ? std::string_view(cells_[positions_[column]]) : "";
}

std::string_view CsvReader::name(std::size_t column) const {
  if (cell(column).empty()) fail(titles_[column] + ": the cell is empty");
  return cell(column);
}

void CsvReader::fail(std::string_view cause) const {
  throw Error(located(file_.name, row_line_, cause));
}

void CsvReader::fail_if_separators_differ() const {
  for (const char other : {',', ';', '\t', '|', ' '}) {
    if (other == separator_ || std::ranges::count(cells_.front(), other) + 1 < std::ssize(header_))
      continue;
    fail(fmt::format("the titles are separated by {}, but this row's cells by {}; use one for both",
                     quote(std::string(1, separator_)), quote(std::string(1, other))));
  }
}

void CsvReader::restart(char separator, bool uncommenting) {
  uncommenting_ = uncommenting;
  separator_ = separator;
  at_ = 0;
  next_line_ = 1;
}

bool CsvReader::read_row() {
  const std::string& text = file_.text;
  if (at_ >= text.size()) return false;
  stop_.tick();
  row_line_ = next_line_++;
  width_ = 0;
  bad_quotes_ = false;
  while (uncommenting_ && text[at_] == '#') ++at_;
  for (std::size_t count = 1;; ++count) {
    while (separator_ == ' ' && text[at_] == ' ') ++at_;
    if (count > kMostColumns) fail(fmt::format("more than {} columns", kMostColumns));
    if (cells_.size() < count) cells_.resize(count);
    std::string& cell = cells_[count - 1];
    const bool quoted = read_quoted(cell);
    const std::size_t start = at_;
    while (at_ < text.size() && text[at_] != separator_ && text[at_] != '\n') ++at_;
    const std::string_view rest = trim(std::string_view(text).substr(start, at_ - start));
    if (!quoted) cell = rest;
    bad_quotes_ = bad_quotes_ || (quoted && !rest.empty());
    if (!cell.empty()) width_ = count;
    if (text[at_++] != separator_) return true;
  }
}

/// If a quoted cell starts here, moves past its closing quote.
bool CsvReader::read_quoted(std::string& cell) {
  const std::string& text = file_.text;
  std::size_t at = at_;
  while (text[at] == ' ') ++at;
  if (text[at] != '"') return false;
  cell.clear();
  do {
    const std::size_t close = text.find('"', at + 1);
    if (close == std::string::npos) {
      bad_quotes_ = true;
      return false;
    }
    cell.append(text, at + 1, close - at);
    at = close + 1;
  } while (text[at] == '"');
  cell.pop_back();
  next_line_ += static_cast<std::size_t>(std::count(cell.begin(), cell.end(), '\n'));
  at_ = at;
  return true;
}

std::size_t CsvReader::columns_named() const {
  const auto end = cells_.begin() + static_cast<std::ptrdiff_t>(std::min(width_, kLongestTitle));
  return static_cast<std::size_t>(
      std::count_if(columns_.begin(), columns_.end(), [&](const Column& column) {
        return column.required && std::any_of(cells_.begin(), end, [&](const std::string& title) {
                 return name_among(column.names, title) || name_among(column.loose_names, title);
               });
      }));
}

/// The header is the first row that names the most columns, under any separator. numpy.savetxt
/// writes it as a comment, and with spaces; those readings come last.
void CsvReader::find_header() {
  struct Reading {
    char separator;
    bool uncommenting;
  };
  constexpr std::array<Reading, 9> kReadings{{{',', false},
                                              {';', false},
                                              {'\t', false},
                                              {'|', false},
                                              {',', true},
                                              {';', true},
                                              {'\t', true},
                                              {'|', true},
                                              {' ', true}}};
  std::size_t most = 0;
  std::size_t best_line = 0;
  Reading best = kReadings.front();
  for (const Reading reading : kReadings) {
    restart(reading.separator, reading.uncommenting);
    for (std::size_t rows = 0; rows < kMostTitleRows && most < required_ && read_row();) {
      rows += width_ > 0 ? 1 : 0;
      if (columns_named() <= most) continue;
      most = columns_named();
      best_line = row_line_;
      best = reading;
    }
  }
  if (most == 0) {
    std::vector<std::string> usual;
    for (const Column& column : columns_) {
      if (column.required) usual.push_back(column.names.front());
    }
    throw Error(
        located(file_.name, 1, fmt::format("no header row such as {}", fmt::join(usual, ","))));
  }
  restart(best.separator, best.uncommenting);
  while (read_row() && row_line_ < best_line) continue;
  uncommenting_ = false;
  header_.assign(cells_.begin(), cells_.begin() + static_cast<std::ptrdiff_t>(width_));
}

void CsvReader::match_header() {
  positions_.assign(columns_.size(), header_.size());
  titles_.resize(columns_.size());
  for (std::size_t column = 0; column < columns_.size(); ++column) {
    match_column(column, columns_[column].names);
    if (!has(column)) match_column(column, columns_[column].loose_names);
  }
  for (std::size_t column = 0; column < columns_.size(); ++column) {
    if (!has(column) && columns_[column].required) fail_for_missing(columns_[column]);
  }
}

void CsvReader::match_column(std::size_t column, const std::vector<std::string>& names) {
  for (std::size_t position = 0; position < header_.size(); ++position) {
    const std::string* name = name_among(names, header_[position]);
    if (name == nullptr) continue;
    if (has(column)) {
      fail(fmt::format("the columns {} and {} are both there; keep one",
                       quote(header_[positions_[column]]), quote(header_[position])));
    }
    positions_[column] = position;
    titles_[column] = *name;
  }
}

void CsvReader::fail_for_missing(const Column& column) const {
  std::string hint;
  for (const std::string& title : unused_titles()) {
    const std::string near = suggest(title, column.names);
    if (near.ends_with('?')) hint = fmt::format(", but there is {}{}", quote(title), near);
  }
  fail(fmt::format("the column {} is missing{}", quote(column.names.front()), hint));
}

}  // namespace localmdp
