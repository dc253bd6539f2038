// The data-generating mechanism of one scenario. Each data set is a pure function of its number.
#pragma once

#include "population/population.hpp"
#include "riskset/study.hpp"
#include "study/uniforms.hpp"

namespace riskset::detail {

// With competing risks it is 2 for the other event.
inline std::vector<double> status_column(const Design& design) {
  if (design.cause.empty()) return {design.status.begin(), design.status.end()};
  return {design.cause.begin(), design.cause.end()};
}

class Mechanism {
 public:
  Mechanism(std::uint64_t study_seed, int rows, int own_pattern)
      : pattern(own_pattern),
        seed_(Uniforms(study_seed, std::uint64_t{1} * own_pattern << kWordBits | rows,
                       Uniforms::For::kScenario)
                  .bits()) {}
  virtual ~Mechanism() = default;

  // Data sets are numbered from 1. One may have no events.
  [[nodiscard]] virtual Design draw(std::int64_t number) const = 0;
  // The same data set as the methods get it, if they fit another model than the one that it was
  // drawn with. Throws InputError if they would refuse it.
  [[nodiscard]] virtual Design to_analyse(Design drawn) const { return drawn; }
  [[nodiscard]] virtual SimulatedData columns(std::int64_t number) const = 0;
  [[nodiscard]] std::uint64_t resampling_seed(std::int64_t number) const {
    return uniforms(number, Uniforms::For::kSeed).bits();
  }

  const int pattern;
  Population population;

 protected:
  [[nodiscard]] Uniforms uniforms(std::int64_t number, Uniforms::For purpose) const {
    return {seed_, static_cast<std::uint64_t>(number), purpose};
  }

  // The columns of the response, to which a mechanism adds its own.
  [[nodiscard]] SimulatedData start_columns(std::int64_t number, const Design& design) const {
    return {design.rows(),
            pattern,
            number,
            resampling_seed(number),
            {"time", "status"},
            {design.stop, status_column(design)}};
  }

  // A tie is a failure. A row that enters late is known to have lived until then.
  // `rounds_first` is for a censoring time that is itself as it was recorded.
  void observe(Design& design, int row, double exponential, double censoring,
               bool rounds_first) const {
    const Predictor predictor = population.predictor(design, row);
    const int stratum = design.stratum_of(row);
    const bool late = !design.start.empty() && design.start[row] > 0;
    const double lived = late ? population.cumhaz(stratum, predictor, design.start[row]) : 0;
    const double lifetime =
        population.time_reaching(stratum, predictor, lived + exponential, censoring);
    const double seen = rounds_first ? population.recorded(lifetime) : lifetime;
    design.stop[row] = std::min(seen, censoring);
    design.status[row] = seen <= censoring ? 1 : 0;
  }

 private:
  std::uint64_t seed_;
};

}  // namespace riskset::detail
