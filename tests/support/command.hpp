// Runs the command in a fresh directory.
#pragma once

#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <random>
#include <set>

#include "support/child.hpp"
#include "support/fixtures.hpp"

namespace support {

struct Finished {
  int status;  // minus the signal, if one ended it
  std::string out;
  std::string err;
};

class CommandTest : public testing::Test {
 protected:
  void SetUp() override {
    const std::string name = "riskset-test-" + std::to_string(std::random_device()());
    root_ = (std::filesystem::temp_directory_path() / name).string();
    ASSERT_TRUE(std::filesystem::create_directory(root_));
    std::filesystem::create_directory(path(""));
  }
  void TearDown() override { std::filesystem::remove_all(root_); }

  [[nodiscard]] std::string path(const std::string& name) const { return root_ + "/work/" + name; }
  [[nodiscard]] std::string read(const std::string& name) const { return read_text(path(name)); }
  void write(const std::string& name, const std::string& text) const {
    std::ofstream(native(path(name)), std::ios::binary) << text;
  }

  [[nodiscard]] std::set<std::string> files() const {
    std::set<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(path(""))) {
      const std::u8string name = entry.path().filename().u8string();
      names.emplace(name.begin(), name.end());
    }
    return names;
  }

  [[nodiscard]] Child start(Words words) const {
    words.insert(words.begin(), RISKSET_BINARY_DIR "/" + program);
    return start_child(words, {path(""), input, "../out", errors, variables});
  }

  [[nodiscard]] Finished finish(Child child) const {
    return {wait_for_child(child), read("../out"), read("../err")};
  }

  [[nodiscard]] Finished run(const Words& words) const { return finish(start(words)); }

  static Words on_leukaemia(const std::string& command, const Words& options) {
    Words words = {command, data_path("leukaemia"), "Surv(time, status) ~ group"};
    words.insert(words.end(), options.begin(), options.end());
    return words;
  }

  std::string program = "riskset";
  std::string input;
  std::string errors = "../err";
  std::map<std::string, std::string> variables;  // added to its environment

 private:
  std::string root_;
};

}  // namespace support
