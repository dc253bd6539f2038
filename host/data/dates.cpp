#include "data/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

#include "data/numbers.hpp"
#include "data/text.hpp"
#include "replicate/base/portable.hpp"

namespace riskset::detail {
namespace {

constexpr int kLastYear = 9999;

double days_of(int year, int month, int day) {
  if (year > kLastYear || month > 12 || day > 31) return kMissing;
  const std::chrono::year_month_day date{std::chrono::year(year), std::chrono::month(month),
                                         std::chrono::day(day)};
  return date.ok() ? static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count())
                   : kMissing;
}

// Three fields, whose order is not yet known, and a time of day.
struct SpelledDate {
  std::array<int, 3> fields{};
  std::array<std::size_t, 3> digits{};  // none for the name of a month
  double seconds = 0;

  [[nodiscard]] double days(std::string_view order) const {
    std::array<int, 3> date{};
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const char field = order[k];
      const bool fits = field == 'Y' ? digits.at(k) == 4
                                     : digits.at(k) <= 2 && (digits.at(k) > 0 || field == 'm');
      if (!fits) return kMissing;
      // As POSIX has it, 69 is 1969 and 68 is 2068.
      const int century = field != 'y' ? 0 : (fields.at(k) < 69 ? 2000 : 1900);
      date.at(field == 'm' ? 1 : (field == 'd' ? 2 : 0)) = century + fields.at(k);
    }
    return days_of(date[0], date[1], date[2]) + seconds / kSecondsPerDay;
  }
};

class DateScanner {
 public:
  explicit DateScanner(std::string_view text) : text_(lower_case(text)), rest_(text_) {}

  // Digits without separators can be split only if the order is known, or the year comes first.
  std::optional<SpelledDate> scan(std::string_view order) {
    SpelledDate date;
    const std::size_t run = digits_ahead();
    const bool compact = run == 8 || (run == 6 && order.find('y') != std::string_view::npos);
    for (std::size_t k = 0; k < date.fields.size(); ++k) {
      if (k > 0 && !compact) skip_separators();
      const bool long_year = order.empty() ? k == 0 : order[k] == 'Y';
      const std::size_t width = compact ? (long_year ? 4 : 2) : digits_ahead();
      if (width > 4 || width > digits_ahead()) return std::nullopt;
      date.digits.at(k) = width;
      date.fields.at(k) = width > 0 ? take_digits(width) : take_month();
      if (width == 0 && date.fields.at(k) == 0) return std::nullopt;
      for (const std::string_view ending : {"st", "nd", "rd", "th"}) take(ending);
    }
    skip_separators();
    if (rest_.empty()) return date;
    const std::optional<double> seconds = take_time();
    if (!seconds || !rest_.empty()) return std::nullopt;
    date.seconds = *seconds;
    return date;
  }

 private:
  [[nodiscard]] std::size_t digits_ahead() const {
    return std::find_if_not(rest_.begin(), rest_.end(), is_digit) - rest_.begin();
  }

  bool take(std::string_view token) {
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  int take_digits(std::size_t width) {
    int value = 0;
    for (const char digit : rest_.substr(0, width)) value = 10 * value + (digit - '0');
    rest_.remove_prefix(width);
    return value;
  }

  // Chinese, Japanese and Korean put their words for year, month and day after the numbers.
  void skip_separators() {
    constexpr std::array<std::string_view, 11> kSeparators = {
        " ", "-", "/", ".", ",", "\u5E74", "\u6708", "\u65E5", "\uB144", "\uC6D4", "\uC77C"};
    while (std::any_of(kSeparators.begin(), kSeparators.end(),
                       [this](std::string_view separator) { return take(separator); })) {
    }
  }

  // From 1, or 0 if no month is named.
  int take_month() {
    constexpr std::array<std::string_view, 12> kMonths = {
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    const std::string_view word =
        rest_.substr(0, rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    for (int month = 1; month <= 12 && word.size() >= 3; ++month) {
      if (kMonths.at(month - 1).starts_with(word) && take(word)) return month;
    }
    return 0;
  }

  std::optional<double> take_time() {
    if (!take("t")) take(":");
    if (digits_ahead() == 0 || digits_ahead() > 2) return std::nullopt;
    int hour = take_digits(digits_ahead());
    if (!take(":") || digits_ahead() != 2) return std::nullopt;
    const int minute = take_digits(2);
    std::optional<double> second = 0;
    if (take(":")) {
      const std::string_view number = rest_.substr(0, rest_.find_first_not_of("0123456789."));
      second = parse_number(number, '.');
      take(number);
    }
    take(" ");
    if (const bool afternoon = take("pm"); afternoon || take("am"))
      hour = hour % 12 + (afternoon ? 12 : 0);
    if (!second || hour > 24 || minute > 59 || *second >= 61) return std::nullopt;
    return 60.0 * (60 * hour + minute - take_zone()) + *second;
  }

  // The minutes ahead of universal time.
  int take_zone() {
    for (const std::string_view universal : {"z", "utc", "gmt"}) take(universal);
    const bool behind = rest_.starts_with('-');
    if (rest_.size() < 3 || !(take("+") || take("-")) || digits_ahead() < 2) return 0;
    int minutes = 60 * take_digits(2);
    take(":");
    if (digits_ahead() == 2) minutes += take_digits(2);
    return behind ? -minutes : minutes;
  }

  std::string text_;
  std::string_view rest_;
};

constexpr std::array<std::string_view, 2> kYearLast = {"dmY", "mdY"};

bool needs_order(const SpelledDate& date) {
  return date.digits[0] > 0 && date.digits[0] <= 2 && date.digits[1] > 0 && date.digits[2] == 4;
}

std::string_view evident_order(const SpelledDate& date) {
  if (date.digits[0] == 4) return "Ymd";
  return kYearLast.at(date.digits[0] == 0 ? 1 : 0);
}

// Which of the two orders some text can only have.
std::array<const std::string*, 2> proofs_of_order(const std::vector<std::string>& texts) {
  std::array<const std::string*, 2> proofs{};
  for (const std::string& text : texts) {
    const std::optional<SpelledDate> date = DateScanner(text).scan({});
    if (!date || !needs_order(*date)) continue;
    const bool day_first = !std::isnan(date->days(kYearLast[0]));
    if (day_first == std::isnan(date->days(kYearLast[1]))) proofs.at(day_first ? 0 : 1) = &text;
  }
  return proofs;
}

}  // namespace

DateReading read_dates(const std::vector<std::string>& texts, std::string_view order,
                       std::string_view name) {
  const auto [day_first, month_first] = proofs_of_order(texts);
  const auto advice = [&](char year) {
    return fmt::format(R"(write as.Date({0}, "%d/%m/%{1}") or as.Date({0}, "%m/%d/%{1}"))", name,
                       year);
  };
  DateReading reading;
  for (const std::string& text : texts) {
    double& days = reading.days.emplace_back(kMissing);
    std::string& fault = reading.faults.emplace_back();
    const std::optional<SpelledDate> date = DateScanner(text).scan(order);
    if (date && !order.empty()) {
      days = date->days(order);
    } else if (date && std::max(date->digits[0], date->digits[2]) <= 2) {
      fault =
          "has a year of two digits; if 69 to 99 mean 1969 to 1999 and the others this "
          "century, give the order: " +
          advice('y');
    } else if (date && !needs_order(*date)) {
      days = date->days(evident_order(*date));
    } else if (date && day_first != nullptr && month_first != nullptr) {
      fault = fmt::format("is among dates of both orders: {} has the day first, and {} the month",
                          quote(*day_first), quote(*month_first));
    } else if (date && day_first == month_first && date->fields[0] != date->fields[1] &&
               !std::isnan(date->days(kYearLast[0]))) {
      fault = "may have the day or the month first, and no other value tells; " + advice('Y');
    } else if (date) {
      days = date->days(kYearLast.at(month_first != nullptr ? 1 : 0));
    }
    if (std::isnan(days) && fault.empty())
      fault = order.empty() ? "is not a date" : "is not a date in the format given";
  }
  return reading;
}

bool mostly_dates(const std::vector<std::string>& texts) {
  constexpr std::size_t kMostTried = 100;
  const std::size_t stride = texts.size() / kMostTried + 1;
  std::ptrdiff_t lead = 0;
  for (std::size_t k = 0; k < texts.size(); k += stride) {
    if (is_missing_word(texts[k])) continue;
    lead += !looks_like_number(texts[k]) && DateScanner(texts[k]).scan({}) ? 1 : -1;
  }
  return lead > 0;
}

std::optional<std::vector<double>> compact_dates(const std::vector<double>& numbers) {
  std::vector<double> days;
  bool any = false;
  for (const double number : numbers) {
    days.push_back(kMissing);
    if (std::isnan(number)) continue;
    if (number < 1800'00'00 || number > 2200'00'00 || number != std::floor(number))
      return std::nullopt;
    const auto whole = static_cast<int>(number);
    days.back() = days_of(whole / 10'000, whole / 100 % 100, whole % 100);
    if (std::isnan(days.back())) return std::nullopt;
    any = true;
  }
  return any ? std::optional(std::move(days)) : std::nullopt;
}

std::string date_text(double days) {
  if (!(days >= days_of(0, 1, 1) && days <= days_of(kLastYear, 12, 31))) return r_number(days);
  constexpr std::int64_t kPerDay = 86'400'000;
  const std::chrono::sys_time<std::chrono::milliseconds> moment(
      std::chrono::milliseconds(std::llround(days * kPerDay)));
  const auto midnight = std::chrono::floor<std::chrono::days>(moment);
  const std::chrono::year_month_day date(midnight);
  std::string text =
      fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                  static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  if (moment == midnight) return text;
  const std::chrono::hh_mm_ss time(moment - midnight);
  text += fmt::format(" {:02}:{:02}:{:02}", time.hours().count(), time.minutes().count(),
                      time.seconds().count());
  return time.subseconds().count() == 0 ? text
                                        : fmt::format("{}.{:03}", text, time.subseconds().count());
}

}  // namespace riskset::detail
