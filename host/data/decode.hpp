// From a file's bytes to UTF-8 text.
#pragma once

#include <string>
#include <vector>

#include "riskset/result.hpp"

namespace riskset::detail {

// Both read to the end, and throw InputError if they cannot.
std::string read_standard_input();
std::string read_file(const std::string& path);

// Undoes gzip, and converts from UTF-16, UTF-32 or Windows-1252, the superset of Latin-1.
std::string decode(std::string bytes, const std::string& name, std::vector<Warning>& warnings);

}  // namespace riskset::detail
