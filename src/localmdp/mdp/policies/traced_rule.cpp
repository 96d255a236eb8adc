// Policies whose code can be read as a formula.

#include <utility>

#include "localmdp/formula/process.hpp"
#include "localmdp/mdp/policies/rule.hpp"

namespace localmdp {
namespace {

class TraceableRule final : public RuleView {
 public:
  TraceableRule(std::shared_ptr<Rule> rule, TracePolicy trace)
      : RuleView(std::move(rule)), trace_(std::move(trace)) {}

  PolicyTrace trace(Formula& formula, std::span<const std::string> controls,
                    const Point* at) override {
    return trace_(formula, controls, at);
  }

 private:
  TracePolicy trace_;
};

}  // namespace

PolicyTrace Rule::trace(Formula& formula, std::span<const std::string> controls,
                        const Point* /*at*/) {
  if (is_open()) return {std::vector(controls.size(), formula.constant(0))};
  throw NoProof{"only a Python function, a dict or a network's own rule can be read as a formula"};
}

PolicyTrace RuleView::trace(Formula& formula, std::span<const std::string> controls,
                            const Point* at) {
  return base_->trace(formula, controls, at);
}

Policy with_trace(const Policy& policy, TracePolicy trace) {
  return policy_of(policy.name, std::make_shared<TraceableRule>(rule_of(policy), std::move(trace)));
}

}  // namespace localmdp
