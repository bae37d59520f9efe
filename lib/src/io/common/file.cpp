#include "io/common/file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>

#include "model/limits.hpp"
#include "support/text.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

using namespace std::string_view_literals;

std::string similar_file(const std::filesystem::path& path) {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const auto& entry :
       std::filesystem::directory_iterator(path.has_parent_path() ? path.parent_path() : ".", ignored)) {
    names.push_back(entry.path().filename().string());
  }
  return did_you_mean(path.filename().string(), names);
}

bool is_utf8(std::string_view text) {
  for (std::size_t at = 0; at < text.size();) {
    if (static_cast<unsigned char>(text[at]) < 0x80) {
      ++at;
    } else if (next_character(text, at) == 0) {
      return false;
    }
  }
  return true;
}

/// Null for UTF-8.
const char* encoding_of(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  // Without a mark, UTF-16 shows as a zero in most even bytes or most odd ones.
  const std::size_t sample = std::min<std::size_t>(bytes.size(), 200);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t at = 0; at < sample; ++at) zeros[at % 2] += bytes[at] == 0 ? 1 : 0;
  if (4 * std::max(zeros[0], zeros[1]) > sample) return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
  return is_utf8(bytes) ? nullptr : "WINDOWS-1252";
}

/// Names a workbook or an archive by its first bytes.
void refuse_container(const std::string& name, std::string_view bytes) {
  const auto refuse_workbook = [&](std::string_view kind) {
    throw InputError(
        fmt::format("{}: this is {}, which yand does not read\nExport the sheet as CSV, with File > Save As "
                    "or File > Export. "
                    "From a shell, LibreOffice does it with: soffice --convert-to csv FILE",
                    name, kind));
  };
  const auto has = [&](std::string_view part) { return bytes.find(part) != std::string_view::npos; };
  if (bytes.starts_with("\xD0\xCF\x11\xE0"))
    refuse_workbook("an Excel workbook (.xls) or another Office file");
  if (bytes.starts_with("\x1F\x8B")) throw InputError(name + ": this is a gzip file; unpack it first");
  if (bytes.starts_with("<?xml") && has("urn:schemas-microsoft-com:office:spreadsheet"))
    refuse_workbook("an Excel workbook in XML");
  if (!bytes.starts_with("PK\3\4")) return;
  const std::string extension = lowercase(std::filesystem::path(name).extension().string());
  if (has("xl/workbook") || extension.starts_with(".xls")) refuse_workbook("an Excel workbook (.xlsx)");
  if (has("opendocument.spreadsheet") || extension == ".ods")
    refuse_workbook("an OpenDocument workbook (.ods)");
  if (extension == ".numbers") refuse_workbook("a Numbers workbook");
  throw InputError(name +
                   ": this is a zip archive or a spreadsheet workbook; unpack it, or export it as CSV");
}

[[noreturn]] void refuse_binary(const std::string& name) {
  throw InputError(name + ": this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8");
}

std::string convert(const std::string& name, std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) refuse_binary(name);
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  if (iconv(converter, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1)) refuse_binary(name);
  text.resize(text.size() - out_left);
  return text;
}

void unify_line_endings(std::string& text) {
  std::size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (std::size_t at = kept; at < text.size(); ++at) {
    if (text[at] == '\r' && text[at + 1] == '\n') continue;
    text[kept++] = text[at] == '\r' ? '\n' : text[at];
  }
  text.resize(kept);
}

/// Text copied from a rendered page often keeps its Markdown fence. Blanks keep the places as they are.
void blank_code_fence(std::string& text) {
  const std::string_view inner = trim(text);
  if (!inner.starts_with("```") || !inner.ends_with("\n```")) return;
  const std::size_t first = inner.data() - text.data();
  std::fill_n(&text[first + inner.size() - 3], 3, ' ');
  std::fill_n(&text[first], inner.find('\n'), ' ');
}

}  // namespace

char32_t next_character(std::string_view text, std::size_t& at) {
  const auto lead = static_cast<unsigned char>(text[at++]);
  const int length = std::countl_one(lead);
  if (length == 0) return lead;
  if (length == 1 || length > 4) return 0;
  char32_t code = lead & (0x7FU >> length);
  for (int k = 1; k < length; ++k, ++at) {
    if (at == text.size() || (static_cast<unsigned char>(text[at]) & 0xC0) != 0x80) return 0;
    code = (code << 6) | (static_cast<unsigned char>(text[at]) & 0x3FU);
  }
  constexpr std::array<char32_t, 3> smallest{0x80, 0x800, 0x10000};
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return code < smallest[length - 2] || code > 0x10FFFF || surrogate ? 0 : code;
}

std::string_view leading_characters(std::string_view text, std::size_t bytes) {
  std::size_t length = 0;
  while (length < std::min(text.size(), bytes)) next_character(text, length);
  return text.substr(0, length);
}

void make_spaces_plain(std::string& text) {
  constexpr std::u32string_view spaces = U"\u00A0\u2002\u2003\u2007\u2009\u200A\u202F\u205F\u3000";
  if (std::ranges::none_of("\xC2\xE2\xE3"sv, [&](char lead) { return text.find(lead) != std::string::npos; }))
    return;
  std::size_t kept = 0;
  char32_t closing = 0;
  for (std::size_t at = 0; at < text.size();) {
    std::size_t begin = at;
    const char32_t c = next_character(text, at);
    if (c == closing || c == '\n') {
      closing = 0;
    } else if (closing == 0 && (c == '"' || c == '\'' || c == '`' || c == U'“')) {
      closing = c == U'“' ? U'”' : c;
    } else if (closing == 0 && spaces.find(c) != std::u32string_view::npos) {
      begin = at - 1;
      text[begin] = ' ';
    }
    while (begin < at) text[kept++] = text[begin++];
  }
  text.resize(kept);
}

std::string read_bytes(const std::string& path) {
  const auto refuse = [&](std::string_view why) {
    throw InputError(fmt::format("{}: cannot read: {}", path, why));
  };
  const std::string too_large = fmt::format("the file exceeds the limit of {} bytes", limits::file_bytes);
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> owned(
      path == "-" ? nullptr : std::fopen(path.c_str(), "rb"), std::fclose);
  std::FILE* file = path == "-" ? stdin : owned.get();
  if (file == nullptr) refuse(errno == ENOENT ? "no such file" + similar_file(path) : std::strerror(errno));

  std::string bytes;
  std::error_code not_regular;
  const std::uintmax_t size = std::filesystem::file_size(path, not_regular);
  if (!not_regular && size > limits::file_bytes) refuse(too_large);
  if (!not_regular) bytes.reserve(size);
  std::array<char, 1 << 16> chunk;
  while (const std::size_t count = std::fread(chunk.data(), 1, chunk.size(), file)) {
    if (bytes.size() + count > limits::file_bytes) refuse(too_large);
    bytes.append(chunk.data(), count);
  }
  if (std::ferror(file) != 0) refuse(std::strerror(errno));
  return bytes;
}

Source decode(std::string name, std::string bytes) {
  refuse_container(name, bytes);
  const char* encoding = encoding_of(bytes);
  std::string text = encoding != nullptr ? convert(name, bytes, encoding) : std::move(bytes);
  while (text.starts_with("\xEF\xBB\xBF")) text.erase(0, 3);
  // DOS end-of-file marks and padding.
  while (text.ends_with('\x1A') || text.ends_with('\0')) text.pop_back();
  if (text.find('\0') != std::string::npos) refuse_binary(name);
  unify_line_endings(text);
  blank_code_fence(text);
  return {std::move(name), std::move(text)};
}

}  // namespace yand
