#include "files/file_kind.hpp"

#include <array>

namespace riskset::detail {
namespace {

using namespace std::string_view_literals;

struct Signature {
  std::string_view mark;
  FileKind kind;
  const char* description;
};

constexpr Signature kStataSignature = {"<stata_dta>", FileKind::kStata, "a Stata data set"};
constexpr auto kSignatures = std::to_array<Signature>({
    {"PK\x03\x04", FileKind::kWorkbook, "an Excel workbook or a zip archive"},
    kStataSignature,
    {"\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA\x81\x60"sv, FileKind::kSas, "a SAS data set"},
    {"HEADER RECORD*******", FileKind::kTransport, "a SAS transport file"},
    {"$FL2", FileKind::kSpss, "an SPSS data set"},
    {"$FL3", FileKind::kSpss, "an SPSS data set"},
    {"\xD0\xCF\x11\xE0", FileKind::kOther, "an Excel workbook of the old kind (xls), or encrypted"},
    {"\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA"sv, FileKind::kOther, "a SAS catalog or index"},
    {"**COMPRESSED** ", FileKind::kOther, "a file of SAS's PROC CPORT"},
    {"RDX3\n", FileKind::kOther, "an R workspace"},
    {"X\n\0\0\0"sv, FileKind::kOther, "an R object"},
    {"BZh91AY", FileKind::kOther, "compressed with bzip2"},
    {"\3757zXZ", FileKind::kOther, "compressed with xz"},
    {"\x28\xB5\x2F\xFD", FileKind::kOther, "compressed with zstd"},
});

// Before Stata 13 a file began with its release, its byte order and a 1.
bool is_old_stata(std::string_view bytes) {
  constexpr char kOldestRelease = 104;
  constexpr char kNewestRelease = 115;
  return bytes.size() > 2 && bytes[0] >= kOldestRelease && bytes[0] <= kNewestRelease &&
         (bytes[1] == 1 || bytes[1] == 2) && bytes[2] == 1;
}

Signature signature_of(std::string_view bytes) {
  for (const Signature& signature : kSignatures) {
    if (bytes.starts_with(signature.mark)) return signature;
  }
  if (bytes.substr(0, 200).find("ASCII SPSS PORT FILE") != std::string_view::npos)
    return {"", FileKind::kOther, "an SPSS portable file"};
  return is_old_stata(bytes) ? kStataSignature : Signature{"", FileKind::kText, "a text file"};
}

}  // namespace

FileKind kind_of(std::string_view bytes) { return signature_of(bytes).kind; }

std::string description_of(std::string_view bytes) { return signature_of(bytes).description; }

}  // namespace riskset::detail
