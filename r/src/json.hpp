// The engine's JSON as R's lists.
#pragma once

#define R_NO_REMAP
#include <Rinternals.h>

// Objects are named lists, and arrays unnamed ones. Every number is a double, and null is NULL.
SEXP list_of_json(const char* text);
