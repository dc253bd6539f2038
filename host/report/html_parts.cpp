#include "report/html_parts.hpp"

#include <fmt/format.h>

#include "data/text.hpp"
#include "report/text_parts.hpp"
#include "riskset/riskset.hpp"

namespace riskset::detail {
namespace {

constexpr std::string_view kStyle = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2330; background: #fff; max-width: 1000px;
       margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.6rem; margin: 0 }
h2 { font-size: 1.15rem; margin: 2rem 0 0; padding-bottom: .2rem; border-bottom: 1px solid #d5d9e0 }
p { margin: .4rem 0; color: #4a5263; overflow-wrap: anywhere }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr));
           gap: .6rem 2rem; margin-top: .8rem }
figure { margin: 0; break-inside: avoid }
figcaption { font-weight: 600; overflow-wrap: anywhere }
svg { width: 100%; font-size: 11.5px; fill: #4a5263 }
pre { background: #f4f6f9; padding: .8rem; overflow-x: auto; font-size: 12.5px }
pre.command { white-space: pre-wrap; overflow-wrap: anywhere }
.warning { background: #fff6e0; border-left: 4px solid #e69f00; padding: .4rem .8rem; color: #1d2330 }
)";

std::string html_lines(std::string_view text) {
  std::string html;
  for (std::size_t end = text.find('\n'); end != std::string_view::npos; end = text.find('\n')) {
    html += html_text(text.substr(0, end)) + "\n";
    text.remove_prefix(end + 1);
  }
  return html + html_text(text);
}

}  // namespace

std::string html_text(std::string_view text) {
  std::string html;
  for (const char c : printable(text)) {
    if (std::string_view("&<>\"'").find(c) == std::string_view::npos) {
      html += c;
    } else {
      html += fmt::format("&#{};", static_cast<int>(c));
    }
  }
  return html;
}

std::string html_figure(std::string_view caption, const std::string& content) {
  return fmt::format("<figure><figcaption>{}</figcaption>\n{}</figure>\n", html_text(caption),
                     content);
}

std::string html_section(std::string_view heading, std::string_view explanation,
                         const std::vector<std::string>& figures) {
  if (figures.empty()) return {};
  const auto shown = static_cast<std::ptrdiff_t>(std::min(figures.size(), kMostFigures));
  return fmt::format(
      "<h2>{}</h2>\n<p>{}{}</p>\n<div class=\"figures\">\n{}</div>\n", html_text(heading),
      html_text(explanation),
      shown < std::ssize(figures) ? fmt::format(" Only the first {} are drawn.", shown) : "",
      fmt::join(figures.begin(), figures.begin() + shown, ""));
}

std::string html_preformatted(std::string_view heading, std::string_view text) {
  return fmt::format("<h2>{}</h2>\n<pre>{}</pre>\n", html_text(heading), html_lines(text));
}

std::string html_page(const Page& page) {
  std::string html = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
      "'unsafe-inline'\">\n<meta name=\"viewport\" content=\"width=device-width, "
      "initial-scale=1\">\n"
      "<title>{0}</title>\n<style>{1}</style>\n</head>\n<body>\n<h1>{0}</h1>\n<p>{2}</p>\n",
      html_text(page.title), kStyle, html_text(page.summary));
  for (const Warning& warning : page.warnings)
    html += fmt::format("<p class=\"warning\">{}</p>\n", html_text(warning.message));
  const std::string tables =
      page.tables.substr(0, page.tables.size() - narrate_warnings(page.warnings).size());
  html += page.sections + html_preformatted("Tables", tables);
  if (!page.command.empty())
    html += fmt::format("<h2>To repeat the run</h2>\n<pre class=\"command\">{}</pre>\n",
                        html_lines(page.command));
  return html + fmt::format("<p>riskset {}</p>\n</body>\n</html>\n", version());
}

}  // namespace riskset::detail
