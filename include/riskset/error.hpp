#pragma once

#include <stdexcept>

#include "riskset/export.h"

namespace riskset {

// The base of all that riskset throws, std::bad_alloc aside.
class RISKSET_API Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The data, the formula or an option is at fault. The message names the cause and the place.
class RISKSET_API InputError : public Error {
 public:
  using Error::Error;
};

// The progress callback asked to stop.
class RISKSET_API Cancelled : public Error {
 public:
  using Error::Error;
};

}  // namespace riskset
