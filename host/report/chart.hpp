// Plots in SVG.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "riskset/result.hpp"

namespace riskset::detail {

// From the palette of Okabe and Ito, which the colour-blind can tell apart.
const char* colour_of(std::size_t series);
inline constexpr const char* kGrey = "#8a91a0";

struct Axis {
  std::string title;
  bool of_logs = false;  // the values are logs, and the ticks show what of
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  // What is not finite is passed over.
  Axis& cover(std::initializer_list<double> values);
  // With some room at both ends.
  [[nodiscard]] Axis widened() const;
};

using Point = std::array<double, 2>;

struct Frame {
  double left = 52;
  double right = 14;
  double top = 8;
  double height = 170;
};

// Points are in the axes' units. Those beyond an axis are drawn at its end.
class Chart {
 public:
  // A vertical axis without a title has no ticks either.
  Chart(Axis across, Axis up, const Frame& frame);

  void line(const std::vector<Point>& points, const char* colour, double width,
            bool dashed = false);
  void area(const std::vector<Point>& points, const char* colour, double opacity);
  void dot(Point point, const char* colour, double radius = 3);
  // An infinite end is an arrow, and a missing one leaves nothing to draw.
  void span(double from, double to, double height, const char* colour);
  void upright(double at, const char* colour, bool dashed);
  void label(Point point, std::string_view text);
  // In the margins.
  void name_row(double height, std::string_view name, std::string_view figures);
  void add_key(std::string_view text, const char* colour);

  [[nodiscard]] std::string svg() const;

 private:
  [[nodiscard]] double x_of(double value) const;
  [[nodiscard]] double y_of(double value) const;
  [[nodiscard]] std::string path_of(const std::vector<Point>& points) const;
  void write(double x, double y, const char* anchor, std::string_view text, std::size_t most = 64);
  void draw_axes();

  Axis across_;
  Axis up_;
  Frame frame_;
  int keys_ = 0;
  std::string body_;
};

// A line of a forest plot.
struct Stroke {
  std::string name;
  double centre = kNotEstimated;
  double lower = kNotEstimated;
  double upper = kNotEstimated;
  std::string figures;
  std::size_t series = 0;
};

inline constexpr double kStrokeHeight = 19;

// The strokes lie at the heights -1, -2 and so on. `above` more of those units are left free.
Chart forest_chart(Axis across, const std::vector<Stroke>& strokes, double above = 0);

}  // namespace riskset::detail
