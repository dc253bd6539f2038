#include "files/workbooks/archive.hpp"

#include <expat.h>
#include <fmt/format.h>

#include <exception>
#include <memory>
#include <utility>

#include "bounds.hpp"
#include "data/text.hpp"
#include "files/bytes.hpp"
#include "riskset/error.hpp"

namespace riskset::detail {
namespace {

std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

class XmlStream {
 public:
  XmlStream(const Archive& archive, const std::string& part, const XmlHandlers& handlers)
      : archive_(archive), part_(part), handlers_(handlers) {
    if (!parser_) throw std::bad_alloc();
    XML_SetUserData(parser_.get(), this);
    XML_SetElementHandler(parser_.get(), relay<&XmlStream::start>, relay<&XmlStream::end>);
    XML_SetCharacterDataHandler(parser_.get(), relay<&XmlStream::add_text>);
    XML_SetStartDoctypeDeclHandler(parser_.get(), relay<&XmlStream::refuse_document_type>);
  }

  // An empty chunk ends the part.
  void feed(std::string_view chunk) {
    // Excel allows a cell 32,767 characters, and Expat takes quadratic time over a longer tag.
    constexpr std::size_t kMostBytesBetweenTags = 1 << 20;
    bytes_since_tag_ += chunk.size();
    if (bytes_since_tag_ > kMostBytesBetweenTags) fail("has a text or a tag that is too long");
    const XML_Status status = XML_Parse(parser_.get(), chunk.data(), static_cast<int>(chunk.size()),
                                        chunk.empty() ? 1 : 0);
    if (thrown_) std::rethrow_exception(thrown_);
    if (status != XML_STATUS_OK) fail("is not well-formed XML");
  }

 private:
  // No exception may pass through Expat, which is written in C.
  template <auto kMethod, class... Arguments>
  static void relay(void* self, Arguments... arguments) {
    XmlStream& stream = *static_cast<XmlStream*>(self);
    try {
      if (!stream.thrown_) (stream.*kMethod)(arguments...);
    } catch (...) {
      stream.thrown_ = std::current_exception();
      XML_StopParser(stream.parser_.get(), XML_FALSE);
    }
  }

  [[noreturn]] void fail(std::string_view cause) const {
    archive_.fail(fmt::format("its part {} {}", quote(part_), cause));
  }

  void start(const char* name, const char** attributes) {
    if (++depth_ > kMostNesting) fail("is nested too deeply");
    text_.clear();
    bytes_since_tag_ = 0;
    handlers_.on_start({without_prefix(name), attributes});
  }

  void end(const char* name) {
    --depth_;
    if (handlers_.on_end) handlers_.on_end(without_prefix(name), text_);
    text_.clear();
    bytes_since_tag_ = 0;
  }

  void add_text(const char* text, int length) {
    text_.append(text, static_cast<std::size_t>(length));
  }

  // Its entities could expand without end.
  void refuse_document_type(const char* /*name*/, const char* /*system*/, const char* /*id*/,
                            int /*has_subset*/) {
    fail("declares a document type, as no workbook does");
  }

  const Archive& archive_;
  const std::string& part_;
  const XmlHandlers& handlers_;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser_{XML_ParserCreate(nullptr),
                                                                  XML_ParserFree};
  std::string text_;
  std::size_t bytes_since_tag_ = 0;
  int depth_ = 0;
  std::exception_ptr thrown_;
};

}  // namespace

std::string_view XmlElement::attribute(std::string_view wanted) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (without_prefix(pair[0]) == wanted && !std::string_view(pair[0]).starts_with("xmlns"))
      return pair[1];
  }
  return {};
}

Archive::Archive(std::string_view bytes, const std::string& name)
    : stored_bytes_(bytes.size()), name_(name) {
  std::optional<ZipMembers> members = list_zip_members(bytes);
  if (!members) fail("its list of parts cannot be read");
  members_ = std::move(*members);
}

void Archive::fail(std::string_view cause) const {
  throw InputError(fmt::format("{} is a workbook that is damaged or cut short ({})", name_, cause));
}

void Archive::require_inflation_to(std::size_t bytes) const {
  require_inflation(stored_bytes_, bytes, name_);
}

bool Archive::has(const std::string& part) const { return members_.contains(lower_case(part)); }

void Archive::read(const std::string& part, const XmlHandlers& handlers) const {
  if (!has(part)) fail(fmt::format("it lacks the part {}", quote(part)));
  const ZipMember& member = members_.at(lower_case(part));
  require_inflation_to(member.bytes);
  XmlStream stream(*this, part, handlers);
  if (!member.read([&](std::string_view chunk) { stream.feed(chunk); }))
    fail(fmt::format("its part {} cannot be inflated", quote(part)));
  stream.feed({});
}

}  // namespace riskset::detail
