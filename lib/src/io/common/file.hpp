#pragma once

#include <string>

#include "model/source.hpp"

namespace yand {

/// The bytes of a file, or of standard input for "-". Throws InputError.
std::string read_bytes(const std::string& path);

/// Text as editors and spreadsheets save it (UTF-8, UTF-16 or UTF-32, with or without a byte-order mark;
/// Windows-1252; any line ending), as UTF-8 with line feeds.
Source decode(std::string name, std::string bytes);

/// Makes plain the no-break and typeset spaces that come with text from a web page. Those between quotation
/// marks may be part of a name, and stay.
void make_spaces_plain(std::string& text);

/// Decodes the UTF-8 character at `at` and moves past it. Returns 0 for an invalid one.
char32_t next_character(std::string_view text, std::size_t& at);
/// The first so many bytes, and the rest of their last character.
std::string_view leading_characters(std::string_view text, std::size_t bytes);

}  // namespace yand
