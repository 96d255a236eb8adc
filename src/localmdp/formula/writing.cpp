#include "localmdp/formula/writing.hpp"

#include <algorithm>
#include <cctype>
#include <regex>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include "localmdp/support/errors.hpp"

namespace localmdp {
namespace {

/// Writes terms. A part that is long, and used twice or very long, gets a name and a line of its
/// own.
class Listing {
 public:
  struct Line {
    std::string name;
    std::string text;
    std::size_t level;  ///< It uses only names of lower ones.
  };
  using Write = std::function<std::string(Term, const Listing&)>;

  Listing(std::span<const Term> roots, std::size_t longest_repeated, const Write& write) {
    constexpr std::size_t kLongest = 400;
    const std::vector parts = parts_of(roots);
    std::map<Term, std::size_t> uses;
    for (const Term root : roots) ++uses[root];
    for (const Term part : parts) {
      for (const Term operand : part.operands()) ++uses[operand];
    }
    for (const Term part : parts) {
      Entry own{write(part, *this)};
      for (const Term operand : part.operands())
        own.level = std::max(own.level, entries_[operand].level);
      if (!part.operands().empty() &&
          own.text.size() > (uses[part] > 1 ? longest_repeated : kLongest)) {
        lines_.push_back({fmt::format("t{}", lines_.size() + 1), std::move(own.text), ++own.level});
        own = {lines_.back().name, own.level, true};
      }
      entries_[part] = std::move(own);
    }
  }

  const std::string& operator[](Term term) const { return entries_.at(term).text; }
  bool has_name(Term term) const { return entries_.at(term).has_name; }
  const std::vector<Line>& lines() const { return lines_; }

 private:
  struct Entry {
    std::string text;
    std::size_t level = 0;
    bool has_name = false;
  };

  std::map<Term, Entry> entries_;
  std::vector<Line> lines_;
};

/// How tightly its outermost operation binds.
int binding_of(Term term) {
  switch (term.op()) {
    case Op::select:
      return 0;
    case Op::disjunction:
      return 1;
    case Op::conjunction:
      return 2;
    case Op::negation:
    case Op::less:
    case Op::rounded_less:
      return 3;
    case Op::add:
      return 4;
    case Op::multiply:
    case Op::divide:
    case Op::floor_divide:
    case Op::rounded_floor_divide:
      return 5;
    default:
      return 6;
  }
}

bool is_not_less(Term term) { return term.op() == Op::negation && term[0].op() == Op::less; }

bool is_equation(Term both) {
  return is_not_less(both[0]) && is_not_less(both[1]) && both[0][0][0] == both[1][0][1] &&
         both[0][0][1] == both[1][0][0];
}

std::string leaf_for_people(Term term, std::span<const std::string> names) {
  if (term.is_constant()) return fmt::format("{}", term.number());
  if (term.op() == Op::variable)
    return term.tag() < names.size() ? names[term.tag()] : fmt::format("x{}", term.tag());
  if (term.op() == Op::truth) return term.is_true() ? "True" : "False";
  if (term.op() == Op::undefined) return "nan";
  return term.tag() == 1 ? "inf" : "-inf";
}

std::string for_people(Term term, const Listing& listing, std::span<const std::string> names) {
  if (term.operands().empty()) return leaf_for_people(term, names);
  const auto within = [&](Term part, int binding) {
    return listing.has_name(part) || binding_of(part) >= binding ? listing[part]
                                                                 : "(" + listing[part] + ")";
  };
  const auto infix = [&](Term of, std::string_view sign, int tighter = 0) {
    return fmt::format("{} {} {}", within(of[0], binding_of(of)), sign,
                       within(of[1], binding_of(of) + tighter));
  };
  switch (term.op()) {
    case Op::add:
      if (const std::string second = within(term[1], 5); second.starts_with('-'))
        return within(term[0], 4) + " - " + second.substr(1);
      return infix(term, "+");
    case Op::multiply:
      if (!term[1].is_constant()) return infix(term, "*");
      return (term[1].is(-1) ? "-" : listing[term[1]] + " * ") + within(term[0], 5);
    case Op::divide:
      return infix(term, "/", 1);
    case Op::floor_divide:
    case Op::rounded_floor_divide:
      return infix(term, term.is_rounded() ? "//~" : "//", 1);
    case Op::minimum:
    case Op::maximum:
      return fmt::format("{}({}, {})", term.op() == Op::minimum ? "min" : "max", listing[term[0]],
                         listing[term[1]]);
    case Op::select:
      return fmt::format("{} if {} else {}", within(term[1], 1), within(term[0], 1),
                         listing[term[2]]);
    case Op::negation:
      return is_not_less(term) ? infix(term[0], ">=") : "not " + within(term[0], 6);
    case Op::conjunction:
      if (is_equation(term))
        return infix(term[0][0][0].is_constant() ? term[1][0] : term[0][0], "==");
      return infix(term, "and");
    case Op::disjunction:
      return infix(term, "or");
    default:
      return infix(term, term.is_rounded() ? "<~" : "<");
  }
}

/// Only the lines that `used` needs. The error bands of rounded parts are never shown.
std::string with_lines(const Listing& listing, std::string used) {
  for (std::size_t left = listing.lines().size(); left > 0; --left) {
    const Listing::Line& line = listing.lines()[left - 1];
    for (auto at = used.find(line.name); at != std::string::npos;
         at = used.find(line.name, at + 1)) {
      if (std::isdigit(static_cast<unsigned char>(used[at + line.name.size()])) != 0) continue;
      used.insert(0, fmt::format("{} = {}\n", line.name, line.text));
      break;
    }
  }
  return used;
}

Listing listing_for_people(std::span<const Term> roots, std::span<const std::string> names) {
  return {roots, 30,
          [names](Term term, const Listing& listing) { return for_people(term, listing, names); }};
}

std::string for_solvers(Term term, const Listing& listing) {
  const auto call = [&](std::string_view name) {
    std::string text = fmt::format("({}", name);
    for (const Term operand : term.operands()) text.append(" ").append(listing[operand]);
    return text + ")";
  };
  switch (term.op()) {
    case Op::constant: {
      const Exact size = abs(term.value());
      const std::string text = term.is_whole() ? size.str() + ".0"
                                               : fmt::format("(/ {}.0 {}.0)", numerator(size).str(),
                                                             denominator(size).str());
      return term.value() < 0 ? "(- " + text + ")" : text;
    }
    case Op::variable:
      return fmt::format("x{}", term.tag());
    case Op::truth:
      return term.is_true() ? "true" : "false";
    case Op::add:
      return call("+");
    case Op::multiply:
      return call("*");
    case Op::divide:
      return call("/");
    case Op::select:
      return call("ite");
    case Op::less:
      return call("<");
    case Op::negation:
      return call("not");
    case Op::conjunction:
      return call("and");
    case Op::disjunction:
      return call("or");
    default:
      throw std::logic_error("this term has no form in SMT-LIB");
  }
}

struct Named {
  Op op;
  std::string_view name;
  std::string_view operands;  // A number or a truth value each.
};
constexpr std::array<Named, 11> kNamed{{{Op::add, "add", "nn"},
                                        {Op::multiply, "multiply", "nn"},
                                        {Op::divide, "divide", "nn"},
                                        {Op::floor_divide, "floor_divide", "nn"},
                                        {Op::minimum, "min", "nn"},
                                        {Op::maximum, "max", "nn"},
                                        {Op::select, "if", "tnn"},
                                        {Op::less, "less", "nn"},
                                        {Op::negation, "not", "t"},
                                        {Op::conjunction, "and", "tt"},
                                        {Op::disjunction, "or", "tt"}}};

Term leaf_from(Formula& formula, const std::string& text, std::size_t variables) {
  static const std::regex kFraction("-?(0|[1-9][0-9]{0,399})(/[1-9][0-9]{0,399})?");
  for (std::size_t k = 0; k < variables; ++k) {
    if (text == fmt::format("x{}", k)) return formula.variable(k);
  }
  if (text.size() > 802 || !std::regex_match(text, kFraction))
    throw Error("a term has a part that is neither a coordinate nor a fraction");
  const std::size_t slash = text.find('/');
  return formula.constant(Exact(text.substr(0, slash)) /
                          Exact(slash == std::string::npos ? "1" : text.substr(slash + 1)));
}

Term read_term(Formula& formula, const nlohmann::json& json, std::size_t variables,
               std::size_t depth) {
  if (json.is_boolean()) return formula.truth(json.get<bool>());
  if (json.is_string()) return leaf_from(formula, json.get<std::string>(), variables);
  const std::string name =
      json.is_array() && !json.empty() && json[0].is_string() ? json[0].get<std::string>() : "";
  const auto* named = std::ranges::find(kNamed, name, &Named::name);
  if (named == kNamed.end() || json.size() != 1 + named->operands.size() ||
      depth > Formula::kDeepest / 4)
    throw Error("a term has a part that is no operation with its operands");
  std::vector<Term> operands;
  for (const char kind : named->operands) {
    operands.push_back(read_term(formula, json[1 + operands.size()], variables, depth + 1));
    if (operands.back().is_truth() != (kind == 't'))
      throw Error("a term mixes numbers and truth values");
  }
  return applied(named->op, operands);
}

}  // namespace

std::string to_string(Term term, std::span<const std::string> names) {
  const Listing listing = listing_for_people({&term, 1}, names);
  return with_lines(listing, listing[term]);
}

std::string to_string(const Process& process, std::span<const std::string> names) {
  std::vector<Term> roots = process.terms();
  for (const Fault& fault : process.faults) roots.push_back(fault.where);
  const Listing listing = listing_for_people(roots, names);
  std::string text;
  for (const Process::Option& option : process.options) {
    if (option.allowed.is_false()) continue;
    text += fmt::format(
        "{}{}:\n  cost {}\n", option.name.empty() ? "no control" : "control " + option.name,
        option.allowed.is_true() ? "" : ", if " + listing[option.allowed], listing[option.cost]);
    for (const Move& move : option.moves) {
      std::vector<std::string> next;
      next.reserve(move.next.size());
      for (const Term coordinate : move.next) next.push_back(listing[coordinate]);
      if (move.chance.is(0)) continue;
      text += fmt::format("  {} {}: to {}\n", process.rates ? "rate" : "chance",
                          listing[move.chance], fmt::join(next, ", "));
    }
  }
  if (process.terminal_cost)
    text += fmt::format("terminal cost {}\n", listing[*process.terminal_cost]);
  for (const Fault& fault : process.faults)
    text += fmt::format("if {}: {}\n", listing[fault.where], fault.cause);
  return with_lines(listing, std::move(text));
}

std::string smt_script(Term condition, bool are_whole) {
  const Term plain = Rewriting([](Term term, Rewriting& rewrite) {
    const Term own = rewrite.on_operands(term);
    if (own.op() != Op::minimum && own.op() != Op::maximum) return own;
    return select(less(own[0], own[1]), own[own.op() == Op::minimum ? 0 : 1],
                  own[own.op() == Op::minimum ? 1 : 0]);
  })(condition);
  std::string declarations;
  bool is_linear = true;
  for (const Term part : parts_of({&plain, 1})) {
    if (part.op() == Op::multiply || part.op() == Op::divide)
      is_linear = is_linear && part[1].is_constant() && !part[1].is(0);
    if (part.op() != Op::variable) continue;
    declarations +=
        are_whole
            ? fmt::format("(declare-const n{0} Int)\n(define-fun x{0} () Real (to_real n{0}))\n",
                          part.tag())
            : fmt::format("(declare-const x{} Real)\n", part.tag());
  }
  const Listing listing({&plain, 1}, 0, for_solvers);
  std::map<std::size_t, std::string> levels;
  for (const Listing::Line& line : listing.lines())
    levels[line.level] += fmt::format("\n  ({} {})", line.name, line.text);
  std::string script = fmt::format("(set-logic QF_{}{}RA)\n{}(assert", is_linear ? "L" : "N",
                                   are_whole ? "I" : "", declarations);
  for (const auto& [level, bindings] : levels) script += fmt::format("\n (let ({})", bindings);
  return script +
         fmt::format("\n {}{})\n(check-sat)\n", listing[plain], std::string(levels.size(), ')'));
}

nlohmann::json to_json(Term term) {
  if (term.op() == Op::truth) return term.is_true();
  if (term.op() == Op::variable) return fmt::format("x{}", term.tag());
  if (term.is_constant()) return term.value().str();
  const auto* named = std::ranges::find(kNamed, term.op(), &Named::op);
  if (named == kNamed.end()) throw std::logic_error("this term has no form in a certificate");
  nlohmann::json list = nlohmann::json::array({named->name});
  for (const Term operand : term.operands()) list.push_back(to_json(operand));
  return list;
}

Term term_from_json(Formula& formula, const nlohmann::json& json, std::size_t variables,
                    bool is_truth) {
  const Term term = read_term(formula, json, variables, 0);
  if (term.is_truth() != is_truth) throw Error("a term mixes numbers and truth values");
  return term;
}

}  // namespace localmdp
