// A file's bytes, within the limits.
#pragma once

#include <string>

namespace riskset::detail {

// Both read to the end, and throw InputError if they cannot.
std::string read_standard_input();
std::string read_file(const std::string& path);

// Undoes gzip, and leaves any other bytes as they are.
std::string uncompressed(std::string bytes, const std::string& name);

// Throws if a file that holds, or inflates to, so many bytes is beyond the limit or the memory.
void require_size(std::size_t bytes, const std::string& name);

// The same, and it throws too if a large file has grown as no table of data does.
void require_inflation(std::size_t stored_bytes, std::size_t inflated_bytes,
                       const std::string& name);

}  // namespace riskset::detail
