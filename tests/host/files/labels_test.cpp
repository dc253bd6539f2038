// Identifiers, missing words and encodings: what must be one level, and what must not.
#include "data/design.hpp"
#include "platform/encoding.hpp"
#include "support/expect.hpp"

namespace {

using namespace riskset;

// A table with a row for each value of the column g.
detail::Design with_values(const std::vector<std::string>& values, const std::string& right,
                           const ReadOptions& options = {}) {
  std::string text = "time,g\n";
  for (std::size_t row = 0; row < values.size(); ++row)
    text += std::to_string(row + 1) + "," + values[row] + "\n";
  return detail::build_design(Table::parse(text, "f.csv", options), "Surv(time) ~ " + right, {});
}

std::string encoded(std::string text, const char* encoding) {
  return detail::convert(text, "UTF-8", encoding).text;
}

TEST(Identifiers, AreComparedAsText) {
  const std::vector<std::string> long_ones = {"123456789012345678", "123456789012345679",
                                              "123456789012345678"};
  EXPECT_EQ(with_values(long_ones, "strata(g)").stratum, (std::vector{0, 1, 0}));
  EXPECT_EQ(with_values(long_ones, "cluster(g)").cluster, (std::vector{0, 1, 0}));
  EXPECT_EQ(with_values(long_ones, "factor(g)").terms.at(0), "factor(g)123456789012345679");
  const detail::Design dotted = with_values({"1.1", "1.10", "1.2", "1.1"}, "strata(g)");
  EXPECT_EQ(dotted.stratum, (std::vector{0, 1, 2, 0}));
  EXPECT_EQ(dotted.warnings.at(0).code, "identifier_spellings");
  EXPECT_EQ(with_values({"1", "1.0", "2"}, "strata(g)").stratum, (std::vector{0, 0, 1}));
}

TEST(MissingWords, AreMissingAmongNumbersAndLabelsAmongLabels) {
  for (const char* word : {"n/a", "N/A", "NULL"}) {
    const detail::Design design = with_values({"1.5", word, "2"}, "g");
    EXPECT_EQ(design.x, (std::vector{1.5, 2.0}));
    EXPECT_TRUE(support::holds(design.warnings.at(0).message, word));
    EXPECT_EQ(with_values({"a", word, "b"}, "g").terms.size(), 2);
  }
}

TEST(Labels, AreOneWhateverTheirCompositionOrAStrayByte) {
  const std::vector<std::string> one_level = {"gtea"};
  EXPECT_EQ(with_values({"café", "tea", "cafe\u0301"}, "g").terms, one_level);
  EXPECT_EQ(with_values({"café", "tea", "caf\xE9", "café"}, "g").terms, one_level);
  EXPECT_EQ(with_values({"café", "tea",
                         "te\xFF"
                         "a",
                         "café"},
                        "g")
                .terms,
            one_level);
  EXPECT_EQ(with_values({"мужской", "женский", "мужской\x85", "женский"}, "g").terms.size(), 1);
}

TEST(CodePages, AreDetectedOrNamed) {
  const std::vector<std::string> russian = {"контроль", "лечение", "плацебо", "мужской", "женский"};
  const std::vector<std::string> japanese = {"対照群", "治療群", "プラセボ", "男性", "女性"};
  for (const auto& [page, name, words] :
       std::vector<std::tuple<const char*, const char*, std::vector<std::string>>>{
           {"CP1251", "windows-1251", russian},
           {"KOI8-R", "koi8-r", russian},
           {"CP932", "Shift_JIS", japanese},
           {"EUC-JP", "euc-jp", japanese},
           {"GBK", "gbk", {"对照组", "治疗组", "安慰剂", "男性", "女性"}},
           {"BIG5", "big5", {"對照組", "治療組", "安慰劑", "男性", "女性"}},
           {"CP949", "euc-kr", {"대조군", "치료군", "위약", "남성", "여성"}},
           {"CP1252", "latin1", {"ação", "coração", "pää", "Öl", "não"}}}) {
    std::vector<std::string> values;
    for (const std::string& word : words) values.push_back(encoded(word, page));
    const std::vector<std::string> terms = with_values(words, "g").terms;
    const detail::Design detected = with_values(values, "g");
    EXPECT_EQ(detected.terms, terms) << page;
    EXPECT_TRUE(support::holds(detected.warnings.at(0).message, "'" + words[0] + "'"));
    const detail::Design named = with_values(values, "g", {.encoding = name});
    EXPECT_EQ(named.terms, terms) << page;
    EXPECT_TRUE(named.warnings.empty());
  }
}

TEST(CodePages, AWrongOneOrAMixtureIsRefused) {
  using support::refused;
  EXPECT_TRUE(refused(
      [] {
        with_values({"a", "b"}, "g", {.encoding = "klingon"});
      },
      "does not know"));
  EXPECT_TRUE(refused([] { with_values({"a", "\xE9"}, "g", {.encoding = "utf-8"}); }, "line 3"));
  const std::string legacy = encoded("контроль", "CP1251");
  EXPECT_TRUE(refused(
      [&] {
        with_values({"контроль", "лечение", legacy, legacy}, "g");
      },
      "line 4: the text is UTF-8 elsewhere"));
}

}  // namespace
