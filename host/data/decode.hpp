// From a file's bytes to UTF-8 text.
#pragma once

#include <string>
#include <vector>

#include "riskset/result.hpp"

namespace riskset::detail {

// Reads to the end. `name` stands for the source in messages.
std::string read_bytes(int descriptor, const std::string& name);
std::string read_file(const std::string& path);

// Undoes gzip, and converts from UTF-16, UTF-32 or Windows-1252, the superset of Latin-1.
std::string decode(std::string bytes, const std::string& name, std::vector<Warning>& warnings);

}  // namespace riskset::detail
