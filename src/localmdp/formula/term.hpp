#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "localmdp/support/exact.hpp"
#include "localmdp/support/point.hpp"

// The expression graph of a model or a policy. Its arithmetic is exact.

namespace localmdp {

/// Thrown where a formula cannot be had, or a fact cannot be proven. A run may go on without them,
/// so it passes the handlers of errors.
struct NoProof {
  std::string reason;
  /// Whether the user's code cannot be traced, or is not its formula.
  bool is_in_code = false;
  /// Whether Z3 is missing, or has died.
  bool is_of_z3 = false;
  /// Whether the model has no formula for Z3. It may still have one with tables.
  bool is_of_tracing = false;
};

enum class Op : std::uint8_t {
  constant,
  variable,   ///< A whole number. Its tag says which.
  truth,      ///< Its tag is 0 or 1.
  infinite,   ///< Its tag is 1 for +∞. Only a selection may have it as an operand.
  undefined,  ///< NaN, or an entry beyond a table. It counts as 0, and so does a quotient by 0.
  add,
  multiply,
  divide,
  floor_divide,
  minimum,
  maximum,
  select,  ///< The second operand where the first holds, and else the third.
  // These two are only in a formula that takes tables.
  digit,  ///< a·c + b, if b is a whole number from 0 to c - 1. Elsewhere it is undefined.
  entry,  ///< Of the table that its tag names.
  less,
  negation,
  conjunction,
  disjunction,
  // These two follow the doubles. Their third operand bounds how far that is from the exact result.
  rounded_less,
  rounded_floor_divide,
};

class Formula;

/// A number or a truth value that depends on the state. Terms that are built alike are one term.
class Term {
 public:
  struct Node;

  Term() = default;
  explicit Term(const Node* node) : node_(node) {}

  Formula& formula() const;
  /// Operands have lower ones.
  std::uint32_t id() const;
  Op op() const;
  std::uint32_t tag() const;
  std::span<const Term> operands() const;
  Term operator[](std::size_t k) const { return operands()[k]; }

  bool is_constant() const { return op() == Op::constant; }
  const Exact& value() const;
  /// The nearest double.
  double number() const;
  bool is(int constant) const { return is_constant() && value() == constant; }
  bool is_true() const { return op() == Op::truth && tag() == 1; }
  bool is_false() const { return op() == Op::truth && tag() == 0; }
  bool is_truth() const;
  bool is_whole() const;
  bool is_rounded() const { return op() >= Op::rounded_less; }
  /// Whether it is infinite, or selects among terms of which one is.
  bool may_be_infinite() const;
  /// If it only selects among constants, their number; else 0.
  std::size_t cases() const;

  bool operator==(const Term&) const = default;
  std::strong_ordering operator<=>(const Term& other) const { return id() <=> other.id(); }

 private:
  const Node* node_ = nullptr;
};

struct Term::Node {
  Formula* formula;
  std::uint32_t id;
  Op op;
  std::uint32_t tag;
  std::array<Term, 3> operands{};
  std::uint8_t arity = 0;
  bool is_truth = false;
  bool is_whole = false;
  bool may_be_infinite = false;
  std::size_t cases = 0;
  std::size_t depth = 0;
  const Exact* value = nullptr;
  double number = 0;
};

inline Formula& Term::formula() const { return *node_->formula; }
inline std::uint32_t Term::id() const { return node_->id; }
inline Op Term::op() const { return node_->op; }
inline std::uint32_t Term::tag() const { return node_->tag; }
inline std::span<const Term> Term::operands() const {
  return {node_->operands.data(), node_->arity};
}
inline const Exact& Term::value() const { return *node_->value; }
inline double Term::number() const { return node_->number; }
inline bool Term::is_truth() const { return node_->is_truth; }
inline bool Term::is_whole() const { return node_->is_whole; }
inline bool Term::may_be_infinite() const { return node_->may_be_infinite; }
inline std::size_t Term::cases() const { return node_->cases; }

/// It owns its terms. Making one throws NoProof beyond the limits.
class Formula {
 public:
  static constexpr std::size_t kMostTerms = 2'000'000;
  static constexpr std::size_t kDeepest = 2'000;
  /// An operation is taken into the branches of a term that has at most so many cases.
  static constexpr std::size_t kFewCases = 16;

  /// Z3 and the Evaluator know no tables.
  explicit Formula(bool takes_tables = false) : takes_tables_(takes_tables) {}
  Formula(const Formula&) = delete;
  Formula& operator=(const Formula&) = delete;

  std::size_t size() const { return nodes_.size(); }
  Term at(std::size_t id) const { return Term(&nodes_.at(id)); }

  Term constant(const Exact& value);
  Term truth(bool holds) { return node(Op::truth, {}, holds ? 1 : 0); }
  Term variable(std::size_t number) {
    return node(Op::variable, {}, static_cast<std::uint32_t>(number));
  }
  std::vector<Term> variables(std::size_t count, std::size_t first = 0);
  /// Without any simplification.
  Term node(Op op, std::span<const Term> operands, std::uint32_t tag = 0);
  /// One number from 1 on for each list of terms.
  std::uint32_t tag_for(std::vector<Term> terms);

  bool takes_tables() const { return takes_tables_; }
  struct Table {
    std::vector<double> entries;
    bool is_whole;
  };
  /// The tag of the table with these entries.
  std::uint32_t table_of(std::vector<double> entries);
  const Table& table(std::uint32_t tag) const { return tables_[tag]; }
  Term entry(std::uint32_t table, Term place) { return node(Op::entry, {&place, 1}, table); }

  /// Whoever traces into it calls this often. It throws once the work is to end.
  std::function<void()> heed = [] {};

 private:
  using Key = std::array<std::uint32_t, 5>;
  struct Hash {
    std::size_t operator()(const Key& key) const;
  };

  bool takes_tables_;
  std::deque<Table> tables_;
  std::deque<Term::Node> nodes_;
  std::unordered_map<Key, Term, Hash> known_;
  std::map<Exact, Term> constants_;
  std::map<std::vector<Term>, std::uint32_t> tags_;
};

// Each folds constants, and drops what changes nothing. None regroups a sum or a product.
Term operator+(Term a, Term b);
Term operator*(Term a, Term b);
Term operator/(Term a, Term b);
Term floor_divide(Term a, Term b);
Term minimum(Term a, Term b);
Term maximum(Term a, Term b);
Term select(Term condition, Term then, Term otherwise);
Term digit(Term higher, Term own, std::size_t base);
Term less(Term a, Term b);
Term operator!(Term a);
Term operator&(Term a, Term b);
Term operator|(Term a, Term b);

inline Term operator*(const Exact& a, Term b) { return b.formula().constant(a) * b; }
inline Term operator+(Term a, const Exact& b) { return a + a.formula().constant(b); }
inline Term operator-(Term a) { return Exact(-1) * a; }
inline Term operator-(Term a, Term b) { return a + -b; }
inline Term absolute(Term a) { return maximum(a, -a); }
inline Term above(Term a, const Exact& b) { return less(a.formula().constant(b), a); }
inline Term below(Term a, const Exact& b) { return less(a, a.formula().constant(b)); }
inline Term equal(Term a, Term b) { return (!less(a, b)) & (!less(b, a)); }
inline Term implies(Term a, Term b) { return (!a) | b; }
inline Term only_if(Term condition, Term a) {
  return select(condition, a, a.formula().constant(0));
}

/// Joins terms as a balanced tree. `none` is the result for no terms.
Term joined(std::span<const Term> terms, Term (*join)(Term, Term), Term none);
inline Term sum(Formula& formula, std::span<const Term> terms) {
  return joined(terms, operator+, formula.constant(0));
}
inline Term all_of(Formula& formula, std::span<const Term> terms) {
  return joined(terms, operator&, formula.truth(true));
}
inline Term any_of(Formula& formula, std::span<const Term> terms) {
  return joined(terms, operator|, formula.truth(false));
}

/// The operation on these operands. `tag` serves the rounded ones.
Term applied(Op op, std::span<const Term> operands, std::uint32_t tag = 0);
/// A selection with `change` applied to both of its branches.
Term in_branches(Term selection, const std::function<Term(Term)>& change);

/// These terms and all that they are made of, in the order of their ids.
std::vector<Term> parts_of(std::span<const Term> roots);

/// Rewrites terms, each part once. `rule` gets this object back, for the operands.
class Rewriting {
 public:
  using Rule = std::function<Term(Term, Rewriting&)>;

  explicit Rewriting(Rule rule) : rule_(std::move(rule)) {}

  Term operator()(Term term);
  /// The same operation on the rewritten operands.
  Term on_operands(Term term, std::uint32_t tag);
  Term on_operands(Term term) { return on_operands(term, term.tag()); }

 private:
  Rule rule_;
  std::unordered_map<std::uint32_t, Term> done_;
};

/// It puts `values` in place of the first variables.
Rewriting substitution(std::vector<Term> values);

/// The greatest whole number that is not above it.
Exact rounded_down(const Exact& value);

}  // namespace localmdp
