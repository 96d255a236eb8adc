#include "localmdp/mdp/measures/ledger.hpp"

#include <algorithm>

namespace localmdp {

/// It reads a whole page when it is first asked about any state of it.
class Ledger::RememberedMeter final : public Meter {
 public:
  RememberedMeter(Ledger& ledger, Measure measure)
      : ledger_(ledger), measure_(std::move(measure)) {}

  std::vector<Reading> read(const Occasions& occasions) override {
    std::vector<Reading> all(occasions.size());
    std::optional<StateId> state;
    for (std::size_t k = 0, row = 0; k < all.size(); ++k, ++row) {
      const bool is_new = k == 0 || occasions.states[k].data() != occasions.states[k - 1].data();
      if (is_new) state = ledger_.states_.find(occasions.states[k]);
      if (!state) return measure_.meter->read(occasions);
      const auto [page, answer] = ledger_.places_[*state];
      const Batch& answers = ledger_.pages_[page].answers;
      if (is_new) row = answers.first_row(answer);
      while (row < answers.end_rows[answer] && answers.rows[row].control != occasions.controls[k])
        ++row;
      if (row >= answers.end_rows[answer]) return measure_.meter->read(occasions);
      all[k] = readings_on(page)[row];
    }
    return all;
  }

  Interval range() override { return measure_.meter->range(); }
  MeasureTrace trace(Formula& formula, std::span<const std::string> controls,
                     const Point* at) override {
    return measure_.meter->trace(formula, controls, at);
  }

 private:
  const std::vector<Reading>& readings_on(std::size_t number) {
    by_page_.resize(ledger_.pages_.size());
    if (!by_page_[number].empty()) return by_page_[number];
    const Page& page = ledger_.pages_[number];
    Occasions all;
    for (std::size_t k = 0; k < page.states.size(); ++k) {
      for (const Batch::Row& row : page.answers.rows_of(k))
        all.add(ledger_.states_.key(page.states[k]), row.control);
    }
    return by_page_[number] = readings_of(ledger_, measure_, all);
  }

  Ledger& ledger_;
  Measure measure_;
  std::vector<std::vector<Reading>> by_page_;
};

Ledger::Ledger(Model& model) : ModelView(model) {
  set_formula_source({std::shared_ptr<void>(), model.formula_source()});
}

Measure Ledger::remembered(const Measure& measure) {
  return {measure.name, std::make_shared<RememberedMeter>(*this, measure), measure.within_cost};
}

void Ledger::announce(std::span<const StateView> states) {
  std::vector unknown(states.begin(), states.end());
  if (repeats_)
    std::erase_if(unknown, [&](StateView state) { return states_.find(state).has_value(); });
  ModelView::announce(unknown);
}

void Ledger::expand_batch(std::span<const StateView> states, Batch& out, const Enough& enough) {
  if (states.empty()) return;
  if (!repeats_ || (!has_room() && !states_.find(states.front()))) {
    expand_base(states, out, enough);
    if (has_room()) keep(states, out);
    return;
  }
  if (!states_.find(states.front())) {
    std::vector unknown(states.begin(), states.end());
    std::erase_if(unknown, [&](StateView state) { return states_.find(state).has_value(); });
    expand_base(unknown, out, enough);
    keep(unknown, out);
    out.clear();
  }
  for (std::size_t k = 0; k < states.size() && !out.is_full(); ++k) {
    const std::optional state = states_.find(states[k]);
    if (!state) break;
    repeat(places_[*state], out);
  }
}

void Ledger::keep(std::span<const StateView> states, const Batch& answers) {
  Page& page = pages_.emplace_back();
  page.answers.append(answers);
  page.answers.largest_move = answers.largest_move;
  for (std::uint32_t k = 0; k < answers.size(); ++k) {
    if (page.states.emplace_back(states_.intern(states[k])) == places_.size())
      places_.push_back({static_cast<std::uint32_t>(pages_.size() - 1), k});
  }
  bytes_ += answers.key_bytes.size() + sizeof(double) * answers.chances.size() +
            2 * sizeof(Batch::Row) * answers.rows.size() + sizeof(Page);
}

void Ledger::repeat(Place place, Batch& out) const {
  const Batch& from = pages_[place.page].answers;
  for (Batch::Index row = from.first_row(place.answer); row < from.end_rows[place.answer]; ++row) {
    Batch::Row own = from.rows[row];
    const std::span chances = from.chances_of(row);
    const bool shares_chances = row > from.first_row(place.answer) &&
                                own.first_chance == from.rows[row - 1].first_chance &&
                                chances.size() == from.arcs_in(row - 1);
    own.first_chance = shares_chances ? out.rows.back().first_chance
                                      : static_cast<Batch::Index>(out.chances.size());
    if (!shares_chances) out.chances.insert(out.chances.end(), chances.begin(), chances.end());
    if (from.key_ends.empty()) {
      out.add_successors(
          {from.successor(from.first_arc(row)).data(), chances.size() * from.key_size},
          chances.size());
    } else {
      for (Batch::Index arc = from.first_arc(row); arc < own.end_arc; ++arc)
        out.add_successors(from.successor(arc), 1);
    }
    out.end_row(own);
  }
  out.end_state();
  out.largest_move = std::max(out.largest_move, from.largest_move);
}

}  // namespace localmdp
