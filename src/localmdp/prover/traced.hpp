#pragma once

#include "localmdp/mdp/models/formula_source.hpp"
#include "localmdp/mdp/policies/rule.hpp"
#include "localmdp/prover/prover.hpp"

namespace localmdp {

/// A model beside its formula. The model must have a source, and outlive this.
struct TracedModel {
  /// Throws NoProof if it cannot be traced.
  TracedModel(Model& given, std::shared_ptr<Workspace> shared,
              const std::string& subject = "the model");

  std::string quoted(std::span<const std::int64_t> point) const;
  /// Throws NoProof unless the model's own code answers as its formula does, at each of these.
  void compare_at(std::span<const Point> points) const;

  Model& model;
  FormulaSource& source = *model.formula_source();
  std::shared_ptr<Workspace> workspace;
  Process process;
};

/// A policy, as the tables at its top and the rule that follows them.
struct SplitPolicy {
  explicit SplitPolicy(const Policy& policy);

  std::vector<StateKey> listed;
  std::shared_ptr<Rule> rest;
};

/// A policy beside the formula of its rule.
struct TracedPolicy {
  /// Throws NoProof if the rule cannot be traced. One that keeps a fact needs no formula.
  TracedPolicy(std::shared_ptr<const TracedModel> of, Policy given);

  /// As TracedModel::compare_at.
  void compare_at(std::span<const Point> points) const;

  std::shared_ptr<const TracedModel> model;
  Policy policy;
  SplitPolicy parts{policy};
  std::optional<std::string> kept_fact = parts.rest->kept_fact();
  std::vector<Term> shares;
  Process process;
};

/// The formula, or with a point what the model's own code does there. Throws NoProof.
Process process_of(Model& model, Formula& formula, const Point* at);
/// The names of its controls.
std::vector<std::string> controls_of(const Process& model);

/// Replaces arcs to one state by one arc, and sorts them.
void merge(std::vector<Stepper::Arc>& arcs);
/// Whether two merged rows differ only by rounding.
bool are_alike(std::span<const Stepper::Arc> one, std::span<const Stepper::Arc> other);
bool are_alike(std::span<const double> shares, std::span<const double> others);

}  // namespace localmdp
