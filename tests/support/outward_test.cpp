#include "localmdp/support/outward.hpp"

#include <cmath>

#include <gtest/gtest.h>

namespace localmdp {
namespace {

TEST(Outward, RoundsAwayFromTheInterval) {
  EXPECT_EQ(decimal_below(1.23456, 3), "1.23");
  EXPECT_EQ(decimal_above(1.23456, 3), "1.24");
  EXPECT_EQ(decimal_below(-1.23456, 3), "-1.24");
  EXPECT_EQ(decimal_above(-1.23456, 3), "-1.23");
  EXPECT_EQ(decimal_above(999.5, 3), "1000");
}

TEST(Outward, KnowsThatADoubleIsNotItsDecimal) {
  EXPECT_EQ(decimal_above(0.1, 3), "0.101");  // The double is 0.1000000000000000055...
  EXPECT_EQ(decimal_below(0.7, 3), "0.699");  // The double is 0.6999999999999999555...
  EXPECT_EQ(decimal_above(0.5, 3), "0.5");
}

TEST(Outward, ShowsTheDigitsThatTheWidthEarns) {
  EXPECT_EQ(to_string(Interval{0, 10.0 / 3}), "[0, 3.34]");
  EXPECT_EQ(to_string(Interval{520.3994, 525.5491}), "[520.3, 525.6]");
  EXPECT_EQ(to_string(Interval{-2.828915, -2.828565}), "[-2.82892, -2.82856]");
  EXPECT_EQ(to_string(Interval{1 + 0x1p-30, 1 + 0x1p-29}), "[1, 1.0000001]");
  EXPECT_EQ(to_string(Interval{123456789012.0, 123456789013.0}), "[1.2345678e+11, 1.2345679e+11]");
  EXPECT_EQ(to_string(Interval{2.828573, HUGE_VAL}), "[2.828, inf]");
  EXPECT_EQ(to_string(Interval{0.1, 1234}), "[0.1, 1234]");
  EXPECT_EQ(rounded_ends({15.0912, 15.2206}, 5)[1], "15.221");
}

TEST(Outward, HoldsAtTheEndsOfTheRange) {
  EXPECT_EQ(decimal_below(0x1p-1074, 3), "4.94e-324");
  EXPECT_EQ(decimal_above(0x1p-1074, 3), "4.95e-324");
  EXPECT_EQ(decimal_above(0x1.fffffffffffffp1023, 2), "1.8e+308");
}

}  // namespace
}  // namespace localmdp
