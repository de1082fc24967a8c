#include <fmt/ranges.h>

#include "catalog/divisible_catalog.hpp"
#include "support/catalogs.hpp"

namespace skypoles::test {
namespace {

std::string utf16(std::u16string_view text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 0xFF);
    bytes += static_cast<char>(big_endian ? unit & 0xFF : unit >> 8);
  }
  return bytes;
}

TEST(TextTable, ReadsTextAsPeopleSaveIt) {
  const TestFolder folder;
  const std::vector<std::string> forms{
      "x y z\n1 2 3\n4 -5 0.006\n",
      "#x y z\n1 2 3\n4 -5 0.006",
      "# made by me\n# x  y  z\n\n  1\t2\t3 # first\n\n# a remark\n4 -5 6e-3\n\n",
      "\xEF\xBB\xBFX,Y,Z\r\n1,2,3\r\n+4, -5 ,6.0D-3\r\n,,\r\n",
      "x,y,z\r1,2,3\r4,-5,0.006\r",
      "\"x\";\"y\";\"z\"\n\"1\";2;3\n4;-5;.006\n",
      "Survey 2020\n\nx y z\n1 2 3\n4 -5 0.006\n",
      ",z,name,y,x\n0,3,\"a, \"\"b\"\"\",2,1\n1,0.006,,-5,4\n",
      "name x y z kind\n\"NGC 1\" 1 2 3 E\nM31 4 -5 0.006 Sb\n",
      "name\tx\ty\tz\nNGC 1\t1\t2\t3\n\t4\t-5\t0.006\n",
      "x\ty\tz\n1\t\t2\t3\n4\t−5\t\t0.006\n",
      "x y z\nMpc Mpc Mpc\n- - -\n1 2 3\n4 -5 0.006\n",
      utf16(u"\uFEFFx,y,z,\U0001F30C\n1,2,3,é\n4,-5,0.006,é\n", false),
      utf16(u"\uFEFFx y z\r\n1 2 3\r\n4 -5 0.006\r\n", true),
      gzipped("x y z\n1 2 3\n4 -") + gzipped("5 0.006\n"),
  };
  for (const std::string& form : forms) {
    for (const int shares : {1, 3}) {
      EXPECT_THAT(read_positions(cartesian(folder.write("table", form)), shares),
                  ElementsAre(Vec3{1, 2, 3}, Vec3{4, -5, 0.006}))
          << form;
    }
  }
}

TEST(TextTable, TakesUtf16ByItsMarkAloneAndWhole) {
  const TestFolder folder;
  const auto refusal_of = [&](const std::string& text) {
    return refusal([&] { read_positions(cartesian(folder.write("table", text)), 1); });
  };
  EXPECT_THAT(refusal_of(utf16(u"x y z\n1 2 3\n", false)),
              HasSubstr("without its byte-order mark"));
  EXPECT_THAT(refusal_of(utf16(u"\uFEFFx y z\n1 2 3\n", false) + '4'), HasSubstr("truncated"));
  EXPECT_THAT(refusal_of(utf16(u"\uFEFFx y z\n1 2 3 \xD800\n", true)), HasSubstr("corrupt"));
  // Some of these characters of four bytes lie across the end of a read.
  std::u16string text = u"\uFEFFx y z name\n";
  for (int row = 0; row < 9000; ++row) text += u"1 2 3 \U0001F30C\U0001F30C\U0001F30C\U0001F30C\n";
  EXPECT_EQ(read_positions(cartesian(folder.write("table", utf16(text, false))), 1).size(), 9000);
}

TEST(TextTable, KeepsEveryRowWhateverAnUnusedColumnHolds) {
  const TestFolder folder;
  const std::string marks = " \t,;|";
  for (unsigned seed = 0; seed < 200; ++seed) {
    Dice dice(seed);
    const std::string delimiter(1, marks[seed % 5]);
    const std::vector<Vec3> rows = seeded_rows(seed, dice.whole(1, 80));
    const int odd_rows = dice.whole(1, 80);
    const char mark = marks[(seed % 5 + dice.whole(1, 4)) % 5];
    const std::string odd = seed % 5 == 0 && mark == '\t'
                                ? "a"
                                : fmt::format("{1}{0}{1}", mark, seed % 3 == 0 ? "7" : "g");
    std::string text = fmt::format("x{0}y{0}z{0}note\n", delimiter);
    for (int i = 0; i < count_of(rows); ++i) {
      text += fmt::format("{}{}{}\n", fmt::join(rows[i], delimiter), delimiter,
                          i < odd_rows ? odd : "ok");
    }
    const auto options = cartesian(folder.write("table", text));
    ASSERT_EQ(read_positions(options), rows) << text;
    ASSERT_THAT(read_doubts(options), testing::IsEmpty()) << text;
  }
}

TEST(TextTable, SaysWhatItPassesOverThatCouldBeARow) {
  const TestFolder folder;
  const auto doubts = [&](const std::string& text) {
    return read_doubts(cartesian(folder.write("table", text + "4 5 6\n7 8 9\n"), "$1, $2, $3"));
  };
  EXPECT_THAT(doubts("1 ? ?\na b c\n"), ElementsAre(HasSubstr("'1 ? ?' is passed over")));
  EXPECT_THAT(doubts("x y z\nNA NA NA\n"), ElementsAre(HasSubstr("'NA NA NA' is passed over")));
  EXPECT_THAT(doubts("NA NA NA\n"), ElementsAre(HasSubstr("'NA NA NA' is passed over")));
  EXPECT_THAT(doubts("x y z\n#12 1.5 3\n"), ElementsAre(HasSubstr("'#12 1.5 3' looks like a row")));
  EXPECT_THAT(doubts("1 2 4\n# 2 1.5 3\n"), ElementsAre(HasSubstr("looks like a row")));
  EXPECT_THAT(doubts("0 1 2\n"), ElementsAre(HasSubstr("is taken as a row")));
  EXPECT_THAT(doubts("# 1 2 3\nRun 7 of 2020\nx y z\n--- --- ---\n"), testing::IsEmpty());
  EXPECT_THAT(read_error(cartesian(folder.write("table", "x,y,z\n1,2,?\na,b,c\n4,5,6\n"))),
              HasSubstr("line 2"));
}

TEST(TextTable, PassesOverEmptyFilesAmongManyButNotUnreadableOnes) {
  const TestFolder folder;
  FileCatalogOptions options = cartesian(folder.write("nothing", ""));
  for (const char* text :
       {"x y z\n", "# x y z\n\n", "x,y,z\nMpc/h,Mpc/h,Mpc/h\n", "x y z\n1 2 3\n"}) {
    options.files.push_back(folder.write(std::to_string(options.files.size()), text));
  }
  options.files.push_back(folder.write("packed", gzipped("")));
  EXPECT_THAT(read_positions(options, 2), ElementsAre(Vec3{1, 2, 3}));
  options.files.push_back(folder.write("colons", "4:5:6\n"));
  EXPECT_THAT(read_error(options), HasSubstr("colons: there are no rows of numbers"));
}

TEST(TextTable, RefusesATransposedArrayAndEndlessFiller) {
  const TestFolder folder;
  const std::string line = fmt::format("{}\n", fmt::join(std::vector(50, 1.5), " "));
  EXPECT_THAT(read_error(cartesian(folder.write("wide", line + line + line), "$1, $2, $3")),
              HasSubstr("shape (3, 50)"));
  const std::string piece = gzipped('#' + std::string(999999, 'x') + '\n');
  std::string filler;
  for (int i = 0; i < 4000; ++i) filler += piece;
  EXPECT_THAT(read_error(cartesian(folder.write("blank", gzipped("x y z\n1 2 3\n") + filler))),
              HasSubstr("millions of blank lines"));
}

TEST(TextTable, GivesEachRowOnceHoweverItIsShared) {
  const TestFolder folder;
  for (const int count : {1, 7, 40000}) {
    const std::vector<Vec3> rows = seeded_rows(count, count);
    std::string text;
    for (const Vec3& row : rows) text += fmt::format("{}\n", fmt::join(row, " "));
    for (const std::string& bytes : {text, gzipped(text)}) {
      const auto options = cartesian(folder.write("table", bytes), "$1, $2, $3");
      for (const int shares : {1, 2, 3, 7, 31}) EXPECT_EQ(read_positions(options, shares), rows);
    }
  }
}

TEST(TextTable, LeavesEachCompressedFileToAFewReaders) {
  const TestFolder folder;
  const std::string piece = gzipped(fmt::format(
      "{}", fmt::join(std::vector<std::string>(50000, "1.00000000 2.00000000 3.00000000\n"), "")));
  for (const auto& [files, ranks, threads, busy] :
       {std::array{1, 9, 2, 4}, {1, 1, 6, 4}, {3, 7, 1, 6}, {6, 3, 2, 6}}) {
    auto options = cartesian(folder.write("0", piece), "$1, $2, $3");
    options.files.resize(files, options.files[0]);
    const auto catalog = file_catalog(options);
    std::vector<Index> rows;
    for (int rank = 0; rank < ranks; ++rank) {
      for (const auto& reader : open_parts(*catalog, {rank, ranks}, threads)) {
        Index& own = rows.emplace_back();
        for (auto chunk = reader->next(); !chunk.empty(); chunk = reader->next()) {
          own += count_of(chunk);
        }
      }
    }
    EXPECT_EQ(std::accumulate(rows.begin(), rows.end(), Index{0}), 50000 * files);
    EXPECT_EQ(count_of(rows) - std::ranges::count(rows, 0), busy) << files << " file(s)";
  }
}

TEST(TextTable, ReadsEachNumberExactlyAmongThousandsOfShapesOfLine) {
  const TestFolder folder;
  Dice dice(4);
  std::string text = "x,y,z\n";
  std::vector<Vec3> rows(20000);
  for (Vec3& row : rows) {
    for (int axis = 0; axis < 3; ++axis) {
      const double value = dice.real(-1, 1) * std::pow(10, dice.whole(-2, 3));
      const std::string number = dice.whole(0, 3) == 0
                                     ? fmt::format("{:.{}e}", value, dice.whole(0, 17))
                                     : fmt::format("{:9.{}f}", value, dice.whole(4, 6));
      row[axis] = std::stod(number);
      text += number + (axis < 2 ? "," : "\n");
    }
  }
  std::ranges::sort(rows);
  EXPECT_EQ(read_positions(cartesian(folder.write("table", text))), rows);
}

TEST(TextTable, NamesTheFileLineAndColumnOfAFault) {
  const TestFolder folder;
  const auto error = [&](const std::string& text) {
    return read_error(cartesian(folder.write("cat.txt", text)), 2);
  };
  EXPECT_THAT(error("x y z\n1 2 3\n\n4 five 6\n"),
              HasSubstr("cat.txt: line 4: 'five' in column 'y'"));
  EXPECT_THAT(error("x y z\n1 2 3\n4 5 6\n7 8\n"), HasSubstr("line 4 has 2 fields"));
  EXPECT_THAT(error("x y z\n1 2\n4 5 6\n7 8 9\n"), HasSubstr("line 2 has 2 fields"));
  EXPECT_THAT(error("x,y,z\n1,2,3\n4,,6\n"), HasSubstr("line 3: column 'y' is NaN or missing"));
  EXPECT_THAT(error("x y z\n1 2 -inf\n"), HasSubstr("line 2: column 'z' is infinite"));
  EXPECT_THAT(error("x y z\n1 2 3\n1 2 3\n1 2 3\n1 2 3\n1 2 :\n"), HasSubstr("line 6: ':'"));
  EXPECT_THAT(error("x;y;z\n1,5;2;3\n"), HasSubstr("decimal point"));
  EXPECT_THAT(error("x,y,z\n1,2,3\n#N/A,5,6\n"), HasSubstr("line 3: '#N/A' in column 'x'"));
  EXPECT_THAT(error("1 2 3\n"), HasSubstr("$1"));
  EXPECT_THAT(error(""), HasSubstr("no rows"));
  EXPECT_THAT(error(std::string("\x01\x02\0\x03\x04", 5)), HasSubstr("binary"));
  EXPECT_THAT(error("x y z\n1 2 " + std::string(2000000, '3')), HasSubstr("longer than"));
  const std::string whole = gzipped("x y z\n1 2 3\n4 5 6\n");
  EXPECT_THAT(error(whole.substr(0, whole.size() - 5)), HasSubstr("truncated"));
}

}  // namespace
}  // namespace skypoles::test
