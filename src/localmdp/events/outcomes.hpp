#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "localmdp/support/interval.hpp"
#include "localmdp/support/point.hpp"

namespace localmdp {

/// Someone else's array by state, control and event, read in place. Along an axis where it is the
/// same for all, its stride is 0.
struct Strided {
  enum class Kind : std::uint8_t { whole, real, mask };  ///< int64, double or one byte.

  const char* data = nullptr;
  Kind kind = Kind::real;
  std::ptrdiff_t by_state = 0;  ///< In bytes, as are the next two.
  std::ptrdiff_t by_control = 0;
  std::ptrdiff_t by_event = 0;

  const char* at(std::size_t state, std::size_t control, std::size_t event = 0) const {
    return data + static_cast<std::ptrdiff_t>(state) * by_state +
           static_cast<std::ptrdiff_t>(control) * by_control +
           static_cast<std::ptrdiff_t>(event) * by_event;
  }

  template <class Item>
  static Item load(const char* place) {
    Item item;
    std::memcpy(&item, place, sizeof item);
    return item;
  }

  double real(const char* place) const {
    return kind == Kind::real ? load<double>(place)
                              : static_cast<double>(load<std::int64_t>(place));
  }

  /// Without rounding.
  long double exact(const char* place) const {
    return kind == Kind::real ? load<double>(place)
                              : static_cast<long double>(load<std::int64_t>(place));
  }

  /// The least int64, which is no coordinate, for a number that is not whole.
  std::int64_t whole(const char* place) const {
    if (kind == Kind::whole) return load<std::int64_t>(place);
    const auto number = load<double>(place);
    const auto cut = number > -0x1p62 && number < 0x1p62 ? static_cast<std::int64_t>(number) : 0;
    return static_cast<double>(cut) == number ? cut : INT64_MIN;
  }
};

/// A bad number among the outcomes. Its places are those in the arrays.
struct EventFault {
  std::string_view argument;
  std::size_t state;
  std::size_t control;
  std::optional<std::size_t> event;
  std::string cause;
  std::size_t stage = 0;
  Point interim{};  ///< Where the state and the control have led, if it is of a later stage.
};

/// What an event model's functions have returned for some states, some controls and all events.
struct Outcomes {
  std::vector<Strided> next;  ///< By coordinate.
  Strided cost;
  Strided chances;
  Strided allowed;    ///< Without data if all controls are.
  Strided cost_rate;  ///< Without data if it is 0.
  std::shared_ptr<void> owner;

  bool allows(std::size_t state, std::size_t control) const {
    return allowed.data == nullptr || *allowed.at(state, control) != 0;
  }

  // These two throw EventFault.
  /// Lists those of so many events that have a chance, or a rate. Returns the sum of the chances.
  long double list_possible(std::size_t state, std::size_t control, std::size_t events, bool rates,
                            std::vector<std::uint32_t>& possible,
                            std::vector<double>& their_chances) const;
  std::int64_t coordinate(std::size_t i, std::size_t state, std::size_t control,
                          std::size_t event) const;
};

/// Throws EventFault if an expected cost is finite, and misses the declared range.
void check_range(double mean, Interval declared, std::size_t state, std::size_t control);

/// How far a mean of terms of this size may be from what was meant, if that could change its sign.
/// A fair bet with the chances 0.4 and 0.6 has a mean of 1e-16 in doubles. Under the total, its
/// sign would decide between two infinite values.
inline double doubt_about_sign(double mean, double size) {
  return mean != 0 && std::abs(mean) < 0x1p-50 * size ? 0x1p-50 * size : 0;
}

}  // namespace localmdp
