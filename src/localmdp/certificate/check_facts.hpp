#pragma once

#include "localmdp/certificate/proof.hpp"

namespace localmdp {

/// The model and the policy that a certificate is to be held against.
struct Subjects {
  /// It traces them again, and has Z3 prove each fact of the certificate, with no search. Throws
  /// Refusal if one fails. A model whose formula is required keeps none of its own promises.
  Subjects(Model& given, const Proof& proof, const Policy* policy_given, const StopSignal* stop);

  std::unique_ptr<Model> view;
  Model* model;
  std::optional<Policy> policy;
  std::vector<Verification::Script> scripts;
};

}  // namespace localmdp
