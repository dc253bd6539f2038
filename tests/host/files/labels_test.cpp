// Identifiers, missing words and encodings: what must be one level, and what must not.
#include <sstream>

#include "data/design.hpp"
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

// From words of hexadecimal digits. They were encoded by Python's codecs.
std::vector<std::string> words_from_hex(const std::string& digits) {
  std::vector<std::string> words;
  std::istringstream stream(digits);
  for (std::string word; stream >> word;) {
    std::string& bytes = words.emplace_back();
    for (std::size_t at = 0; at < word.size(); at += 2)
      bytes += static_cast<char>(std::stoi(word.substr(at, 2), nullptr, 16));
  }
  return words;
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
  for (const auto& [digits, name, words] :
       std::vector<std::tuple<const char*, const char*, std::vector<std::string>>>{
           {"eaeeedf2f0eeebfc ebe5f7e5ede8e5 efebe0f6e5e1ee ecf3e6f1eaeee9 e6e5edf1eae8e9",
            "windows-1251", russian},
           {"cbcfced4d2cfccd8 ccc5dec5cec9c5 d0ccc1c3c5c2cf cdd5d6d3cbcfca d6c5ced3cbc9ca",
            "koi8-r", russian},
           {"91ce8fc68c51 8ea197c38c51 83768389835a837b 926a90ab 8f9790ab", "Shift_JIS", japanese},
           {"c2d0bec8b7b2 bca3cec5b7b2 a5d7a5e9a5bba5dc c3cbc0ad bdf7c0ad", "euc-jp", japanese},
           {"b6d4d5d5d7e9 d6cec1c6d7e9 b0b2cebfbcc1 c4d0d0d4 c5aed0d4",
            "gbk",
            {"对照组", "治疗组", "安慰剂", "男性", "女性"}},
           {"b9efb7d3b2d5 aa76c0f8b2d5 a677bca2beaf a86ba9ca a46ba9ca",
            "big5",
            {"對照組", "治療組", "安慰劑", "男性", "女性"}},
           {"b4ebc1b6b1ba c4a1b7e1b1ba c0a7bee0 b3b2bcba bfa9bcba",
            "euc-kr",
            {"대조군", "치료군", "위약", "남성", "여성"}},
           {"61e7e36f 636f7261e7e36f 70e4e4 d66c 6ee36f",
            "latin1",
            {"ação", "coração", "pää", "Öl", "não"}}}) {
    const std::vector<std::string> values = words_from_hex(digits);
    const std::vector<std::string> terms = with_values(words, "g").terms;
    const detail::Design detected = with_values(values, "g");
    EXPECT_EQ(detected.terms, terms) << name;
    EXPECT_TRUE(support::holds(detected.warnings.at(0).message, "'" + words[0] + "'"));
    const detail::Design named = with_values(values, "g", {.encoding = name});
    EXPECT_EQ(named.terms, terms) << name;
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
  const std::string legacy = words_from_hex("eaeeedf2f0eeebfc").front();  // the same, in CP1251
  EXPECT_TRUE(refused(
      [&] {
        with_values({"контроль", "лечение", legacy, legacy}, "g");
      },
      "line 4: the text is UTF-8 elsewhere"));
}

}  // namespace
