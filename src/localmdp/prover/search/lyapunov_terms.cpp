#include "localmdp/prover/search/lyapunov_terms.hpp"

#include <algorithm>
#include <cmath>

#include "localmdp/prover/search/drift_program.hpp"

namespace localmdp {
namespace {

constexpr std::size_t kMostTermsInShape = 600;

using TermList = std::vector<Term>;

TermList operator+(TermList one, const TermList& other) {
  one.insert(one.end(), other.begin(), other.end());
  return one;
}

TermList products_of(const TermList& one, const TermList& other) {
  TermList all;
  for (std::size_t i = 0; i < one.size(); ++i) {
    for (std::size_t j = &one == &other ? i : 0; j < other.size(); ++j)
      all.push_back(one[i] * other[j]);
  }
  return all;
}

TermList squares_of(TermList terms) {
  for (Term& term : terms) term = term * term;
  return terms;
}

TermList halves_of(Term term) {
  const Term zero = term.formula().constant(0);
  return {maximum(term, zero), maximum(-term, zero)};
}

/// The coordinates, by the part that they can play.
struct Amounts {
  Amounts(Formula& formula, const Territory& territory)
      : slacks(territory.slacks), total(formula.constant(0)) {
    for (std::size_t k = 0; k < territory.box.size(); ++k) {
      const Term x = formula.variable(k);
      const auto [least, most] = territory.box[k];
      const TermList own_steps = steps_near_wall(formula, territory, k);
      total = total + (x + -territory.centre[k]);
      if (territory.is_mode(k)) {
        modes = modes + own_steps;
        if (!own_steps.empty() && joint_modes.size() <= kMostTermsInShape)
          joint_modes = joint_modes.empty() ? own_steps : products_of(joint_modes, own_steps);
        continue;
      }
      steps.emplace_back(k, own_steps);
      centred.push_back(x + -territory.centre[k]);
      if (std::isfinite(least)) slacks.push_back(x + -least);
      if (std::isfinite(most)) slacks.push_back(-x + most);
      if (std::isfinite(least) || std::isfinite(most)) continue;
      halves = halves + halves_of(centred.back());
    }
  }

  TermList centred;
  TermList slacks;
  TermList halves;  // Of the coordinates that have no end on either side.
  TermList modes;
  TermList joint_modes;  // Each is 1 at one combination of the modes.
  Term total;            // With the modes, as a small order in a pipeline looks like one.
  std::vector<std::pair<std::size_t, TermList>> steps;
};

/// The linear forms in several coordinates whose sign the process asks for.
TermList compared_forms(const Process& process) {
  constexpr std::size_t kMost = 12;
  Algebra algebra(*process.formula);
  std::set<Term> forms;
  for (const Term part : parts_of(process.terms())) {
    if ((part.op() != Op::less && part.op() != Op::rounded_less) || forms.size() == kMost) continue;
    const Term form = algebra.affine(part[0] - part[1]).form;
    const Polynomial& own = algebra.polynomial(form);
    const auto is_variable = [](const auto& entry) {
      return entry.first.size() == 1 && entry.first.front().op() == Op::variable;
    };
    if (own.size() > 1 && std::ranges::all_of(own, is_variable)) forms.insert(form);
  }
  return {forms.begin(), forms.end()};
}

}  // namespace

LyapunovTerms::LyapunovTerms(const Search& search, std::span<const Term> guesses)
    : seeds_(guesses.begin(), guesses.end()) {
  Formula& formula = search.prover.formula();
  const Amounts amounts(formula, search.territory);
  const TermList sizes = amounts.slacks + amounts.halves;
  const TermList forms = compared_forms(search.process);

  TermList mixed = amounts.centred + forms + TermList{sum(formula, amounts.centred)};
  TermList leads;  // By how much one amount exceeds another.
  for (std::size_t i = 0; i < amounts.centred.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      mixed.push_back(amounts.centred[i] - amounts.centred[j]);
      leads = leads + halves_of(mixed.back());
      if (!amounts.halves.empty()) mixed.push_back(amounts.centred[i] + amounts.centred[j]);
    }
  }
  const TermList linear = sizes + amounts.modes;
  const TermList quadratic = linear + products_of(amounts.slacks, amounts.slacks) +
                             squares_of(mixed) + products_of(amounts.modes, sizes);

  TermList by_walls;
  for (const auto& [k, steps] : amounts.steps) {
    TermList others;
    std::ranges::copy_if(sizes, std::back_inserter(others),
                         [&, x = formula.variable(k)](Term size) {
                           return std::ranges::any_of(parts_of({&size, 1}), [x](Term part) {
                             return part.op() == Op::variable && part != x;
                           });
                         });
    by_walls = by_walls + steps + products_of(steps, others);
  }
  TermList one_sided = amounts.halves;
  for (const Term form : forms) one_sided = one_sided + halves_of(form);

  if (!guesses.empty()) add_shape(seeds_);
  add_shape(linear);
  // With backorders, all that is in stock or on its way may be what counts.
  if (std::ranges::any_of(search.territory.box,
                          [](Interval side) { return std::isinf(side.lower); }))
    add_shape(linear + squares_of({amounts.total}));
  add_shape(quadratic);
  add_shape(quadratic + by_walls);
  // The modes may decide which queue can be served.
  add_shape(quadratic + products_of(amounts.joint_modes, sizes + leads));
  add_shape(quadratic + by_walls + one_sided + squares_of(one_sided) +
            products_of(amounts.halves, sizes));
  add_shape(quadratic +
            products_of(products_of(amounts.slacks, amounts.slacks) + squares_of(mixed), sizes) +
            products_of(amounts.modes, squares_of(mixed)));

  TermList distances = amounts.centred;
  for (Term& each : distances) each = absolute(each);
  seeds_ = seeds_ + TermList{sum(formula, squares_of(amounts.centred))} +
           squares_of({sum(formula, amounts.centred), sum(formula, distances), amounts.total});
}

void LyapunovTerms::add_shape(const std::vector<Term>& terms) {
  std::set<Term> seen;
  std::vector<Term> distinct;
  std::ranges::copy_if(terms, std::back_inserter(distinct),
                       [&](Term term) { return !term.is_constant() && seen.insert(term).second; });
  if (!distinct.empty() && distinct.size() <= kMostTermsInShape &&
      std::ranges::count(shapes_, distinct) == 0)
    shapes_.push_back(std::move(distinct));
}

}  // namespace localmdp
