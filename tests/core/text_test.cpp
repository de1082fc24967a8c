#include "core/text.hpp"

#include <map>

#include "support/checks.hpp"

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

}  // namespace
}  // namespace skypoles::test
