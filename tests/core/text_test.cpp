#include "core/text/parsing.hpp"
#include "core/text/quoting.hpp"
#include "core/text/wording.hpp"

#include <map>

#include "support/checks.hpp"
#include "tables/text/decimal.hpp"

namespace skypoles::test {
namespace {

TEST(Text, ParsesWholeNumbersOnly) {
  EXPECT_EQ(parse_number("+1.0D-3"), 1e-3);
  EXPECT_EQ(parse_number("-.5e2"), -50);
  for (const char* text : {"", "+", "+-1", "1.5x", "1,5", "0x10", "1 2", "d"}) {
    EXPECT_EQ(parse_number(text), std::nullopt) << text;
  }
}

TEST(Text, SplitsListsOutsideBracketsAndQuotes) {
  EXPECT_THAT(split_list(R"( max(a, b), x[0] ,"c, \"d", )"),
              ElementsAre("max(a, b)", "x[0]", R"("c, \"d")", ""));
}

TEST(Text, QuotesAnyTextOnOneLine) {
  Dice dice(1);
  const std::string_view alphabet = "\"'\\\n\r nr,#(";
  for (int trial = 0; trial < 2000; ++trial) {
    std::string text(dice.whole(0, 8), ' ');
    for (char& c : text) c = alphabet[dice.whole(0, static_cast<int>(alphabet.size()) - 1)];
    EXPECT_EQ(unquote(quote(text)), text);
    EXPECT_EQ(quote(text).find_first_of("\n\r"), std::string::npos);
    EXPECT_THAT(split_list(quote(text) + ", a"), ElementsAre(quote(text), "a"));
  }
}

TEST(Text, SuggestsOnlyWhatIsNear) {
  const std::vector<std::string> known{"weight", "redshift"};
  EXPECT_EQ(suggestion("WIEGHT", known), "; did you mean 'weight'?");
  EXPECT_EQ(suggestion("density", known), "");
}

TEST(Text, ReadsTimesAsBatchSystemsWriteThem) {
  const std::map<std::string, double> times{{"45", 45},        {"1.5 h", 5400},
                                            {"90min", 5400},   {"2:30", 150},
                                            {"1:30:00", 5400}, {"2-00:00:05", 172805}};
  for (const auto& [text, seconds] : times) EXPECT_EQ(parse_duration(text), seconds) << text;
  for (const char* text : {"", "h", "-5", "1:", "1-12", "soon", "inf"}) {
    EXPECT_FALSE(parse_duration(text)) << text;
  }
}

TEST(Decimal, ReadsAnyDigitsOfItsShapeAsTheStandardLibraryDoesToTheBit) {
  constexpr std::array kStarts{"", "", "-", "+"};
  constexpr std::array kEnds{"",    "",    " ",   ".",    "e",    "e-",
                             "E+0", "e-0", "e-1", "e+-1", "e-30", "D-0"};
  Dice dice(1);
  const auto digits = [&](int most) {
    std::string text(dice.whole(0, most), '0');
    for (char& digit : text) digit = static_cast<char>('0' + dice.whole(0, 9));
    return text;
  };
  for (int trial = 0; trial < 100000; ++trial) {
    std::string text = kStarts[dice.whole(0, 3)] + digits(5);
    if (trial % 4 != 0) text += '.' + digits(18);
    text += kEnds[dice.whole(0, 11)];
    text += digits(1);
    const DecimalShape shape(text);
    for (char& c : text) c = c >= '0' && c <= '9' ? static_cast<char>('0' + dice.whole(0, 9)) : c;
    const std::string line = std::string(DecimalShape::kMargin, '7') + text;
    double got = 7;
    double expected = 7;
    const char* const end = text.data() + text.size();
    const bool is_number =
        std::from_chars(text.data(), end, expected) == std::from_chars_result{end, {}};
    ASSERT_EQ(shape.read(line.data() + DecimalShape::kMargin, got), is_number) << text;
    if (!is_number) continue;
    ASSERT_EQ(std::bit_cast<Index>(got), std::bit_cast<Index>(expected)) << text;
  }
}

}  // namespace
}  // namespace skypoles::test
