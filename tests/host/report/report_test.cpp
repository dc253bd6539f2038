// The page of --report, and users' text in every kind of output.
#include <nlohmann/json.hpp>

#include "support/command.hpp"
#include "support/expect.hpp"
#include "support/simulate.hpp"

namespace {

using support::holds;
using support::Words;

// The values of an attribute, in every element that starts so.
std::vector<std::string> after_each(const std::string& page, const std::string& start,
                                    const char* ends) {
  std::vector<std::string> found;
  for (std::size_t at = page.find(start); at != std::string::npos; at = page.find(start, at)) {
    at += start.size();
    found.push_back(page.substr(at, page.find_first_of(ends, at) - at));
  }
  return found;
}

class Report : public support::CommandTest {
 protected:
  // Any page has only its own kinds of element, and so loads and runs nothing.
  [[nodiscard]] std::string page_of(Words words) const {
    const std::set<std::string> known = {
        "!DOCTYPE", "html",     "head",    "meta",   "title",  "style",      "body", "h1",
        "h2",       "p",        "div",     "pre",    "figure", "figcaption", "svg",  "g",
        "text",     "polyline", "polygon", "circle", "path",   "rect"};
    words.insert(words.end(), {"--report", "r.html"});
    const support::Finished finished = run(words);
    EXPECT_EQ(finished.status, 0) << finished.err;
    std::string page = read("r.html");
    for (const std::string& tag : after_each(page, "<", " >"))
      EXPECT_TRUE(known.contains(tag.substr(tag.starts_with('/') ? 1 : 0))) << tag;
    for (const char* part : {"http:", "https:", "url(", "nan,", "inf,", "\"nan", "\"inf", "-nan"})
      EXPECT_FALSE(holds(page, part));
    return page;
  }
};

TEST_F(Report, EachCommandHasItsSections) {
  const Words veteran = {support::data_path("veteran"), "Surv(time, status) ~ trt + karno"};
  const std::string outcomes = "What became of the replicates";
  const std::vector<std::pair<Words, Words>> cases = {
      {{"fit", veteran[0], veteran[1], "--terms", "trt,karno"},
       {"What to report", "95% intervals", "95% joint regions", "Influence"}},
      {on_leukaemia("boot", {"-B", "99", "--band"}),
       {"What to report", "95% intervals", "Survival curves", "Bootstrap distributions", outcomes}},
      {{"permute", veteran[0], veteran[1], "-B", "99", "--terms", "trt,karno"},
       {"95% intervals", "Tests", "95% joint regions", "Resampled statistics", outcomes}},
      {on_leukaemia("test", {"-B", "99"}), {"Tests", outcomes}},
      {on_leukaemia("study", {"-B", "19", "--data-sets", "5"}), {"Coverage"}}};
  for (auto [words, sections] : cases) {
    sections.insert(sections.end(), {"Tables", "To repeat the run"});
    EXPECT_EQ(after_each(page_of(words), "<h2>", "<"), sections);
  }
}

TEST_F(Report, ChangesNoOtherOutput) {
  for (const char* command : {"fit", "boot"}) {
    const Words words =
        on_leukaemia(command, {"--format", std::string(command) == "fit" ? "json" : "csv"});
    EXPECT_NE(page_of(words), "");
    const std::string beside_report = read("../out");
    EXPECT_EQ(run(words).out, beside_report);
  }
}

// coxph gives the hazard ratio 4.817, with 2.147 to 10.81.
TEST_F(Report, TheForestPlotPutsTheEstimateWhereItsAxisSays) {
  const std::string page = page_of(on_leukaemia("fit", {}));
  EXPECT_TRUE(holds(page, "2.15 to 10.8"));
  const auto place_of = [&](const std::string& tick) {
    return std::stod(page.substr(page.rfind("<text x=\"", page.find(">" + tick + "</text>")) + 9));
  };
  const double share = (std::stod(after_each(page, "<circle cx=\"", "\"").at(0)) - place_of("1")) /
                       (place_of("10") - place_of("1"));
  EXPECT_NEAR(std::pow(10, share), 4.817, 0.01);
}

TEST_F(Report, WhatIsInfiniteOrMissingIsStillDrawn) {
  write("d.csv", "time,status,x,same\n1,1,1,7\n2,1,1,7\n3,1,0,7\n4,0,0,7\n");
  for (const char* command : {"fit", "boot", "permute", "test"})
    EXPECT_TRUE(
        holds(page_of({command, "d.csv", "Surv(time, status) ~ x + same"}), "no finite estimate"));
}

TEST_F(Report, UsersTextStaysText) {
  const std::string name = "=<script>alert(\"1\")</script>";
  const std::string level = "=b<img src=x onerror='a'>&amp;";
  const support::Columns columns = support::simulate(30, 1, 1);
  std::string data = "time,\"=<script>alert(\"\"1\"\")</script>\",<u>s</u>\n";
  for (int row = 0; row < 30; ++row)
    data += std::to_string(columns.at("time")[row]) + "," + (row % 2 == 0 ? "=a" : level) +
            (row % 3 == 0 ? ",</svg><b>\n" : ",</pre><i>\n");
#ifdef _WIN32
  const std::string file = "d&amp;.csv";  // a name cannot have angle brackets there
#else
  const std::string file = "<d>.csv";
#endif
  write(file, data);
  const std::string formula = "Surv(time) ~ `" + name + "` + strata(`<u>s</u>`)";
  for (const Words& more : std::vector<Words>{{"fit", "--times", "1"},
                                              {"boot", "-B", "39", "--band"},
                                              {"permute", "-B", "39"},
                                              {"test", "-B", "39"},
                                              {"study", "-B", "9", "--data-sets", "3"}}) {
    Words words = {more[0], file, formula};
    words.insert(words.end(), more.begin() + 1, more.end());
    EXPECT_TRUE(holds(page_of(words), "=b&#60;img src=x onerror=&#39;a&#39;&#62;&#38;amp;"));
    words.insert(words.end(), {"--format", "json"});
    const nlohmann::json json = nlohmann::json::parse(run(words).out);
    const std::string term = json.at(more[0] == "test" ? "tests" : "intervals")[0]["term"];
    EXPECT_TRUE(holds(term, name) && term.ends_with(level)) << term;
    words.back() = "csv";
    const std::string csv = "," + run(words).out;
    EXPECT_TRUE(holds(csv, "alert(\"\"1\"\")"));
    for (const char* formula_start : {",=", "\n=", ",\"=", "\n\"="})
      EXPECT_FALSE(holds(csv, formula_start));
  }
}

}  // namespace
