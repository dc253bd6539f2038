// A line on standard error that says how far a run is, and is gone afterwards.
#pragma once

#include <fmt/format.h>

#include <chrono>
#include <cstdint>
#include <iostream>
#include <string>

namespace riskset::cli {

inline std::string duration_in_words(double seconds) {
  constexpr double kSixty = 60;
  constexpr double kMostOfAUnit = 120;
  if (seconds < kMostOfAUnit) return fmt::format("{:.0f} s", seconds);
  const double minutes = seconds / kSixty;
  return minutes < kMostOfAUnit ? fmt::format("{:.0f} min", minutes)
                                : fmt::format("{:.1f} h", minutes / kSixty);
}

class ProgressLine {
 public:
  explicit ProgressLine(const char* unit) : unit_(unit) {}
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine() {
    if (last_ != start_) std::cerr << kClear << std::flush;
  }

  void show(std::int64_t done, std::int64_t total) {
    const Clock::time_point now = Clock::now();
    if (now - last_ < kPause || done == 0) return;
    last_ = now;
    const double share = static_cast<double>(done) / static_cast<double>(total);
    const double left = std::chrono::duration<double>(now - start_).count() * (1 - share) / share;
    std::cerr << kClear
              << fmt::format("{} of {} {} ({:.0f}%), {} left", done, total, unit_, 100 * share,
                             duration_in_words(left))
              << std::flush;
  }

 private:
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kPause{200};
  static constexpr const char* kClear = "\r\x1B[K";

  const char* unit_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point last_ = start_;
};

}  // namespace riskset::cli
