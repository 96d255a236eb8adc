#include "localmdp/models/target_date/description.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "localmdp/mdp/models/oracle.hpp"
#include "localmdp/models/instance_checks.hpp"
#include "localmdp/models/instance_error.hpp"
#include "localmdp/models/target_date/packed_state.hpp"

namespace localmdp::target_date {
namespace {

// Packing a load solves all its sub-loads, by a recursion as deep as it has items.
constexpr double kMostItemsADay = 2000;
constexpr double kMostSubLoads = 1e6;

void check_items(const TargetDateInstance& instance) {
  const auto& sizes = instance.item_sizes;
  check_count("item_sizes", sizes.size(), kMostSizes);
  for (const Fraction& size : sizes) {
    const auto refuse = [&](const char* cause) {
      throw InstanceError("item_sizes", fmt::format("the size {} {}", to_string(size), cause));
    };
    if (size.numerator <= 0) refuse("is not positive");
    if (size.numerator > size.denominator) refuse("is larger than a bin, which holds 1");
    if (std::count(sizes.begin(), sizes.end(), size) > 1) refuse("is listed twice");
  }
  const auto& chances = instance.item_probabilities;
  if (chances.size() != sizes.size()) {
    throw InstanceError("item_probabilities",
                        fmt::format("{} probabilities for {} sizes", chances.size(), sizes.size()));
  }
  for (const double chance : chances) check_probability("item_probabilities", chance);
  const double sum = std::accumulate(chances.begin(), chances.end(), 0.0);
  if (std::abs(sum - 1) > kProbabilityTolerance / 2) {
    throw InstanceError("item_probabilities",
                        fmt::format("the probabilities sum to {:.12g}, not 1", sum));
  }
}

void check_load(const std::vector<std::size_t>& counts, std::size_t day, std::size_t sizes) {
  if (counts.size() != sizes) {
    throw InstanceError("start.loads", fmt::format("day {} has {} counts for {} item sizes", day,
                                                   counts.size(), sizes));
  }
  double items = 0;
  double sub_loads = 1;
  for (const std::size_t count : counts) {
    items += static_cast<double>(count);
    sub_loads *= static_cast<double>(count) + 1;
  }
  if (items > kMostItemsADay || sub_loads > kMostSubLoads) {
    throw InstanceError("start.loads",
                        fmt::format("day {} is too full to pack exactly: the limits are {} items, "
                                    "and {} for the product of (count + 1) over the sizes",
                                    day, kMostItemsADay, kMostSubLoads));
  }
}

/// Reads a description from the front; each step says whether it matched.
class Cursor {
 public:
  explicit Cursor(std::string_view text) : rest_(text) {}

  bool at_end() const { return rest_.empty(); }

  bool skip(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  bool read(std::size_t& count) {
    const auto [end, fault] = std::from_chars(rest_.begin(), rest_.end(), count);
    rest_ = {end, rest_.end()};
    return fault == std::errc();
  }

  bool read(Fraction& size) {
    const std::string_view word = rest_.substr(0, rest_.find_first_of(",}"));
    const auto fraction = parse_fraction(word);
    size = fraction.value_or(Fraction{});
    return fraction && skip(word);
  }

  template <class Item>
  bool read(std::vector<Item>& list) {
    if (!skip("[")) return false;
    do {
      if (!read(list.emplace_back())) return false;
    } while (skip(","));
    return skip("]");
  }

 private:
  std::string_view rest_;
};

}  // namespace

void check_instance(const TargetDateInstance& instance) {
  check_count("days", instance.days, kMostDays);
  check_items(instance);
  check_count("day_ends_after", instance.day_ends_after.size(), kMostArrivals);
  if (instance.day_ends_after.back().no != 0) {
    throw InstanceError("day_ends_after", "the last entry must be 1, so that every day ends");
  }
  check_state(instance, instance.start);
}

void check_state(const TargetDateInstance& instance, const TargetDateInstance::State& state) {
  if (state.arrival < 1 || state.arrival > instance.day_ends_after.size()) {
    throw InstanceError("start.arrival",
                        fmt::format("a day's items are numbered 1 to {}, so {} does not fit",
                                    instance.day_ends_after.size(), state.arrival));
  }
  if (std::count(instance.item_sizes.begin(), instance.item_sizes.end(), state.item) == 0) {
    throw InstanceError("start.item", to_string(state.item) + " is not one of the item sizes");
  }
  if (state.loads.size() != instance.days) {
    throw InstanceError("start.loads",
                        fmt::format("{} loads for {} days", state.loads.size(), instance.days));
  }
  for (std::size_t day = 0; day < instance.days; ++day) {
    check_load(state.loads[day], day + 1, instance.item_sizes.size());
  }
}

std::string describe(const TargetDateInstance::State& state) {
  return fmt::format("{{arrival: {}, item: {}, loads: {}}}", state.arrival, to_string(state.item),
                     state.loads);
}

std::optional<TargetDateInstance::State> parse_description(std::string_view text) {
  std::string bare(text);
  std::erase_if(bare, [](char c) { return c == ' ' || c == '\t' || c == '"' || c == '\''; });
  Cursor cursor(bare);
  TargetDateInstance::State state;
  unsigned keys_seen = 0;
  const auto read_once = [&](std::string_view key, unsigned bit, auto& value) {
    if ((keys_seen & bit) != 0 || !cursor.skip(key)) return false;
    keys_seen |= bit;
    return cursor.read(value);
  };
  for (const char* separator : {"{", ",", ","}) {
    if (!cursor.skip(separator)) return std::nullopt;
    if (!read_once("arrival:", 1, state.arrival) && !read_once("item:", 2, state.item) &&
        !read_once("loads:", 4, state.loads)) {
      return std::nullopt;
    }
  }
  return cursor.skip("}") && cursor.at_end() ? std::optional(state) : std::nullopt;
}

}  // namespace localmdp::target_date
