// The host's side of a type of derived target. replicate/targets/types.hpp lists the types, and the
// commands know them only through these two interfaces.
#pragma once

#include <memory>
#include <vector>

#include "data/fingerprint.hpp"
#include "model/fitted_model.hpp"
#include "population/population.hpp"
#include "targets/flag_list.hpp"
#include "targets/scale.hpp"

namespace riskset::detail {

// The targets from `begin` up to `end`.
struct TargetRange {
  int begin = 0;
  int end = 0;
};

// What a plan is made for: the original data, or an outer replicate of a nested bootstrap.
struct PlanSubject {
  const FittedModel& fitted;
  bool reweighted;  // whether its histories change how much each row counts
};

// The targets of one type that the options ask for, with their values in the original data.
class FittedTargets {
 public:
  virtual ~FittedTargets() = default;

  [[nodiscard]] virtual int size() const = 0;
  [[nodiscard]] virtual const Target& name(int target) const = 0;
  [[nodiscard]] virtual double value(int target) const = 0;
  [[nodiscard]] virtual double std_error(int target) const = 0;
  // The derivative of the estimate in the log weight of each sorted row. The sandwich, BCa's
  // acceleration and the jackknife all come from it.
  [[nodiscard]] virtual std::vector<double> influence(int target) const = 0;
  // In the model's terms, if the target depends on the coefficients alone; else empty.
  [[nodiscard]] virtual std::vector<double> gradient(int /*target*/) const { return {}; }
  [[nodiscard]] virtual Scale scale(int /*target*/) const { return {}; }

  // Fills this type's part of `plans`, with one column for each target in the range.
  virtual void add_to_plan(const PlanSubject& subject, TargetRange range, PlanStorage& storage,
                           DerivedPlans& plans) const = 0;
};

class TargetType {
 public:
  virtual void declare_flags(FitOptions& options, FlagList& flags) const = 0;
  // Takes this type's targets out of the options, for a command that cannot have them.
  virtual void withdraw(FitOptions& options) const = 0;

  // Null if the options ask for none. Throws InputError if they cannot be met. `band` is
  // BootOptions::band.
  [[nodiscard]] virtual std::unique_ptr<FittedTargets> fit(const FittedModel& fitted,
                                                           const FitOptions& options,
                                                           bool band) const = 0;

  // For a study: the value in the population, or NaN if the target is not of this type.
  [[nodiscard]] virtual double true_value(const Population& population, const Design& design,
                                          const Target& target) const = 0;

  // For checkpoints: what the options ask of this type, and what one plan does. If that is nothing,
  // a new type must add nothing, or older checkpoints would no longer open.
  virtual void identify(const FitOptions& options, Fingerprint& print) const = 0;
  virtual void identify(const DerivedPlans& plans, Fingerprint& print) const = 0;

 protected:
  ~TargetType() = default;  // each type is one constant object, which is never deleted
};

}  // namespace riskset::detail
