// Runs the methods on the data sets of one scenario.
#pragma once

#include "division/division.hpp"
#include "study/mechanism.hpp"
#include "study/method.hpp"

namespace riskset::detail {

// What is done to the data sets, wherever they come from.
struct Protocol {
  std::int64_t data_sets = 1000;
  std::uint64_t seed = 1;
  std::vector<double> levels;
  FitOptions fit;
  std::vector<std::string> targets;  // empty is all whose truth is known
  std::vector<Method> methods;
  bool plain_strata = false;  // as in CallContext
};

// The first data set with a finite maximum. Throws InputError unless one comes soon.
struct Pilot {
  Design design;
  Result fit;
};
Pilot find_pilot(const Mechanism& mechanism, const Protocol& protocol);

// The number of threads that take data sets. Each calls the back end itself.
int threads_for(const StudyOptions& options, const Protocol& protocol);

// Adds the scenario and its rows to the study. `progress` is told how many data sets are done.
void simulate(const Mechanism& mechanism, const Protocol& protocol, const StudyOptions& options,
              const Backend& backend, Division& division, const Progress& progress, Study& study);

}  // namespace riskset::detail
