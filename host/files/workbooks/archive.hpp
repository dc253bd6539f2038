// The XML parts of a zip archive, each read as a stream.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "files/workbooks/zip.hpp"

namespace riskset::detail {

// Names are without their namespace's prefix, which programs choose freely.
struct XmlElement {
  std::string_view name;
  const char** attributes;

  // Empty if there is none.
  [[nodiscard]] std::string_view attribute(std::string_view wanted) const;
};

struct XmlHandlers {
  std::function<void(const XmlElement&)> on_start;
  // Gets the text since the last tag.
  std::function<void(std::string_view name, std::string_view text)> on_end{};
};

class Archive {
 public:
  // Both must outlive it.
  Archive(std::string_view bytes, const std::string& name);

  [[nodiscard]] bool has(const std::string& part) const;
  void read(const std::string& part, const XmlHandlers& handlers) const;
  // Throws once a workbook has grown beyond the limits.
  void require_inflation_to(std::size_t bytes) const;
  [[noreturn]] void fail(std::string_view cause) const;

 private:
  std::size_t stored_bytes_;
  const std::string& name_;
  ZipMembers members_;
};

}  // namespace riskset::detail
