#include "report/chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "data/text.hpp"
#include "report/html_parts.hpp"

namespace riskset::detail {
namespace {

constexpr double kChartWidth = 480;
constexpr double kAxisRoom = 38;
constexpr double kKeyHeight = 16;
constexpr double kLetterWidth = 6.8;
constexpr std::size_t kLongestName = 24;

struct Tick {
  double at;
  std::string text;
};

// At multiples of 1, 2 or 5 times a power of ten.
std::vector<Tick> even_ticks(double low, double high) {
  constexpr double kMostTicks = 5.5;
  const double least = (high - low) / kMostTicks;
  const double power = std::pow(10, std::floor(std::log10(least)));
  const double step = power * (least > 5 * power ? 10 : (least > 2 * power ? 5 : 2));
  std::vector<Tick> ticks;
  for (int k = 0; k <= kMostTicks; ++k) {
    const double at = (std::ceil(low / step) + k) * step + 0.0;
    if (at <= high) ticks.push_back({at, fmt::format("{:.7g}", at)});
  }
  return ticks;
}

std::vector<Tick> ticks_of(const Axis& axis) {
  if (!axis.of_logs) return even_ticks(axis.low, axis.high);
  const double decades = (axis.high - axis.low) / std::log(10);
  std::vector<Tick> ticks;
  if (decades < 0.8) {
    ticks = even_ticks(std::exp(axis.low), std::exp(axis.high));
    for (Tick& tick : ticks) tick.at = std::log(tick.at);
    return ticks;
  }
  const auto stride = static_cast<int>(std::ceil(decades / 4));
  const int first = static_cast<int>(std::floor(axis.low / std::log(10) / stride)) * stride;
  for (int power = first; power * std::log(10) <= axis.high; power += stride) {
    for (const double digit : decades < 2 ? std::vector{1.0, 2.0, 5.0} : std::vector{1.0}) {
      const double value = digit * std::pow(10, power);
      if (std::log(value) >= axis.low && std::log(value) <= axis.high)
        ticks.push_back({std::log(value), fmt::format("{:.4g}", value)});
    }
  }
  return ticks;
}

std::string shortened(std::string_view text, std::size_t most) {
  if (display_width(text) <= most) return std::string(text);
  const auto continues = [](char byte) {
    return (static_cast<unsigned char>(byte) & 0xC0) == 0x80;
  };
  std::size_t end = std::min(text.size() - 1, 4 * most);
  while (end > 0 && (continues(text[end]) || display_width(text.substr(0, end)) >= most)) --end;
  return std::string(text.substr(0, end)) + "\u2026";
}

}  // namespace

const char* colour_of(std::size_t series) {
  constexpr std::array kColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                   "#e69f00", "#56b4e9", "#333333"};
  return kColours.at(series % kColours.size());
}

Axis& Axis::cover(std::initializer_list<double> values) {
  constexpr double kLargest = 1e300;
  for (const double value : values) {
    if (!(std::abs(value) < kLargest)) continue;
    low = std::min(low, value);
    high = std::max(high, value);
  }
  return *this;
}

Axis Axis::widened() const {
  constexpr double kRoom = 0.05;
  constexpr double kNarrowest = 1e-6;
  if (low > high) return {title, of_logs, -1, 1};
  const double size = std::max(std::abs(low), std::abs(high));
  const double room =
      high - low > kNarrowest * size ? kRoom * (high - low) : (size > 0 ? kRoom * size : 1);
  return {title, of_logs, low - room, high + room};
}

Chart::Chart(Axis across, Axis up, const Frame& frame)
    : across_(std::move(across)), up_(std::move(up)), frame_(frame) {
  draw_axes();
}

double Chart::x_of(double value) const {
  const double share =
      (std::clamp(value, across_.low, across_.high) - across_.low) / (across_.high - across_.low);
  return frame_.left + share * (kChartWidth - frame_.left - frame_.right);
}

double Chart::y_of(double value) const {
  return frame_.top +
         frame_.height * (up_.high - std::clamp(value, up_.low, up_.high)) / (up_.high - up_.low);
}

void Chart::write(double x, double y, const char* anchor, std::string_view text, std::size_t most) {
  if (text.empty()) return;
  body_ += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\">{}</text>\n", x, y + 4,
                       anchor, html_text(shortened(text, most)));
}

void Chart::draw_axes() {
  constexpr const char* kGrid = "#e6e9ee";
  const double bottom = frame_.top + frame_.height;
  for (const Tick& tick : ticks_of(across_)) {
    line({{tick.at, up_.low}, {tick.at, up_.high}}, kGrid, 1);
    write(x_of(tick.at), bottom + 11, "middle", tick.text);
  }
  write((frame_.left + kChartWidth - frame_.right) / 2, bottom + 27, "middle", across_.title);
  for (const Tick& tick : up_.title.empty() ? std::vector<Tick>() : ticks_of(up_)) {
    line({{across_.low, tick.at}, {across_.high, tick.at}}, kGrid, 1);
    write(frame_.left - 5, y_of(tick.at), "end", tick.text);
  }
  line({{across_.low, up_.low}, {across_.high, up_.low}}, kGrey, 1);
  if (up_.title.empty()) return;
  body_ += "<g transform=\"rotate(-90)\">";
  write(-(frame_.top + frame_.height / 2), 6, "middle", up_.title,
        static_cast<std::size_t>(frame_.height / kLetterWidth));
  body_ += "</g>\n";
}

std::string Chart::path_of(const std::vector<Point>& points) const {
  std::string path;
  for (const auto& [x, y] : points) {
    if (!std::isnan(x) && !std::isnan(y)) path += fmt::format("{:.1f},{:.1f} ", x_of(x), y_of(y));
  }
  return path;
}

void Chart::line(const std::vector<Point>& points, const char* colour, double width, bool dashed) {
  body_ +=
      fmt::format("<polyline points=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{}\"{}/>\n",
                  path_of(points), colour, width, dashed ? " stroke-dasharray=\"4 3\"" : "");
}

void Chart::area(const std::vector<Point>& points, const char* colour, double opacity) {
  body_ += fmt::format("<polygon points=\"{}\" fill=\"{}\" fill-opacity=\"{}\"/>\n",
                       path_of(points), colour, opacity);
}

void Chart::dot(Point point, const char* colour, double radius) {
  if (!std::isfinite(point[0]) || !std::isfinite(point[1])) return;
  body_ += fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"{}\" fill=\"{}\"/>\n",
                       x_of(point[0]), y_of(point[1]), radius, colour);
}

void Chart::span(double from, double to, double height, const char* colour) {
  if (std::isnan(from) || std::isnan(to)) return;
  line({{from, height}, {to, height}}, colour, 2);
  for (const double end : {from, to}) {
    const double lean = end < across_.low ? 5 : (end > across_.high ? -5 : 0);
    body_ += fmt::format(
        "<path d=\"M{:.1f},{:.1f} l{},4 l{},4\" fill=\"none\" stroke=\"{}\" stroke-width=\"2\"/>\n",
        x_of(end) + lean, y_of(height) - 4, -lean, lean, colour);
  }
}

void Chart::upright(double at, const char* colour, bool dashed) {
  if (at >= across_.low && at <= across_.high)
    line({{at, up_.low}, {at, up_.high}}, colour, 1, dashed);
}

void Chart::label(Point point, std::string_view text) {
  const bool far_right = x_of(point[0]) > 0.85 * kChartWidth;
  write(x_of(point[0]) + (far_right ? -6 : 6), y_of(point[1]), far_right ? "end" : "start", text);
}

void Chart::name_row(double height, std::string_view name, std::string_view figures) {
  write(frame_.left - 8, y_of(height), "end", name, kLongestName);
  write(kChartWidth, y_of(height), "end", figures);
}

void Chart::add_key(std::string_view text, const char* colour) {
  const double y = frame_.top + frame_.height + kAxisRoom + kKeyHeight * (keys_++ + 0.5);
  body_ += fmt::format("<rect x=\"{}\" y=\"{:.1f}\" width=\"14\" height=\"4\" fill=\"{}\"/>\n",
                       frame_.left, y - 2, colour);
  write(frame_.left + 20, y, "start", text);
}

std::string Chart::svg() const {
  return fmt::format("<svg viewBox=\"0 0 {} {:.0f}\" role=\"img\">\n{}</svg>\n", kChartWidth,
                     frame_.top + frame_.height + kAxisRoom + kKeyHeight * keys_, body_);
}

Chart forest_chart(Axis across, const std::vector<Stroke>& strokes, double above) {
  std::size_t names = 0;
  std::size_t figures = 0;
  for (const Stroke& stroke : strokes) {
    across.cover({stroke.centre, stroke.lower, stroke.upper});
    names = std::max(names, std::min(display_width(stroke.name), kLongestName));
    figures = std::max(figures, display_width(stroke.figures));
  }
  const Axis up{"", false, -0.7 - static_cast<double>(strokes.size()), above - 0.3};
  const auto room = [](std::size_t letters) {
    return 16 + kLetterWidth * static_cast<double>(letters);
  };
  Chart chart(across.widened(), up,
              {room(names), room(figures), 4, kStrokeHeight * (up.high - up.low)});
  double height = 0;
  for (const Stroke& stroke : strokes) {
    chart.name_row(--height, stroke.name, stroke.figures);
    chart.span(stroke.lower, stroke.upper, height, colour_of(stroke.series));
    chart.dot({stroke.centre, height}, colour_of(stroke.series), 3.5);
  }
  return chart;
}

}  // namespace riskset::detail
