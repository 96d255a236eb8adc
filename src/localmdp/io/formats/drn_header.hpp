#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "localmdp/text/text_file.hpp"

namespace localmdp::drn {

/// The lines of a .drn file that are not comments.
class Lines {
 public:
  Lines(const TextFile& file, StopPoll stop) : file_(file), stop_(stop) {}

  /// Moves to the next one that is not empty, unless `even_blank`.
  bool next(bool even_blank = false);

  std::string_view raw() const { return raw_; }
  std::string_view text() const { return text_; }  ///< Trimmed.
  std::size_t number() const { return number_; }

  [[noreturn]] void fail(std::string_view cause) const {
    throw Error(located(file_.name, number_, cause));
  }
  std::size_t count(std::string_view digits, std::size_t most, std::string_view meaning) const;

 private:
  const TextFile& file_;
  StopPoll stop_;
  std::size_t at_ = 0;
  std::size_t number_ = 0;
  std::string_view raw_;
  std::string_view text_;
};

/// The sections before @model.
struct Header {
  bool is_chain = false;  ///< A DTMC or a CTMC.
  bool has_rates = false;
  std::size_t states = 0;
  std::optional<std::size_t> choices;
  std::map<std::string_view, std::string_view> placeholders;  ///< By their name with its $.
  std::vector<std::string>
      reward_words;  ///< The names of the reward models, as a person reads them.
  std::vector<std::string>
      reward_slots;  ///< All that stands before, between and after the spaces, even if empty.
};

inline constexpr std::string_view kIntervalsRefused =
    "models with intervals for their numbers are not read";

Header read_header(Lines& lines);

/// Takes the first word off `text`. A word in quotes may contain spaces.
std::string_view take_word(std::string_view& text);

}  // namespace localmdp::drn
