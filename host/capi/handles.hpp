// What the handles of riskset.h hold, and how its functions keep exceptions from their callers.
#pragma once

#include <fmt/format.h>

#include <map>
#include <mutex>
#include <new>
#include <nlohmann/json.hpp>

#include "request/call.hpp"
#include "riskset/riskset.h"

struct riskset_error {
  std::string message;
};

struct riskset_table {
  riskset::Table table;
};

struct riskset_options {
  riskset::detail::CallOptions options;
};

struct riskset_result {
  riskset::detail::Answer answer;
  nlohmann::json tables = nlohmann::json::parse(answer.render("json"));
  mutable std::mutex mutex{};
  mutable std::map<std::string, std::string> rendered{};
  // Columns that the result holds in another form, by their matrix and number.
  mutable std::map<std::pair<std::string, std::size_t>, std::vector<double>> converted{};
};

namespace riskset::detail {

// If even the message finds no memory, the error is null, which has a message too.
inline riskset_status fail_with(riskset_status status, const char* message,
                                riskset_error** error) noexcept {
  if (error == nullptr) return status;
  try {
    *error = new riskset_error{message};
  } catch (const std::bad_alloc&) {
    *error = nullptr;
  }
  return status;
}

template <class Work>
riskset_status guarded(riskset_error** error, Work work) noexcept {
  try {
    work();
    return RISKSET_OK;
  } catch (const InputError& fault) {
    return fail_with(RISKSET_BAD_INPUT, fault.what(), error);
  } catch (const riskset::Cancelled& fault) {
    return fail_with(RISKSET_CANCELLED, fault.what(), error);
  } catch (const std::bad_alloc&) {
    return fail_with(RISKSET_OUT_OF_MEMORY, "out of memory", error);
  } catch (const std::exception& fault) {
    return fail_with(RISKSET_FAILED, fault.what(), error);
  } catch (...) {
    return fail_with(RISKSET_FAILED, "a function of the caller threw an exception", error);
  }
}

template <class T>
T* given(T* pointer, const char* name) {
  if (pointer == nullptr) throw InputError(fmt::format("the argument '{}' is null", name));
  return pointer;
}

}  // namespace riskset::detail
