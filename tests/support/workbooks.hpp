// Workbooks made from the XML of their parts.
#pragma once

#include <zlib.h>

#include <map>
#include <string>

namespace support {

inline std::string deflated(std::string text, int window_bits) {
  z_stream stream{};
  deflateInit2(&stream, 6, Z_DEFLATED, window_bits, 8, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

// PKWARE's APPNOTE, section 4.3.
inline std::string zipped(const std::map<std::string, std::string>& parts) {
  const auto bytes = [](std::size_t value, int count) {
    std::string little;
    for (int k = 0; k < count; ++k) little += static_cast<char>(value >> (8 * k));
    return little;
  };
  std::string files;
  std::string directory;
  for (const auto& [name, text] : parts) {
    const std::string packed = deflated(text, -MAX_WBITS);
    const std::string facts =
        bytes(20, 4) + bytes(Z_DEFLATED, 6) +
        bytes(crc32(0, reinterpret_cast<const Bytef*>(text.data()), text.size()), 4) +
        bytes(packed.size(), 4) + bytes(text.size(), 4) + bytes(name.size(), 4);
    directory.append("PK\1\2").append(bytes(20, 2)).append(facts).append(10, '\0');
    directory.append(bytes(files.size(), 4)).append(name);
    files.append("PK\3\4").append(facts).append(name).append(packed);
  }
  return files + directory + "PK\5\6" + bytes(0, 4) + bytes(parts.size(), 2) +
         bytes(parts.size(), 2) + bytes(directory.size(), 4) + bytes(files.size(), 4) + bytes(0, 2);
}

// Style 1 is a date, style 2 a duration, and style 3 a number with the word "days".
inline std::map<std::string, std::string> workbook_parts(const std::string& rows) {
  return {
      {"_rels/.rels", "<R><R Type='x/officeDocument' Target='/xl/book.xml'/></R>"},
      {"xl/_rels/book.xml.rels",
       "<R><R Id='a' Type='x/worksheet' Target='one.xml'/><R Type='x/styles' Target='styles.xml'/>"
       "<R Type='x/sharedStrings' Target='strings.xml'/></R>"},
      {"xl/book.xml", "<workbook><sheet name='One' r:id='a'/></workbook>"},
      {"xl/styles.xml",
       "<s><numFmts><numFmt numFmtId='164' formatCode='0 \"days\"'/></numFmts><cellXfs><xf/>"
       "<xf numFmtId='14'/><xf numFmtId='46'/><xf numFmtId='164'/></cellXfs></s>"},
      {"xl/strings.xml",
       "<sst><si><t>time</t></si><si><r><t>a</t></r><r><t>rm</t></r>"
       "<rPh><t>reading</t></rPh></si></sst>"},
      {"xl/one.xml", "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"}};
}

}  // namespace support
