// Files as people save them give the clean file's values, or a message that names the cause.
#include "bounds.hpp"
#include "data/design.hpp"
#include "support/expect.hpp"
#include "support/workbooks.hpp"

namespace {

using namespace riskset;
using namespace std::string_literals;
using detail::Design;
using support::refused;

const std::string kClean =
    "time,status,dose,arm\n"
    "5,1,1.5,café\n"
    "8,0,-0.25,tea\n"
    "9,1,NA,tea\n"
    "1200,1,2,café\n";

Design design_of(const std::string& bytes,
                 const std::string& formula = "Surv(time, status) ~ dose + arm",
                 const ReadOptions& options = {}) {
  return detail::build_design(Table::parse(bytes, "f.csv", options), formula, {});
}

std::string replaced(std::string text,
                     const std::vector<std::pair<std::string, std::string>>& changes) {
  for (const auto& [from, to] : changes) {
    for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
      text.replace(at, from.size(), to);
  }
  return text;
}

std::string latin1() { return replaced(kClean, {{"é", "\xE9"}}); }

std::string widened(const std::string& before, const std::string& after) {
  std::string wide;
  for (const char c : latin1()) wide.append(before).append(1, c).append(after);
  return wide;
}

std::string gzipped(const std::string& text) { return support::deflated(text, MAX_WBITS + 16); }

struct Variant {
  std::string name;
  std::string bytes;
  std::string warning = "rows_dropped";
};

std::ostream& operator<<(std::ostream& stream, const Variant& variant) {
  return stream << variant.name;
}

std::vector<Variant> variants() {
  const auto with = [](const std::vector<std::pair<std::string, std::string>>& changes) {
    return replaced(kClean, changes);
  };
  const auto status = [&](const std::string& event, const std::string& censored) {
    return with({{",1,", "," + event + ","}, {",0,", "," + censored + ","}});
  };
  const auto row_names = [&](const std::string& header) {
    return header + with({{"\n5", "\n\"1\",5"},
                          {"\n8", "\n\"2\",8"},
                          {"\n9", "\n\"3\",9"},
                          {"\n1200", "\n\"4\",1200"}});
  };
  return {
      {"clean", kClean},
      {"semicolons", with({{",", ";"}})},
      {"tabs", with({{",", "\t"}})},
      {"spaces", with({{",", "  "}})},
      {"decimal_commas", with({{",", ";"}, {".", ","}})},
      {"decimal_commas_and_tabs", with({{",", "\t"}, {".", ","}})},
      {"quoted_decimal_commas", with({{"1.5", "\"1,5\""}, {"-0.25", "\"-0,25\""}})},
      {"thousands", with({{"1200", "\"1,200\""}})},
      {"thousands_points", with({{",", ";"}, {".", ","}, {"1200", "1.200"}})},
      {"signs_and_exponents", with({{"1.5", "+15E-1"}, {"-0.25", "\u2212.25"}})},
      {"utf8_mark", "\xEF\xBB\xBF" + kClean},
      {"utf16le", "\xFF\xFE" + widened("", "\0"s)},
      {"utf16be", "\xFE\xFF" + widened("\0"s, "")},
      {"utf16_unmarked", widened("", "\0"s)},
      {"utf32", "\xFF\xFE\0\0"s + widened("", "\0\0\0"s)},
      {"latin1", latin1(), "encoding"},
      {"crlf", with({{"\n", "\r\n"}}) + "\x1A"},
      {"cr", with({{"\n", "\r"}})},
      {"no_last_line_end", kClean.substr(0, kClean.size() - 1)},
      {"all_quoted", "\"" + with({{",", "\",\""}, {"\n", "\"\n\""}}) + "\""},
      {"notes", with({{"arm\n", "arm,note\n"},
                      {"tea\n", "tea,\"a, \"\"b\"\";\nc\"\n"},
                      {"é\n", "é,5'11\"\n"}})},
      {"title", "Trial 7, exported in 2024\n\n" + kClean, "title_skipped"},
      {"padded_title", "Trial 7,,,\nExported,2024,,\n,,,\n" + kClean, "title_skipped"},
      {"wordy_title", "A, b, c, d\n\n" + kClean, "title_skipped"},
      {"excel_separator_line", "sep=;\n" + with({{",", ";"}}), "title_skipped"},
      {"blank_rows", "\n" + with({{"tea\n", "tea\n\n,,,\n  \n"}})},
      {"trailing_delimiters", with({{"\n", ",,\n"}})},
      {"trailing_delimiters_on_rows", with({{"tea\n", "tea,\n"}, {"é\n", "é,\n"}})},
      {"write_csv_row_names", row_names("\"\",")},
      {"write_table_row_names", row_names("")},
      {"stray_spaces", with({{",", " ,\u00A0 "}})},
      {"letter_case", with({{"time", "TIME"}, {"dose", "Dose"}})},
      {"missing_empty", with({{"NA", ""}})},
      {"missing_full_stop", with({{"NA", "."}})},
      {"missing_stata", with({{"NA", ".a"}})},
      {"status_one_two", status("2", "1"), "status_recoded"},
      {"status_logical", status("TRUE", "FALSE"), "status_recoded"},
      {"status_words", status("Yes", "no"), "status_recoded"},
      {"gzip", gzipped(kClean)},
      {"gzip_members", gzipped(kClean.substr(0, 30)) + gzipped(kClean.substr(30))},
  };
}

class SavedAs : public testing::TestWithParam<Variant> {};

TEST_P(SavedAs, GivesTheCleanValues) {
  const Design design = design_of(GetParam().bytes);
  EXPECT_EQ(design.terms, (std::vector<std::string>{"dose", "armtea"}));
  EXPECT_EQ(design.x, (std::vector<double>{1.5, 0, -0.25, 1, 2, 0}));
  EXPECT_EQ(design.stop, (std::vector<double>{5, 8, 1200}));
  EXPECT_EQ(design.status, (std::vector<std::uint8_t>{1, 0, 1}));
  EXPECT_EQ(design.table_row, (std::vector<int>{0, 1, 3}));
  EXPECT_EQ(design.dropped, 1);
  EXPECT_EQ(design.warnings.front().code, GetParam().warning);
  EXPECT_EQ(design_of(GetParam().bytes, "Surv(time, status) ~ I(arm == 'café')").x,
            (std::vector<double>{1, 0, 0, 1}));
}

INSTANTIATE_TEST_SUITE_P(Reader, SavedAs, testing::ValuesIn(variants()), support::kByName);

testing::AssertionResult unreadable(const std::string& bytes, const std::string& message) {
  return refused([&] { design_of(bytes); }, message);
}

TEST(Reader, RowNamesAreNoCovariate) {
  EXPECT_EQ(design_of("\"\",time,x\n1,5,2\n2,6,1\n", "Surv(time) ~ .").terms,
            std::vector<std::string>{"x"});
}

TEST(Reader, AStrayWordAmongNumbersIsAnErrorWithItsLine) {
  EXPECT_TRUE(unreadable("Title\n\n" + replaced(kClean, {{"NA", "unknown"}}),
                         "f.csv, line 6: 'unknown' in column 'dose' is not a number"));
  EXPECT_TRUE(unreadable(replaced(kClean, {{"\n8", "\n8 days"}, {"\n", "\r\n"}}),
                         "line 3: '8 days' in column 'time'"));
  EXPECT_TRUE(
      unreadable(replaced(kClean, {{"1.5", "1%"}, {"-0.25", "2%"}, {",2,", ",3%,"}}), "'1%'"));
  const std::string staged = replaced(kClean, {{"NA", "2b"}});
  EXPECT_EQ(design_of(staged, "Surv(time, status) ~ factor(dose)").terms.back(), "factor(dose)2b");
  EXPECT_EQ(design_of(staged, "Surv(time, status) ~ arm").rows(), 4);
}

TEST(Reader, AnAmbiguousMarkIsRefusedUnlessItIsGiven) {
  const std::string text = "time\tx\n1\t1,250\n2\t3\n";
  EXPECT_TRUE(refused([&] { design_of(text, "Surv(time) ~ x"); },
                      "line 2: '1,250' in column 'x' may have decimals or thousands"));
  EXPECT_EQ(design_of(text, "Surv(time) ~ x", {DecimalMark::kPoint}).x[0], 1250);
  EXPECT_EQ(design_of(text, "Surv(time) ~ x", {DecimalMark::kComma}).x[0], 1.25);
  EXPECT_TRUE(refused([] { design_of("time;x\n1;1.250\n2;3\n", "Surv(time) ~ x"); }, "--decimal"));
  EXPECT_TRUE(unreadable(replaced(kClean, {{",", ";"}, {"0.25", "0,25"}}),
                         "line 3: '-0,25' in column 'dose' has another decimal mark"));
}

TEST(Reader, ABrokenFileIsRefusedWithTheCauseAndPlace) {
  EXPECT_TRUE(unreadable("", "f.csv is empty"));
  EXPECT_TRUE(unreadable("time,status\n", "no rows"));
  EXPECT_TRUE(unreadable(kClean.substr(kClean.find('\n') + 1), "line 1: expected a header"));
  EXPECT_TRUE(
      unreadable(kClean + "7,1\n", "line 6: 2 fields separated by ',', where the header has 4"));
  EXPECT_TRUE(unreadable(kClean + "7,1,1,5,tea\n", "line 6: 5 fields"));
  EXPECT_TRUE(unreadable(kClean + "7,1,1,\"tea\n8,1,1,tea\n",
                         "line 6: a quote opens here and is never closed"));
  EXPECT_TRUE(unreadable(kClean + "7,1,1,\"a\"b\"\n", "line 6: text follows a closing quote"));
  EXPECT_TRUE(unreadable(kClean + "7,1,\0"s, "line 6: a zero byte"));
  EXPECT_TRUE(unreadable("PK\x03\x04rest", "a workbook that is damaged"));
  EXPECT_TRUE(unreadable("\xD0\xCF\x11\xE0rest", "(xls)"));
  EXPECT_TRUE(unreadable(gzipped(kClean).substr(0, 40), "cut short"));
  EXPECT_TRUE(unreadable(replaced(kClean, {{"arm", "dose"}}), "column 3 ('dose') or column 4"));
  EXPECT_TRUE(refused([] { Table::read("no/such.csv"); }, "cannot read no/such.csv: No such file"));
}

TEST(Reader, SLOW_RefusesPastItsLimits) {
  const std::string endless(detail::kMostLineBytes + 200'000, 'x');
  EXPECT_TRUE(unreadable(kClean + endless, "line 6: the line is longer than 16000000 bytes"));
  EXPECT_TRUE(unreadable(gzipped(endless), "a line longer than"));
#ifndef _WIN32
  EXPECT_TRUE(refused([] { Table::read("/dev/zero"); }, "a line longer than"));
#endif
  EXPECT_TRUE(
      unreadable(kClean + std::string(detail::kMostColumns, ','), "more than 100000 fields"));
  std::string tall = "time\n";
  tall.resize(tall.size() + 2 * (detail::kMostRows + 1), '\n');
  for (std::size_t at = 5; at < tall.size(); at += 2) tall[at] = '1';
  EXPECT_TRUE(unreadable(tall, "more than 20000000 rows"));
}

TEST(Table, TakesTheCallersColumns) {
  Table table;
  table.add_numbers("time", {3, 1, 2});
  table.add_labels("g", {"b", "", "a"});
  const Design design = detail::build_design(table, "Surv(time) ~ g", {});
  EXPECT_EQ(design.x, (std::vector<double>{1, 0}));
  EXPECT_TRUE(
      support::holds(design.warnings[0].message, "'g' is missing in 1 row. The first is row 2."));
  EXPECT_TRUE(
      refused([&] { table.add_numbers("short", {1}); }, "has 1 values, and the table has 3 rows"));
}

}  // namespace
