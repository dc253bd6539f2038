// One command with its options, to be run on each data set of a study.
#pragma once

#include <array>

#include "commands/commands.hpp"
#include "data/design.hpp"

namespace riskset::detail {

enum class Procedure : std::uint8_t { kFit, kBoot, kPermute, kTest };
constexpr auto names_of(Procedure /*any*/) { return std::array{"fit", "boot", "permute", "test"}; }

// Stands, among the methods of fit and boot, for whichever they recommend on each data set.
inline constexpr const char* kRecommended = "recommended";

struct Method {
  Procedure procedure = Procedure::kFit;
  std::string label;
  std::string place;              // for messages
  bool optional = false;          // it is left out if it does not apply
  std::vector<std::string> kept;  // those of the command's methods that are reported; empty is all
  std::int64_t replicates = 0;
  std::vector<double> nulls;        // at which the power is wanted
  std::vector<std::string> region;  // its terms
  bool invert = true;
  // Of these, `fit` and `run` are the study's to set.
  BootOptions boot;
  PermuteOptions permute;
  TestOptions test;

  [[nodiscard]] bool has_p_values() const { return procedure >= Procedure::kPermute; }
  [[nodiscard]] bool resamples() const;
  [[nodiscard]] bool keeps(const std::string& name) const;
  // Whether its rows need CallContext::advises.
  [[nodiscard]] bool needs_advice() const;
  // "case", "permute" and so on.
  [[nodiscard]] std::string default_label() const;
  // The names of the methods that the command has.
  [[nodiscard]] std::vector<std::string> offered() const;
  // Sets `kept`, and the command's own list.
  void keep(const std::vector<std::string>& names);
  // As on the command line, without the model's options.
  [[nodiscard]] std::string command() const;

  // The region is tested at `context`'s nulls.
  [[nodiscard]] Result run(Design design, FitOptions fit, const RunOptions& run,
                           const CallContext& context) const;
};

// From names such as "case/bca" and "permute". Without any, the usual ones, each optional.
std::vector<Method> methods_named(const std::vector<std::string>& names, bool parametric,
                                  bool invert);

}  // namespace riskset::detail
