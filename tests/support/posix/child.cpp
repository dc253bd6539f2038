#include "support/child.hpp"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <iterator>
#include <sstream>

namespace support {

// Tests for another processor run in an emulator, and so must their children.
Child start_child(Words words, const Surroundings& surroundings) {
  std::istringstream runner(RISKSET_RUNNER);
  words.insert(words.begin(), std::istream_iterator<std::string>(runner), {});
  std::vector<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  const pid_t child = fork();
  if (child != 0) return child;
  const auto& [folder, input, output, errors, variables] = surroundings;
  if (chdir(folder.c_str()) != 0) _exit(127);
  dup2(open(input.empty() ? "/dev/null" : input.c_str(), O_RDONLY), STDIN_FILENO);
  dup2(open(output.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600), STDOUT_FILENO);
  dup2(open(errors.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOCTTY, 0600), STDERR_FILENO);
  // NOLINTNEXTLINE(concurrency-mt-unsafe): the child has one thread
  for (const auto& [name, value] : variables) setenv(name.c_str(), value.c_str(), 1);
  execvp(pointers[0], pointers.data());
  _exit(127);
}

int wait_for_child(Child child) {
  int status = 0;
  waitpid(static_cast<pid_t>(child), &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
}

void kill_child(Child child) { kill(static_cast<pid_t>(child), SIGKILL); }

}  // namespace support
