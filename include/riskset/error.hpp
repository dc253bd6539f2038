#pragma once

#include <stdexcept>

namespace riskset {

// The base of all that riskset throws, std::bad_alloc aside.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// The data, the formula or an option is at fault. The message names the cause and the place.
class InputError : public Error {
 public:
  using Error::Error;
};

// The progress callback asked to stop.
class Cancelled : public Error {
 public:
  using Error::Error;
};

}  // namespace riskset
