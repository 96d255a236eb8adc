// Every reader of numbers gives the nearest double, which exact fractions confirm.
#include <bit>
#include <cmath>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "harness/exact_model.hpp"
#include "harness/model_files.hpp"
#include "localmdp/certificate/proof.hpp"
#include "localmdp/programs/protocol.hpp"
#include "localmdp/support/random.hpp"
#include "localmdp/text/number.hpp"
#include "localmdp/text/yaml.hpp"

namespace localmdp::test {
namespace {

struct Written {
  std::string text;
  Exact value;
};

enum class Grammar : std::uint8_t { json, any };

std::string random_digits(Random& random, std::size_t count) {
  // Long runs of 0 or 9 bring a number near to a tie, or to a power of ten.
  const std::size_t run = random.below(3);
  std::string digits;
  while (digits.size() < count) {
    const bool is_plain = run == 0 || digits.size() < 3 || random.below(40) == 0;
    digits += is_plain ? static_cast<char>('0' + random.below(10)) : "?09"[run];
  }
  return digits;
}

/// Exactly between two doubles, or a last digit beside that.
std::string near_a_tie(Random& random) {
  const double below = 1 + random.unit();
  const std::string tie = fmt::format("{:.60f}", static_cast<long double>(below) + 0x1p-53L);
  return tie + std::string(random.below(300), '0') + (random.below(2) == 0 ? "0" : "1");
}

/// Of 1 to 400 digits, and of a size within 1e±60.
Written random_decimal(Random& random, Grammar grammar) {
  if (random.below(8) == 0) {
    const std::string text = near_a_tie(random);
    return {text, decimal_value(text)};
  }
  const std::size_t count = 1 + random.below(random.below(2) == 0 ? 25 : 400);
  std::string digits = random_digits(random, count);
  digits[random.below(std::min<std::size_t>(count, 25))] = '7';
  const std::size_t point = random.below(2) == 0 ? 0 : random.below(count + 1);
  std::string whole = digits.substr(0, point);
  const std::string rest = digits.substr(point);
  const std::size_t zeros = std::min(whole.find_first_not_of('0'), whole.size());
  if (grammar == Grammar::json) whole.erase(0, zeros);
  const std::string mantissa = (whole.empty() ? "0" : whole) + (rest.empty() ? "" : "." + rest);
  const std::string padding(grammar == Grammar::json ? 0 : random.below(3), '0');
  if (point < 30 && random.below(2) == 0) return {padding + mantissa, decimal_value(mantissa)};

  const long exponent = static_cast<long>(random.below(61)) - 30 - static_cast<long>(point);
  const char* sign = exponent < 0 ? "-" : random.below(2) == 0 ? "+" : "";
  return {fmt::format("{}{}{}{}{}{}", padding, mantissa, "eE"[random.below(2)], sign,
                      std::string(random.below(3), '0'), std::abs(exponent)),
          decimal_value(fmt::format("{}e{}", mantissa, exponent))};
}

Written random_number(Random& random, Grammar grammar) {
  Written number = random_decimal(random, grammar);
  const std::size_t form = grammar == Grammar::any ? random.below(4) : 0;
  if (form == 1) number = {number.text + "%", number.value / 100};
  if (form == 2) {
    const Written divisor = random_decimal(random, grammar);
    if (const Exact quotient = number.value / divisor.value; quotient < 1e90)
      number = {number.text + "/" + divisor.text, quotient};
  }
  if (random.below(3) == 0) return {"-" + number.text, -number.value};
  if (grammar != Grammar::json && random.below(3) == 0) number.text.insert(0, "+");
  return number;
}

testing::AssertionResult is_nearest(double read, const Written& number) {
  const Exact distance = abs(number.value - read);
  for (const double neighbour : {std::nextafter(read, -HUGE_VAL), std::nextafter(read, HUGE_VAL)}) {
    const Exact other = abs(number.value - neighbour);
    if (other < distance || (other == distance && std::bit_cast<std::uint64_t>(read) % 2 != 0))
      return testing::AssertionFailure()
             << number.text << " was read as " << fmt::format("{}", read);
  }
  return testing::AssertionSuccess();
}

void expect_nearest(Grammar grammar, const std::function<double(const std::string&)>& read) {
  Random random(16);
  for (int trial = 0; trial < 400; ++trial) {
    const Written number = random_number(random, grammar);
    ASSERT_TRUE(is_nearest(read(number.text), number));
  }
}

Transitions answer_of(const std::string& line) {
  StateTable controls;
  Transitions answer;
  protocol::read_answer(line, controls, protocol::Hints::kept, answer);
  return answer;
}

TEST(PropertyOfNumbers, InTheProtocol) {
  const auto successor = [](const std::string& text) {
    return answer_of(R"([{"control": 0, "cost": 0, "next": [)" + text + "]}]");
  };
  const std::vector<std::function<double(const std::string&)>> places{
      [](const std::string& x) {
        return *protocol::read_header(R"({"start": 0, "alpha": )" + x + "}").alpha;
      },
      [](const std::string& x) {
        return protocol::read_header(R"({"start": 0, "cost_range": [)" + x + ", null]}")
            .cost_range.lower;
      },
      [](const std::string& x) {
        return answer_of(R"([{"control": 0, "next": [], "cost": )" + x + " }]").controls()[0].cost;
      },
      [&](const std::string& x) {
        const bool negative = x.starts_with('-');
        return successor("[" + x.substr(negative ? 1 : 0) + ", 0]").probability(0) *
               (negative ? -1 : 1);
      },
      [&](const std::string& x) {
        return successor(R"([1, 0, {"upper": )" + x + "}]").hint(0)->bounds.upper;
      },
      [](const std::string& x) {
        return protocol::read_choice(R"({"mix": [[)" + x + R"(, "a"]]})").front().probability;
      },
      [](const std::string& x) {
        const bool is_whole = x.find_first_of(".eE") == std::string::npos;
        return std::stod(protocol::read_state("[" + x + (is_whole ? ".0]" : "]")).substr(1));
      }};
  for (const auto& place : places) expect_nearest(Grammar::json, place);
}

class PropertyOfNumbersInFiles : public ModelFiles {
 protected:
  void expect_nearest_cost(const std::string& name, const std::string& before,
                           const std::string& after) {
    expect_nearest(Grammar::any, [&](const std::string& text) {
      const auto model = load(name, before + text + after);
      Transitions answer;
      model->expand(model->problem().start, answer);
      return answer.controls().at(0).cost;
    });
  }
};

TEST_F(PropertyOfNumbersInFiles, Csv) {
  expect_nearest_cost("m.csv", kCsvHeader + "a,x,a,1.0,", "\n");
}

TEST_F(PropertyOfNumbersInFiles, Cassandra) {
  expect_nearest_cost(
      "m.mdp", "discount: 0.5\nvalues: cost\nstates: 1\nactions: 1\nT: 0 identity\nR: 0 : 0 : 0 ",
      "\n");
}

TEST_F(PropertyOfNumbersInFiles, Storm) {
  expect_nearest_cost(
      "m.drn", "@type: MDP\n@reward_models\nr\n@nr_states\n1\n@model\nstate 0 init\naction a [",
      "]\n0 : 1.0\n");
}

TEST(PropertyOfNumbers, InYaml) {
  const auto source = std::make_shared<ConfigNode::Source>();
  expect_nearest(Grammar::any, [&](const std::string& text) {
    return parse_yaml("x: " + text, {source, 1}).at("x").number();
  });
}

TEST(PropertyOfNumbers, InCertificates) {
  const std::string whole =
      file_content(source_path("tests/released/94e9869/certificates/queue.json"));
  const std::size_t first = whole.find("\"lower\": ") + 9;
  expect_nearest(Grammar::json, [&](const std::string& text) {
    return read_proof(std::string(whole).replace(first, whole.find(',', first) - first, text))
        .claim.bounds.lower;
  });
}

TEST(Numbers, RoundAtTheEndsOfTheRange) {
  for (const char* text :
       {"2.4703282292062328e-324", "7.4e-324", "2.2250738585072011e-308", "1.797e308"}) {
    EXPECT_TRUE(is_nearest(parse_number(text).value(), {text, decimal_value(text)}));
    EXPECT_EQ(parse_number(std::string(text) + "/1.0"), parse_number(text));
  }
  EXPECT_EQ(parse_number("1e308/0.1"), std::nullopt);
  EXPECT_EQ(parse_count("1.00000000000000000000000001"), std::nullopt);
  EXPECT_EQ(parse_count("18446744073709551615.000"), UINT64_MAX);
  EXPECT_EQ(protocol::read_header(R"({"start": 0, "alpha": 1e-400})").alpha, 0);
  for (const char* text : {"01", "1.", ".5", "+1", "1e", "1e400", "0x10", "1.5x", "-"})
    EXPECT_THROW(protocol::read_header(R"({"start": 0, "alpha": )" + std::string(text) + "}"),
                 Error)
        << text;
}

}  // namespace
}  // namespace localmdp::test
