// Runs the command in a fresh directory.
#pragma once

#include <fcntl.h>
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <set>

#include "support/fixtures.hpp"

namespace support {

using Words = std::vector<std::string>;

struct Finished {
  int status;  // minus the signal, if one ended it
  std::string out;
  std::string err;
};

class CommandTest : public testing::Test {
 protected:
  void SetUp() override {
    root_ = std::filesystem::temp_directory_path() / "riskset-test-XXXXXX";
    ASSERT_NE(mkdtemp(root_.data()), nullptr);
    std::filesystem::create_directory(path(""));
  }
  void TearDown() override { std::filesystem::remove_all(root_); }

  [[nodiscard]] std::string path(const std::string& name) const { return root_ + "/work/" + name; }
  [[nodiscard]] std::string read(const std::string& name) const { return read_text(path(name)); }
  void write(const std::string& name, const std::string& text) const {
    std::ofstream(path(name)) << text;
  }

  [[nodiscard]] std::set<std::string> files() const {
    std::set<std::string> names;
    for (const auto& entry : std::filesystem::directory_iterator(path("")))
      names.insert(entry.path().filename());
    return names;
  }

  [[nodiscard]] pid_t start(Words words) const {
    words.insert(words.begin(), RISKSET_BINARY_DIR "/" + program);
    std::vector<char*> pointers;
    for (std::string& word : words) pointers.push_back(word.data());
    pointers.push_back(nullptr);
    const pid_t child = fork();
    if (child != 0) return child;
    if (chdir(path("").c_str()) != 0) _exit(127);
    dup2(open(input.c_str(), O_RDONLY), STDIN_FILENO);
    dup2(open("../out", O_WRONLY | O_CREAT | O_TRUNC, 0600), STDOUT_FILENO);
    dup2(open(errors.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOCTTY, 0600), STDERR_FILENO);
    // NOLINTNEXTLINE(concurrency-mt-unsafe): the child has one thread
    for (const auto& [name, value] : variables) setenv(name.c_str(), value.c_str(), 1);
    execv(pointers[0], pointers.data());
    _exit(127);
  }

  [[nodiscard]] Finished finish(pid_t child) const {
    int status = 0;
    waitpid(child, &status, 0);
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), read("../out"),
            read("../err")};
  }

  [[nodiscard]] Finished run(const Words& words) const { return finish(start(words)); }

  static Words on_leukaemia(const std::string& command, const Words& options) {
    Words words = {command, data_path("leukaemia"), "Surv(time, status) ~ group"};
    words.insert(words.end(), options.begin(), options.end());
    return words;
  }

  std::string program = "riskset";
  std::string input = "/dev/null";
  std::string errors = "../err";
  std::map<std::string, std::string> variables;  // added to its environment

 private:
  std::string root_;
};

}  // namespace support
