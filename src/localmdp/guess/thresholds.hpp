#pragma once

// Where the guessers of all criteria draw the same line.
namespace localmdp {

/// A control whose advantage is below this share of its value is tied.
inline constexpr double kTiedAdvantage = 1e-12;
/// A state that is reached keeps at least this chance, which is not subnormal.
inline constexpr double kLeastFlow = 1e-200;

}  // namespace localmdp
