// Starts another program.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace support {

using Words = std::vector<std::string>;

struct Surroundings {
  std::string folder;
  // The paths of its three streams. Without an input it reads nothing.
  std::string input;
  std::string output;
  std::string errors;
  std::map<std::string, std::string> variables;  // added to its environment
};

using Child = std::intptr_t;  // a process's number, or on Windows its handle

inline constexpr int kKilled = -9;

Child start_child(Words words, const Surroundings& surroundings);
// Its exit status; or minus the signal, if one ended it.
int wait_for_child(Child child);
// It gets no chance to clean up, and its status is kKilled.
void kill_child(Child child);

}  // namespace support
