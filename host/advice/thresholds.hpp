// Where the rules change from one method to the next. bench/coverage shows that they hold.
#pragma once

namespace riskset::detail {

// Events on the thinner side of a term, or that a point of a curve rests on.
inline constexpr double kFewEvents = 8;
inline constexpr double kManyEvents = 25;

// Crowding: the number of other coefficients for each event.
inline constexpr double kSlightCrowding = 0.03;
inline constexpr double kHeavyCrowding = 0.1;

// A bias of this many standard errors moves a tail of 2.5% to 4%.
inline constexpr double kHarmlessBias = 0.2;

inline constexpr int kFewestClusters = 5;

// The share of a population that propensity weights may leave without counterparts.
inline constexpr double kMostUnmatched = 0.05;
// Degrees of freedom of a variance that is estimated from clusters or weighted rows.
inline constexpr double kLittleFreedom = 50;
inline constexpr double kMuchFreedom = 200;

}  // namespace riskset::detail
