#include "localmdp/prover/prover.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "localmdp/formula/writing.hpp"
#include "localmdp/support/stop_signal.hpp"

namespace localmdp {
namespace {

/// Replaces each floor and each rounded comparison by a new variable, with all that is sure of it.
class Purifier {
 public:
  Purifier(Formula& formula, std::size_t variables) : formula_(formula), next_(variables) {}

  Term operator()(Term term) { return rewrite_(term); }
  Term conditions() const { return all_of(formula_, conditions_); }

 private:
  Term rewritten(Term term) {
    if (term.op() == Op::undefined) return formula_.constant(0);
    if (!term.is_rounded() && term.op() != Op::floor_divide) return rewrite_.on_operands(term);
    const Term a = rewrite_(term[0]);
    const Term b = rewrite_(term[1]);
    const Term band = term.is_rounded() ? rewrite_(term[2]) : formula_.constant(0);
    const Term own = formula_.variable(next_++);
    const Term result = term.is_truth() ? above(own, 0) : own;
    if (band.may_be_infinite()) return result;
    if (term.is_truth()) {
      conditions_.push_back(implies(less(a + band, b), result));
      conditions_.push_back(implies(result, less(a - band, b)));
      return result;
    }
    for (const int sign : {1, -1}) {
      const Term dividend = sign * a;
      const Term divisor = sign * b;
      const Term applies = above(divisor, 0);
      conditions_.push_back(implies(applies, !less(dividend, (own - band) * divisor)));
      conditions_.push_back(implies(applies, less(dividend, (own + band + 1) * divisor)));
    }
    return result;
  }

  Formula& formula_;
  std::size_t next_;
  std::vector<Term> conditions_;
  Rewriting rewrite_{[this](Term term, Rewriting& /*rewrite*/) { return rewritten(term); }};
};

/// No whole number lies strictly between n - 1 and n. With that, the reals prove most facts.
Term with_gaps(Term condition) {
  std::vector<Term> all{condition};
  for (const Term part : parts_of({&condition, 1})) {
    if (part.op() == Op::less && part[0].is_whole() && part[1].is_whole())
      all.push_back(implies(part, !less(part[1], part[0] + 1)));
  }
  return all_of(condition.formula(), all);
}

}  // namespace

Term Prover::linearised(Term given, Term term) {
  heed_();
  const auto [entry, is_new] = assumptions_.try_emplace(given, workspace_.algebra);
  if (is_new) entry->second.assume(given, true);
  return localmdp::linearised(term, entry->second, workspace_.algebra);
}

Finding Prover::find(std::string_view topic, Term given, Term wanted, std::size_t variables) {
  if (workspace_.refuted.contains({given, wanted})) return {};
  Purifier purified(formula(), variables);
  Term condition = purified(linearised(given, wanted));
  if (!condition.is_false()) {
    condition = condition & linearised(formula().truth(true), purified(given));
    condition = condition & linearised(given, purified.conditions());
  }
  Finding finding =
      condition.is_false() && !on_proof ? Finding() : ask(topic, with_gaps(condition), variables);
  if (finding.is_none()) workspace_.refuted.emplace(given, wanted);

  for (const std::int64_t most : {1 << 6, 1 << 12, 1 << 20}) {
    if (std::ranges::all_of(finding.point, [&](std::int64_t x) { return std::abs(x) <= 4 * most; }))
      break;
    Term is_near = condition;
    for (const Term x : formula().variables(variables))
      is_near = is_near & below(absolute(x), most);
    if (Finding near = ask({}, with_gaps(is_near), variables); near.kind == Finding::Kind::some)
      return near;
  }
  return finding;
}

/// What the reals refute, whole numbers do too. Z3 is far quicker over the reals.
Finding Prover::ask(std::string_view topic, Term condition, std::size_t variables) {
  constexpr double kFarthest = 0x1p50;
  std::vector<std::size_t> used;
  std::vector<std::string> names;
  for (const Term part : parts_of({&condition, 1})) {
    if (part.op() == Op::variable)
      names.push_back(fmt::format("x{}", used.emplace_back(part.tag())));
  }
  Finding finding{Finding::Kind::unknown};
  for (const bool are_whole : {false, true}) {
    const StopSignal clock;
    const std::string script = smt_script(condition, are_whole);
    const Z3::Answer answer = z3_.check(script, effort_);
    if (log && !topic.empty()) {
      constexpr std::array kAnswers{"none", "some", "it cannot tell"};
      log(fmt::format("Z3, on {}, over the {}: {}, after {:.3f} s", topic,
                      are_whole ? "integers" : "reals",
                      kAnswers.at(static_cast<std::size_t>(answer)), clock.seconds()));
    }
    if (answer == Z3::Answer::unsat && on_proof && !topic.empty()) on_proof(topic, script);
    if (answer == Z3::Answer::unsat) return {};
    if (answer == Z3::Answer::unknown) break;
    const std::vector values = z3_.values_of(names);
    finding.point.assign(variables, 0);
    for (std::size_t k = 0; k < used.size(); ++k) {
      if (used[k] < variables)
        finding.point[used[k]] = std::llround(std::clamp(values[k].about, -kFarthest, kFarthest));
    }
    if (!std::ranges::all_of(values, &Z3::Value::is_whole)) continue;
    finding.kind = Finding::Kind::some;
    break;
  }
  return finding;
}

}  // namespace localmdp
