#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "io/nl/nl.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

/// The numbers of a header line, or nothing if it holds anything else.
std::optional<std::vector<double>> numbers_in(std::string_view line) {
  std::string plain(line.substr(0, line.find('#')));
  std::ranges::replace(plain, '\t', ' ');
  std::vector<double> numbers;
  for (const std::string& word : split(trim(plain), ' ')) {
    if (word.empty()) continue;
    const auto number = parse_number(word);
    if (!number) return std::nullopt;
    numbers.push_back(*number);
  }
  return numbers;
}

std::vector<std::int64_t> counts_in(const Source& source, Place begin, Place end, std::size_t least) {
  const auto numbers = numbers_in(std::string_view(source.text).substr(begin, end - begin));
  std::vector<std::int64_t> counts;
  for (const double number : numbers.value_or(std::vector<double>{}))
    counts.push_back(as_integer(number).value_or(-1));
  if (counts.size() < least || counts.size() > 20 || std::ranges::min(counts) < 0) {
    source.fail(begin,
                fmt::format("this line of the .nl header should hold at least {}", counted(least, "count")));
  }
  counts.resize(6);
  return counts;
}

}  // namespace

bool is_nl(std::string_view content) {
  const std::vector<std::string> lines = split(content.substr(0, 1000), '\n');
  if (lines.size() < 2 || lines[0].empty() ||
      std::string_view("gbhz").find(lines[0][0]) == std::string_view::npos)
    return false;
  const auto options = numbers_in(std::string_view(lines[0]).substr(1));
  const auto sizes = numbers_in(lines[1]);
  return options && sizes && sizes->size() >= 3 && lines[1].find_first_of("+-") >= lines[1].find('#');
}

NlHeader::NlHeader(const Source& source) {
  const std::string& text = source.text;
  if (text[0] != 'g' && text[0] != 'b')
    source.fail(0, fmt::format("the '{}' variant of binary .nl is not supported", text[0]));
  for (std::size_t line = 1; line < line_start.size(); ++line) {
    const std::size_t end = text.find('\n', line_start[line - 1]);
    if (end == std::string::npos) source.fail(line_start[line - 1], "the file ends within the .nl header");
    line_start[line] = static_cast<Place>(end + 1);
  }
  const auto first =
      numbers_in(std::string_view(text).substr(1, line_start[1] - 1)).value_or(std::vector<double>{});
  for (std::size_t k = 1; k < first.size() && static_cast<double>(k) <= first[0]; ++k)
    options.push_back(as_integer(first[k]).value_or(0));
  if (options.size() > 1 && options[1] == 3 && first.size() > options.size() + 1)
    bound_tolerance = first[options.size() + 1];

  const auto line = [&](int number, std::size_t least) {
    return counts_in(source, line_start[number - 1], line_start[number], least);
  };
  const auto total = [](const std::vector<std::int64_t>& counts) {
    return std::accumulate(counts.begin(), counts.end(), std::int64_t{0});
  };
  const auto sizes = line(2, 3);
  variables = sizes[0];
  constraints = sizes[1] + sizes[5];
  logical_constraints = sizes[5];
  objectives = sizes[2];
  swap_bytes = line(6, 2)[2] == (std::endian::native == std::endian::little ? 2 : 1);
  discrete = total(line(7, 2));
  jacobian_entries = line(8, 2)[0];
  gradient_entries = line(8, 2)[1];
  defined = total(line(10, 1));
}

bool NlScanner::at_end() {
  const std::string& text = source_.text;
  while (!source_.binary && at_ < text.size()) {
    const char c = text[at_];
    if (c != '#' && c != ' ' && c != '\t' && c != '\n') break;
    at_ = c == '#' ? std::min(text.find('\n', at_), text.size()) : at_ + 1;
  }
  return at_ >= text.size();
}

void NlScanner::begin_item() {
  if (at_end()) fail("the file ends in the middle of a segment", "It may have been cut short.");
  place_ = static_cast<Place>(at_);
}

char NlScanner::letter() {
  begin_item();
  return source_.text[at_++];
}

std::string_view NlScanner::word() {
  begin_item();
  const std::string& text = source_.text;
  const auto ends_word = [](char c) { return c <= '#' && (c == '\n' || c == ' ' || c == '\t' || c == '#'); };
  at_ = std::find_if(text.begin() + place_, text.end(), ends_word) - text.begin();
  return std::string_view(source_.text).substr(place_, at_ - place_);
}

template <class Number>
Number NlScanner::binary() {
  std::array<char, sizeof(Number)> bytes{};
  for (char& byte : bytes) byte = letter();
  place_ = static_cast<Place>(at_ - sizeof(Number));
  if (swap_bytes_) std::ranges::reverse(bytes);
  return std::bit_cast<Number>(bytes);
}

double NlScanner::real() {
  const double value = source_.binary ? binary<double>() : parse_number(word()).value_or(NAN);
  if (std::isnan(value)) fail("expected a number");
  return value;
}

std::int64_t NlScanner::integer() {
  if (source_.binary) return binary<std::int32_t>();
  // Nearly all are a few digits on a line of their own.
  constexpr std::size_t most_digits = 9;
  begin_item();
  const char* digits = source_.text.c_str() + at_;
  std::int64_t value = 0;
  std::size_t length = 0;
  for (; length < most_digits && is_digit(digits[length]); ++length)
    value = 10 * value + (digits[length] - '0');
  if (length > 0 && digits[length] == '\n') {
    at_ += length + 1;
    return value;
  }
  const auto whole = as_integer(real());
  if (!whole) fail("expected a whole number");
  return *whole;
}

std::int64_t NlScanner::short_integer() { return source_.binary ? binary<std::int16_t>() : integer(); }

std::size_t NlScanner::index(std::size_t end, std::string_view what) {
  const std::int64_t value = integer();
  if (value < 0 || static_cast<std::size_t>(value) >= end)
    fail(fmt::format("{} of {} is out of range", what, value));
  return value;
}

std::string NlScanner::name() {
  if (!source_.binary) return std::string(word());
  std::string text(count(), ' ');
  for (char& c : text) c = letter();
  return text;
}

}  // namespace yand
