#include "io/table/numerals.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/table/dates.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

std::optional<double> read_grouped(std::string text, char decimal) {
  const std::string_view marks = decimal == '.' ? ", '" : ". '";
  const std::size_t first_digit = text.find_first_not_of("+-");
  const std::size_t whole_end = std::min(text.find(decimal), text.size());
  if (const std::size_t first_mark = text.find_first_of(marks); first_mark != std::string::npos) {
    const bool leads = first_mark > first_digit && first_mark <= first_digit + 3 && text[first_digit] != '0';
    if (!leads || first_mark > whole_end || (whole_end - first_mark) % 4 != 0) return std::nullopt;
    const char mark = text[first_mark];
    for (std::size_t at = whole_end; at > first_mark; at -= 4) {
      if (text[at - 4] != mark || !std::all_of(&text[at - 3], &text[at], is_digit)) return std::nullopt;
      text.erase(at - 4, 1);
    }
  }
  std::ranges::replace(text, decimal, '.');
  return parse_number(text);
}

/// How programs, spreadsheets and laboratories write that there is no value. Na and Nd are elements.
bool says_missing(const std::string& text) {
  constexpr auto any_case = std::to_array<std::string_view>(
      {"n/a", "n.a.", "n.d.", "null", "none", "missing", "#n/a", "#nv", "-", "--", "–", "—", "?", ".", "*"});
  constexpr auto as_written = std::to_array<std::string_view>({"NA", "na", "<NA>", "ND", "nd", "BDL", "LOD"});
  const bool spreadsheet_error = text.starts_with('#') && text.find(' ') == std::string::npos &&
                                 (text.ends_with('!') || text.ends_with('?'));
  return spreadsheet_error || std::ranges::count(as_written, text) > 0 ||
         std::ranges::count(any_case, lowercase(text)) > 0;
}

}  // namespace

Numeral::Numeral(const Field& field) : with_point(parse_number(field.text)) {
  if (with_point) {
    const std::size_t point = field.text.find('.');
    if (point == std::string_view::npos) with_comma = with_point;
    const bool could_group = point != std::string_view::npos && point + 4 == field.text.size();
    if (could_group) with_comma = read_grouped(std::string(field.text), ',');
    return;
  }
  if (std::ranges::none_of(field.text, is_digit)) return;
  std::string text = text_of(field);
  for (const char* minus : {"−", "–"}) replace_all(text, minus, "-");
  replace_all(text, "’", "'");
  if (const std::size_t d = text.find_first_of("Dd");
      d != std::string::npos && text.find_first_of("+-", d) == d + 1)
    text[d] = 'e';                               // Fortran's exponent
  if (text.starts_with('\'')) text.erase(0, 1);  // a spreadsheet's mark for text
  with_point = read_grouped(text, '.');
  if (!text.ends_with(',')) with_comma = read_grouped(text, ',');
}

std::optional<Amount> parse_amount(std::string_view text) {
  constexpr auto signs =
      std::to_array<std::string_view>({"%",   "US$", "A$", "C$", "R$", "$",  "€",   "£",   "¥",   "₹",  "₩",
                                       "₽", "₺",   "₪",  "zł", "Kč", "kr", "USD", "EUR", "GBP", "CHF"});
  // An accountant puts a debt in brackets.
  const bool is_debt = text.starts_with('(') && text.ends_with(')');
  if (is_debt) text = trim(text.substr(1, text.size() - 2));
  std::string minus = is_debt ? "-" : "";
  for (const std::string_view dash : {"-", "−"}) {
    if (is_debt || !text.starts_with(dash)) continue;
    text.remove_prefix(dash.size());
    minus += '-';
  }
  for (const std::string_view sign : signs) {
    const bool leads = sign != "%" && text.starts_with(sign);
    if (!leads && !text.ends_with(sign)) continue;
    const std::string numeral =
        minus + std::string(trim(text.substr(leads ? sign.size() : 0, text.size() - sign.size())));
    if (numeral == "-" && sign != "%") return Amount{"0", sign};  // an accountant's zero
    if (std::isfinite(Numeral({numeral}).value().value_or(NAN))) return Amount{numeral, sign};
  }
  return std::nullopt;
}

CellKind kind_of(const Field& field) {
  if (const auto value = Numeral(field).value())
    return std::isfinite(*value) ? CellKind::number : CellKind::missing;
  const std::string text = text_of(field);
  if (text.empty()) return CellKind::empty;
  if (says_missing(text)) return CellKind::missing;
  if (std::ranges::any_of(text, is_digit) && (parse_date(text) || parse_time(text) || parse_amount(text)))
    return CellKind::formatted;
  const std::size_t first = text.find_first_not_of("<>=~+-.,$( ");
  return first != std::string::npos && is_digit(text[first]) ? CellKind::garbled : CellKind::word;
}

bool holds(const Fields& fields, CellKind kind) {
  return std::ranges::any_of(fields, [&](const Field& field) { return kind_of(field) == kind; });
}

bool is_value(const Field& field) {
  const CellKind kind = kind_of(field);
  return kind == CellKind::number || kind == CellKind::formatted;
}

void DecimalMark::Cells::add(const Cells& more) {
  if (count == 0) first = more.first;
  count += more.count;
}

void DecimalMark::note(const Numeral& numeral, const Field& field) {
  if (numeral.with_point && numeral.with_comma) {
    if (*numeral.with_point == *numeral.with_comma || std::isnan(*numeral.with_point)) return;
    (field.text.find(',') == std::string_view::npos ? point_ : comma_).doubtful.add({1, field});
  } else if (numeral.with_point || numeral.with_comma) {
    Evidence& evidence = numeral.with_point ? point_ : comma_;
    evidence.decimal.add({1, field});
    evidence.has_groups =
        evidence.has_groups || field.text.find(numeral.with_point ? ',' : '.') != std::string_view::npos;
  }
}

void DecimalMark::merge(const DecimalMark& other) {
  for (const auto& [ours, theirs] : {std::pair(&point_, &other.point_), std::pair(&comma_, &other.comma_)}) {
    ours->decimal.add(theirs->decimal);
    ours->doubtful.add(theirs->doubtful);
    ours->has_groups = ours->has_groups || theirs->has_groups;
  }
}

DecimalMark::Decision DecimalMark::decide(const Source& source, char separator) const {
  if (point_.doubtful.count + comma_.doubtful.count == 0) return {};
  const auto warning = [&](const Field& field, std::string_view reading) {
    return fmt::format("{}: '{}' is read {}", source.locate(field.place), field.text, reading);
  };
  const bool has_points = point_.decimal.count > 0;
  const bool has_commas = comma_.decimal.count > 0;
  if (!has_points && !has_commas) {
    if (comma_.doubtful.count == 0)
      return {'.', separator == ';' ? warning(point_.doubtful.first, "with a decimal point") : ""};
    if (point_.doubtful.count == 0 && separator == ';') return {',', ""};
  } else if (has_points != has_commas) {
    const char mark = has_points ? '.' : ',';
    const Evidence& shown = has_points ? point_ : comma_;
    const Cells& thousands = (has_points ? comma_ : point_).doubtful;
    if (thousands.count == 0 || shown.has_groups) return {mark, ""};
    // One typo must not multiply a column by 1000. Nor may a few numbers outweigh the separator's custom.
    const bool is_unusual = separator == (has_points ? ';' : ',');
    if (shown.decimal.count >= thousands.count && !is_unusual)
      return {mark, warning(thousands.first, fmt::format("with a thousands separator, because of '{}'",
                                                         shown.decimal.first.text))};
  }
  const bool in_comma =
      point_.doubtful.count == 0 || (comma_.doubtful.count > 0 && (has_points || !has_commas));
  const Field& field = (in_comma ? comma_ : point_).doubtful.first;
  const Cells& rival = (in_comma ? point_ : comma_).decimal;
  source.fail(field.place,
              fmt::format("'{}' could have a decimal {} or a thousands separator{}", field.text,
                          in_comma ? "comma" : "point",
                          rival.count > 0 ? fmt::format(", given '{}' at {}", rival.first.text,
                                                        source.locate(rival.first.place))
                                          : ""),
              "Save the numbers with decimal points and no thousands separators.");
}

}  // namespace yand
