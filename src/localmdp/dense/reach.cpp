#include "localmdp/dense/reach.hpp"

#include <algorithm>
#include <functional>
#include <utility>

namespace localmdp::dense {
namespace {

/// The lanes at which a block is this number.
LOCALMDP_VECTORISED Lanes lanes_at(const Block& block, double number) {
  Lanes found = 0;
  for (std::size_t j = 0; j < kLanes; ++j) found |= static_cast<Lanes>(block[j] == number) << j;
  return found;
}

LOCALMDP_VECTORISED Lanes lanes_with_a_move(const Block& chances, const Block& targets) {
  Lanes found = 0;
  for (std::size_t j = 0; j < kLanes; ++j)
    found |= static_cast<Lanes>(chances[j] > 0) << j & static_cast<Lanes>(targets[j] >= 0) << j;
  return found;
}

/// Gives the fresh states their controls, and makes them members. Those that it refuses are not.
void admit(const Stage& stage, const Bits& fresh, Members& members, Bits& refused,
           const Workers& workers) {
  const Layout& layout = stage.layout;
  const auto admit_groups = [&](Threads::Shard shard) {
    StateBlocks state;
    BlockProgram::Registers registers;
    for (std::size_t number = shard.first; number < shard.end; ++number) {
      const Layout::Group group = layout.group(number);
      const Lanes own = fresh.of(group);
      if (own == 0) continue;
      layout.all.load(group.first, stage.admission.variables(), state.data());
      stage.admission.run(state.data(), registers);
      const auto answer = [&](std::size_t k, double truth) {
        return lanes_at(stage.admission.output(k, registers), truth);
      };
      Lanes sound = answer(layout.controls(), 0);
      for (std::size_t u = 0; u < layout.controls(); ++u) sound &= answer(u, 0) | answer(u, 1);
      for (std::size_t u = 0; u < layout.controls(); ++u)
        members.controls[number * layout.controls() + u] |= answer(u, 1) & own & sound;
      for_each_lane(own & ~sound, [&](std::size_t lane) { refused.add(group.first + lane); });
    }
  };
  workers.share(layout.groups(), static_cast<double>(layout.groups() * 50), admit_groups);
  for (std::size_t k = 0; k < fresh.words().size(); ++k) {
    const Lanes sound = fresh.words()[k] & ~refused.words()[k];
    members.states.words()[k] |= sound;
    members.count += static_cast<std::size_t>(std::popcount(sound));
  }
}

/// Follows the moves of one stage. It marks entries of the panel first, as those lie side by side.
class Spreading {
 public:
  explicit Spreading(const Stage& stage)
      : stage_(stage),
        line_bits_(stage.panel.line_size() < kLanes
                       ? std::bit_ceil(stage.panel.line_size())
                       : (stage.panel.line_size() + kLanes - 1) / kLanes * kLanes),
        marks_(layout_.tiles * stage.panel.outside() * line_bits_) {}

  /// Adds the next states that are not `known` to `found`.
  void spread(const Members& members, const Bits& fresh, const Bits& known, Bits& found,
              const Workers& workers) {
    workers.share(layout_.tasks(), stage_.work() / 16, [&](Threads::Shard shard) {
      Room room;
      for (std::size_t task = shard.first; task < shard.end; ++task)
        mark(layout_.task(task), members, fresh, room);
    });
    workers.share(marks_.words().size(), stage_.panel.work() / 4,
                  [&](Threads::Shard shard) { collect(shard, known, found); });
  }

 private:
  /// Some entries of a line, which a row marks at each of its targets.
  struct Mark {
    std::size_t first_bit;
    Lanes bits;
  };
  struct Room {
    StateBlocks state;
    BlockProgram::Registers registers;
    std::vector<Lanes> taken;                     // By band, tile and column.
    std::array<std::vector<Mark>, kLanes> marks;  // By row.
  };

  void mark(const Layout::Task& task, const Members& members, const Bits& fresh, Room& room) {
    if (!find_taken(task, members, fresh, room.taken)) return;
    layout_.rows.load(task.first_band * layout_.band_rows, ~Axes{0}, room.state.data());
    for (std::size_t family = 0; family < layout_.families.size(); ++family) {
      const Lanes rows = list_marks(task, layout_.families[family], room);
      if (rows == 0) continue;
      for (const Stage::Piece& piece : stage_.matrices[family].pieces) follow(piece, rows, room);
    }
  }

  bool find_taken(const Layout::Task& task, const Members& members, const Bits& fresh,
                  std::vector<Lanes>& taken) const {
    const std::size_t tiles = task.end_tile - task.first_tile;
    const std::size_t count = (task.end_band - task.first_band) * tiles;
    taken.clear();
    for (std::size_t free = task.first_free; free < task.end_free; ++free) {
      for (std::size_t k = 0; k < count; ++k) {
        const Layout::Group group =
            layout_.group(free, task.first_band + k / tiles, task.first_tile + k % tiles);
        const Lanes own = fresh.of(group);
        if (own != 0) taken.resize(count * layout_.columns);
        for (std::size_t u = 0; u < layout_.controls() && own != 0; ++u)
          taken[k * layout_.columns + layout_.column_of[u]] |=
              own & members.controls[group.number * layout_.controls() + u];
      }
    }
    return !taken.empty();
  }

  /// Returns the rows that have any.
  Lanes list_marks(const Layout::Task& task, const Layout::Family& family, Room& room) const {
    const std::size_t tiles = task.end_tile - task.first_tile;
    const std::size_t width = layout_.width;
    Lanes rows = 0;
    const auto add = [&](std::size_t row, std::size_t bit, Lanes bits) {
      std::vector<Mark>& own = room.marks[row];
      if (!has_lane(rows, row)) own.clear();
      rows |= Lanes{1} << row;
      const std::size_t shift = bit % std::min(kLanes, line_bits_);
      if (own.empty() || own.back().first_bit != bit - shift) own.push_back({bit - shift, 0});
      own.back().bits |= bits << shift;
      if (const Lanes rest = bits >> 1 >> (kLanes - 1 - shift))
        own.push_back({bit - shift + kLanes, rest});
    };
    for (std::size_t k = 0; k < room.taken.size() / layout_.columns; ++k) {
      const std::size_t tile_bit =
          (task.first_tile + k % tiles) * stage_.panel.outside() * line_bits_;
      for (std::size_t slot = 0; slot < family.slots; ++slot) {
        const Lanes taken = room.taken[k * layout_.columns + family.first_column + slot];
        for_each_lane(layout_.rows_with(taken), [&](std::size_t row) {
          add(k / tiles * layout_.band_rows + row, tile_bit + (family.first_slot + slot) * width,
              taken >> row * width & first_lanes(width));
        });
      }
    }
    return rows;
  }

  void follow(const Stage::Piece& piece, Lanes rows, Room& room) {
    piece.program.run(room.state.data(), room.registers);
    for (std::size_t move = 0; move < piece.moves; ++move) {
      const Block& targets = piece.program.output(2 * move + 1, room.registers);
      const Lanes moving =
          lanes_with_a_move(piece.program.output(2 * move, room.registers), targets);
      for_each_lane(rows & moving, [&](std::size_t row) {
        const auto line =
            static_cast<std::size_t>(static_cast<std::int32_t>(targets[row])) * line_bits_;
        for (const auto [first_bit, bits] : room.marks[row]) marks_.add(line + first_bit, bits);
      });
    }
  }

  void collect(Threads::Shard words, const Bits& known, Bits& found) {
    const Panel& panel = stage_.panel;
    BlockProgram::Registers registers;
    std::vector<std::int32_t> offsets;
    std::size_t tile = SIZE_MAX;
    std::size_t first_bit = 0;
    std::size_t end_bit = 0;
    std::size_t target = 0;
    const auto visit = [&](std::size_t bit) {
      if (bit >= end_bit) {
        const std::size_t line = bit / line_bits_;
        first_bit = line * line_bits_;
        end_bit = first_bit + line_bits_;
        target = panel.offset_of(line % panel.outside());
        if (line / panel.outside() != tile)
          panel.offsets_in(tile = line / panel.outside(), registers, offsets);
      }
      const std::int32_t offset = offsets[bit - first_bit];
      const std::size_t place = target + static_cast<std::size_t>(offset);
      if (offset >= 0 && !known.has(place)) found.add(place);
    };
    for (std::size_t word = words.first; word < words.end; ++word) {
      const Lanes own =
          marks_.words()[word] & ~std::exchange(collected_.words()[word], marks_.words()[word]);
      for_each_lane(own, [&](std::size_t lane) { visit(word * kLanes + lane); });
    }
  }

  const Stage& stage_;
  const Layout& layout_ = stage_.layout;
  std::size_t line_bits_;  // No line shares a word with a part of another.
  Bits marks_;
  Bits collected_{marks_.words().size() * kLanes};
};

std::size_t count_of(const Bits& bits) {
  std::size_t count = 0;
  for (const Lanes word : bits.words()) count += static_cast<std::size_t>(std::popcount(word));
  return count;
}

}  // namespace

Reached reach_in(const Space& space, const ReachPlan& plan, const Workers& workers) {
  const std::size_t count = space.stages().size();
  Reached reached;
  std::deque<Spreading> spreadings;
  std::vector<Bits> fresh;
  std::vector<Bits> refused;
  for (const Stage& stage : space.stages()) {
    reached.stages.emplace_back(stage.layout);
    spreadings.emplace_back(stage);
    fresh.emplace_back(stage.layout.all.size());
    refused.emplace_back(stage.layout.all.size());
  }
  for (const Point& start : plan.starts) fresh[0].add(*space.grid().place(start));
  for (; reached.rounds < plan.most_rounds && count_of(fresh[0]) > 0; ++reached.rounds) {
    for (std::size_t k = 0; k < count; ++k) {
      const std::size_t next = (k + 1) % count;
      admit(space.stages()[k], fresh[k], reached.stages[k], refused[k], workers);
      if (k == 0) plan.on_round(reached.stages[0], fresh[0]);
      const Bits own = std::exchange(fresh[k], Bits(space.stages()[k].layout.all.size()));
      spreadings[k].spread(reached.stages[k], own, reached.stages[next].states, fresh[next],
                           workers);
    }
  }
  reached.rim = std::move(fresh[0]);
  reached.refused = std::move(refused[0]);
  return reached;
}

double work_of_round(const Space& space) {
  constexpr double kWorkOfPlace = 0.5;
  double places = 0;
  for (const Box& box : space.boxes()) places += volume(box);
  return kWorkOfPlace * places;
}

}  // namespace localmdp::dense
