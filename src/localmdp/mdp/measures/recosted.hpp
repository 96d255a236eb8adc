#pragma once

#include "localmdp/mdp/measures/meter.hpp"

namespace localmdp {

struct Priced {
  Measure measure;
  double price;
};

/// The model with other costs, which are minimised: its own if it `keeps_cost`, plus each measure
/// times its price. A reward counts as a negative cost. It has none of the model's promises, but a
/// range where all parts have one, and a formula where the model has. The model must outlive it.
std::unique_ptr<Model> recosted(Model& model, bool keeps_cost, std::vector<Priced> measures);

}  // namespace localmdp
