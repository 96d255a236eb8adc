#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "localmdp/events/merger.hpp"
#include "localmdp/events/outcomes.hpp"
#include "localmdp/events/packing.hpp"
#include "localmdp/mdp/model.hpp"
#include "localmdp/mdp/models/batch.hpp"

namespace localmdp {

/// Turns outcomes into the rows of a batch. Work that is the same for all of a state's controls, or
/// for all states, is done once.
class EventRows {
 public:
  EventRows(const Problem& problem, Interval declared_costs, const Packing& packing,
            std::size_t events);

  /// The outcomes must stay valid until the next call.
  void begin(const Outcomes& outcomes);
  /// Adds a row for each allowed one of so many controls, whose ids start at `first`. Throws
  /// EventFault.
  void add(std::size_t state, ControlId first, std::size_t controls, Batch& out);

 private:
  /// The coordinates, by what they depend on beside the state.
  struct Groups {
    std::vector<std::size_t> control;  // Or on nothing.
    std::vector<std::size_t> event;
    std::vector<std::size_t> both;
  };

  bool load_chances(std::size_t state, std::size_t control);
  template <class Number>
  double mean_of(const char* first, std::ptrdiff_t by_event) const;
  double expected_cost(std::size_t state, std::size_t control);
  double doubt_about(double mean, std::size_t state, std::size_t control) const;
  [[noreturn]] void refuse_cost(std::size_t state, std::size_t control) const;
  bool pack(std::span<const std::size_t> coordinates, std::size_t state, std::size_t control,
            std::vector<std::uint64_t>& keys) const;
  bool add_short_keys(std::size_t state, std::size_t control, bool is_merged, Batch& out);
  void add_any_keys(std::size_t state, std::size_t control, Batch& out);
  Batch::Index share_chances(Batch& out) const;

  const Problem& problem_;
  Interval declared_costs_;
  const Packing& packing_;
  std::size_t events_;
  const Outcomes* outcomes_ = nullptr;
  Groups groups_;

  const char* chances_at_ = nullptr;  // Where the next three were read.
  std::vector<std::uint32_t> possible_;
  std::vector<double> chances_;
  long double scale_ = 0;  // 1 over their sum.

  std::vector<std::uint64_t> by_event_;  // What the group `event` adds to each key, word by word.
  std::vector<std::uint64_t> keys_;      // What the groups `event` and `both` add together.
  std::vector<std::uint64_t> by_control_;
  std::vector<std::uint64_t> row_;  // The keys of the successors, one after the other.
  Merger merger_;
};

}  // namespace localmdp
