// The files of Stata, SPSS, SAS and Excel: tests/fixtures/R/files.R.
#include "data/design.hpp"
#include "support/expect.hpp"
#include "support/fixtures.hpp"
#include "support/workbooks.hpp"

namespace {

using namespace riskset;
using support::holds;
using support::refused;
using support::warning;
using Numbers = std::vector<double>;
using Names = std::vector<std::string>;

std::string saved(const std::string& name) {
  return support::read_text(RISKSET_SOURCE_DIR "/tests/fixtures/files/" + name);
}

detail::Design model_of(const std::string& bytes, const std::string& formula,
                        const ReadOptions& options = {}) {
  return detail::build_design(Table::parse(bytes, "f", options), formula, {});
}

void expect_trial(const std::string& bytes, const ReadOptions& options = {}) {
  const detail::Design design = model_of(bytes, "Surv(exit - entry, dead) ~ dose + site", options);
  EXPECT_EQ(design.stop, (Numbers{373, 448, 607, 418, 34}));
  EXPECT_EQ(design.status, (std::vector<std::uint8_t>{1, 0, 1, 0, 1}));
  EXPECT_EQ(design.terms, (Names{"dose", "siteKöln", "siteOslo"}));
  EXPECT_EQ(design.x, (Numbers{1.5, 1, 0, -0.25, 0, 1, 2, 1, 0, 1e-3, 0, 0, 40, 0, 1}));
  EXPECT_EQ(
      model_of(bytes, "Surv(difftime(seen, as.Date('2020-02-29'), units = 'days')) ~ 1", options)
          .stop,
      (Numbers{0.25, 1.25, 2.25, 3.25, 4.25, 5.25}));
}

class SavedBy : public testing::TestWithParam<const char*> {};

TEST_P(SavedBy, GivesTheTable) { expect_trial(saved(GetParam())); }

TEST_P(SavedBy, IsRefusedOrWholeWhereverItIsCut) {
  const std::string bytes = saved(GetParam());
  const std::string formula = "Surv(exit - entry, dead) ~ 1";
  int refusals = 0;
  for (std::size_t size = 20; size < bytes.size(); size += 37) {
    try {
      EXPECT_EQ(model_of(bytes.substr(0, size), formula).rows(), 6) << size;
    } catch (const InputError&) {
      ++refusals;
    }
  }
  EXPECT_GT(refusals, 20);
}

INSTANTIATE_TEST_SUITE_P(Packages, SavedBy,
                         testing::Values("stata12.dta", "stata15.dta", "spss.sav", "spss.zsav",
                                         "sas.sas7bdat", "sas5.xpt", "sas8.xpt", "excel.xlsx"));

TEST(ValueLabels, AreLevelsInTheOrderOfTheirCodes) {
  for (const char* name : {"stata12.dta", "stata15.dta", "spss.sav"}) {
    const Table table = Table::parse(saved(name), name);
    const auto design = [&](const std::string& right) {
      return detail::build_design(table, "Surv(exit - entry, dead) ~ " + right, {});
    };
    EXPECT_EQ(design("arm").terms, (Names{"armlow", "armhigh"}));
    EXPECT_EQ(design("as.numeric(arm)").x, (Numbers{3, 1, 2, 3, 1, 2}));
    EXPECT_EQ(design("I(arm == 3)").x, design("I(arm == 'high')").x);
    const Result result = fit(table, "Surv(exit - entry, dead) ~ grade");
    EXPECT_TRUE(holds(warning(result, "status_recoded"), "1 ('dead') was read as an event"));
    EXPECT_TRUE(holds(warning(result, "partly_labelled"), "9 has the label 'unknown'"));
  }
}

TEST(SasFiles, ADataSetWithDeletedRowsIsRefused) {
  constexpr std::size_t kWord = 8;
  const std::string bytes = saved("sas.sas7bdat");
  std::string counted = bytes;
  counted[counted.find("\xF7\xF7\xF7\xF7") + 7 * kWord] = 1;
  std::string marked = bytes;
  marked[bytes.size() - 4096 + 4 * kWord] |= '\x80';
  for (const std::string& changed : {counted, marked})
    EXPECT_TRUE(refused([&] { Table::parse(changed, "f"); }, "rows that were deleted"));
}

TEST(SasFiles, EachMemberOfATransportFileIsATableOfItsOwn) {
  constexpr std::size_t kLibraryHeader = 240;
  const std::string adtte = support::read_text(RISKSET_SOURCE_DIR "/examples/adtte.xpt");
  const std::string both = adtte + saved("sas5.xpt").substr(kLibraryHeader);
  EXPECT_EQ(Table::parse(both, "f").rows(), Table::parse(adtte, "f").rows());
  EXPECT_EQ(model_of(both, "Surv(AVAL) ~ 1").warnings.at(0).code, "first_sheet");
  expect_trial(both, {.sheet = "trial"});
  EXPECT_TRUE(
      refused([&] { Table::parse(both, "f", {.sheet = "adte"}); }, "did you mean 'ADTTE'?"));
}

TEST(SasFiles, ACdiscTableGivesCoxphsFitAndWarnsOfItsCoding) {
  const Table table = Table::read(RISKSET_SOURCE_DIR "/examples/adtte.xpt");
  const std::string right = " ~ relevel(factor(TRTP), \"Observation\") + AGE";
  const FitOptions options{.subset = "PARAMCD == \"OS\""};
  const Result result = fit(table, "Surv(AVAL, CNSR == 0)" + right, options);
  const support::Fixture fixture = support::read_fixtures("adtte").at(0);
  for (std::size_t k = 0; k < 2; ++k) {
    EXPECT_EQ(result.estimates[k].term, fixture.records.at(k).at("term"));
    EXPECT_NEAR(result.estimates[k].estimate, fixture.records[k].number("estimate"), 1e-6);
  }
  EXPECT_TRUE(result.warnings.empty());
  EXPECT_TRUE(holds(warning(fit(table, "Surv(AVAL, CNSR)" + right, options), "status_is_censoring"),
                    "CNSR == 0"));
}

TEST(Workbooks, ASheetIsChosenByNameAndItsNotesAreSkipped) {
  const std::string bytes = saved("excel.xlsx");
  expect_trial(bytes, {.sheet = "With notes"});
  const Result result =
      fit(Table::parse(bytes, "f", {.sheet = "with notes"}), "Surv(exit - entry) ~ dose");
  EXPECT_TRUE(holds(warning(result, "notes_skipped"), "ends in row 9"));
  EXPECT_TRUE(holds(warning(result, "rows_dropped"), "f, sheet 'with notes', row 6"));
  EXPECT_TRUE(
      refused([&] { Table::parse(bytes, "f", {.sheet = "trail"}); }, "did you mean 'trial'?"));
  EXPECT_TRUE(refused([] { Table::parse("a,b\n1,2\n", "f", {.sheet = "one"}); }, "has no sheets"));
}

const std::string kHeaderRow = "<row><c t='s'><v>0</v></c><c t='s'><v>1</v></c></row>";

TEST(Workbooks, AMissingColumnPointsToTheOtherSheets) {
  EXPECT_TRUE(
      refused([] { model_of(saved("excel.xlsx"), "Surv(time) ~ 1"); }, "such as 'with notes'"));
}

TEST(Workbooks, EachKindOfCellIsRead) {
  const std::string bytes = support::zipped(support::workbook_parts(
      kHeaderRow +
      "<row><c s='2'><v>1.5</v></c><c t='inlineStr'><v>1</v><is><t>a_x0041_</t></is></c></row>"
      "<row r='5'><c s='3'><f>1+1</f><v>2</v></c><c t='str'><v>b</v></c></row>"
      "<row><c t='e'><v>#DIV/0!</v></c><c r='B6' t='str'><v>b</v></c></row>"
      "<row><c><v>3</v></c><c t='b'><v>1</v></c></row>"));
  const detail::Design design = model_of(bytes, "Surv(time) ~ relevel(factor(arm), 'b')");
  EXPECT_EQ(design.stop, (Numbers{1.5, 2, 3}));
  EXPECT_TRUE(design.terms.at(0).ends_with(")aA"));
  EXPECT_TRUE(design.terms.at(1).ends_with(")TRUE"));
}

TEST(Workbooks, DatesCountFromTheWorkbooksOwnYear) {
  auto parts =
      support::workbook_parts(kHeaderRow + "<row><c s='1'><v>36526</v></c><c><v>1</v></c></row>");
  const std::string formula = "Surv(time - as.Date('2000-01-01')) ~ 1";
  EXPECT_EQ(model_of(support::zipped(parts), formula).stop, Numbers{0});
  parts["xl/book.xml"] =
      "<workbook><workbookPr date1904='1'/><sheet name='One' r:id='a'/></workbook>";
  EXPECT_EQ(model_of(support::zipped(parts), formula).stop, Numbers{1462});
}

TEST(Workbooks, SLOW_ADamagedOrInflatingOneIsRefused) {
  const auto refuses = [](const std::map<std::string, std::string>& parts,
                          const std::string& message) {
    return refused([&] { Table::parse(support::zipped(parts), "f"); }, message);
  };
  const auto repeated = [](const std::string& text, int times) {
    std::string all;
    while (times-- > 0) all += text;
    return all;
  };
  using support::workbook_parts;
  EXPECT_TRUE(refuses({{"a.csv", "time\n1\n"}}, "no workbook"));
  EXPECT_TRUE(refuses(workbook_parts("<row>"), "not well-formed"));
  EXPECT_TRUE(
      refuses(workbook_parts("<row><c t='s'><v>2</v></c></row>"), "string that does not exist"));
  EXPECT_TRUE(refuses(workbook_parts("<row r='2'/><row r='1'/>"), "out of order"));
  EXPECT_TRUE(refuses(workbook_parts(repeated("<a>", 200)), "nested too deeply"));
  EXPECT_TRUE(refuses(workbook_parts(std::string(3'000'000, ' ')), "too long"));
  EXPECT_TRUE(refuses(workbook_parts(repeated(repeated("<a/>", 1000), 26'000)),
                      "inflates to more than 500 times"));
  auto parts = workbook_parts(repeated("<row><c t='s'><v>0</v></c></row>", 2000));
  parts["xl/strings.xml"] = "<sst><si><t>" + std::string(500'000, 'x') + "</t></si></sst>";
  EXPECT_TRUE(refuses(parts, "inflates"));
  parts["xl/strings.xml"] = "<!DOCTYPE a [<!ENTITY b 'c'>]><sst/>";
  EXPECT_TRUE(refuses(parts, "document type"));
}

}  // namespace
