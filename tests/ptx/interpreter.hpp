// A strict interpreter of PTX. Linked in the place of the CUDA runtime, it runs the kernels that
// nvcc has put in the program's objects, and counts their work.
#pragma once

#include <map>
#include <string>

#include "ptx/program.hpp"

namespace ptx {

// Sets all counts to 0. From then on sectors and bank conflicts are counted too, which takes time.
void start_counting();

// Of each function that has run, by its mangled name, without the functions that it calls.
std::map<std::string, Counts> counts_by_function();

}  // namespace ptx
