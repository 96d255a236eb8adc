#pragma once

#include "localmdp/io/formats/table.hpp"

namespace localmdp {

/// A measure of a model file. `read` gives the same table with that measure as its cost, and is
/// called when the measure is first used.
Measure file_measure(const std::string& name, std::function<Table()> read);

}  // namespace localmdp
