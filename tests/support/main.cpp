// Runs the tests; or, with --list-for-ctest FILE PROGRAM [PREFIX], writes the script that gives
// them to ctest.
//
// A process is slow to start, so all the tests of one source file share one, which is named by the
// file's path. A test with SLOW_ in its name goes in a second, which has the label "slow". Use that
// for a test that takes more than about a second: the quick check and the sanitizers leave it out.
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <string>

namespace {

constexpr std::string_view kSlowSuffix = "/slow";

// For each of ctest's tests, the filter that picks its part of these.
std::map<std::string, std::string> filters_by_file() {
  std::map<std::string, std::string> filters;
  const testing::UnitTest& all = *testing::UnitTest::GetInstance();
  for (int s = 0; s < all.total_test_suite_count(); ++s) {
    const testing::TestSuite& suite = *all.GetTestSuite(s);
    for (int t = 0; t < suite.total_test_count(); ++t) {
      const testing::TestInfo& test = *suite.GetTestInfo(t);
      const std::string name = std::string(suite.name()) + "." + test.name();
      std::string path =
          std::filesystem::proximate(test.file(), RISKSET_SOURCE_DIR "/tests").generic_string();
      path = path.substr(0, path.rfind("_test.cpp"));
      if (name.find("SLOW_") != std::string::npos) path += kSlowSuffix;
      filters[path] += name + ":";
    }
  }
  return filters;
}

bool list_for_ctest(const std::string& program, const std::string& path,
                    const std::string& prefix) {
  std::ofstream script(path);
  for (const auto& [name, filter] : filters_by_file()) {
    script << "add_test(" << prefix << name << " " RISKSET_RUNNER " [=[" << program
           << "]=] --gtest_brief=1 [=[--gtest_filter=" << filter << "]=])\n";
    if (!prefix.empty() || name.ends_with(kSlowSuffix))
      script << "set_tests_properties(" << prefix << name << " PROPERTIES LABELS slow)\n";
  }
  return script.flush().good();
}

}  // namespace

int main(int count, char** words) {
  testing::InitGoogleTest(&count, words);
  if (count >= 4 && words[1] == std::string("--list-for-ctest"))
    return list_for_ctest(words[3], words[2], count > 4 ? words[4] : "") ? 0 : 1;
  const int status = RUN_ALL_TESTS();
  // A filter that picks nothing must not pass for a success.
  return testing::UnitTest::GetInstance()->test_to_run_count() == 0 ? 1 : status;
}
