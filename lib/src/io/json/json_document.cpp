#include "io/json/json_document.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/common/file.hpp"
#include "io/common/fraction.hpp"
#include "model/limits.hpp"
#include "support/text.hpp"

namespace yand {
namespace {

using Type = JsonValue::Type;

/// The parser reports no positions with its values, so its input iterator keeps one for it.
struct Cursor {
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  const char* at;
  const char** reached;

  reference operator*() const { return *at; }
  Cursor& operator++() {
    *reached = ++at;
    return *this;
  }
  bool operator==(const Cursor& other) const { return at == other.at; }
};

std::string_view type_name(Type type) {
  constexpr auto names = std::to_array<std::string_view>(
      {"null", "true or false", "a number", "a string", "a list", "an object"});
  return names[static_cast<int>(type)];
}

std::string_view advice_for_syntax(std::string_view before, std::string_view from) {
  if (from.starts_with('\'') || from.starts_with("“") || from.starts_with("”"))
    return "JSON takes plain double quotation marks.";
  if (trim(before).ends_with(',') && (from.starts_with(']') || from.starts_with('}')))
    return "Remove the comma before it.";
  if (before.ends_with(',') && !from.empty() && is_digit(from[0]))
    return "Write a decimal point for a decimal comma.";
  return "";
}

}  // namespace

bool is_json(std::string_view text) {
  text = trim(text);
  if (text.starts_with('[')) text = trim(text.substr(1));
  return text.starts_with('{') || text.starts_with("//") || text.starts_with("/*");
}

class JsonDocument::Builder {
 public:
  Builder(JsonDocument& document, const TermSink& sink)
      : document_(document), sink_(sink), reached_(text().data()) {}

  void parse() {
    nlohmann::json::sax_parse(Cursor{text().data(), &reached_},
                              Cursor{text().data() + text().size(), &reached_}, this,
                              nlohmann::json::input_format_t::json, true, true);
  }

  bool null() { return scalar(Type::null, 0); }
  bool boolean(bool value) { return scalar(Type::boolean, value ? 1 : 0); }
  bool number_integer(std::int64_t value) { return scalar(Type::number, static_cast<double>(value)); }
  bool number_unsigned(std::uint64_t value) { return scalar(Type::number, static_cast<double>(value)); }
  bool number_float(double value, const std::string& /*text*/) { return scalar(Type::number, value); }
  bool string(std::string& value) { return scalar(Type::string, remember(value)); }
  static bool binary(nlohmann::json::binary_t& /*value*/) { return false; }
  bool start_object(std::size_t /*size*/) { return open(Type::object); }
  bool start_array(std::size_t /*size*/) { return open(Type::array); }
  bool end_object() { return close(); }
  bool end_array() { return close(); }

  bool key(std::string& name) {
    key_ = remember(name);
    after_ = position();
    return true;
  }

  bool parse_error(std::size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::json::exception& error) {
    std::string_view why = error.what();
    why = why.substr(why.find(" - ") != std::string_view::npos ? why.find(" - ") + 3 : why.find("] ") + 2);
    why = why.substr(0, std::min<std::size_t>(why.find("; last read"), 120));
    const Place place = document_.token_start(after_);
    document_.source_.fail(place, fmt::format("this is not valid JSON: {}", why),
                           advice_for_syntax(text().substr(0, place), text().substr(place)));
  }

 private:
  [[nodiscard]] std::string_view text() const { return document_.source_.text; }
  [[nodiscard]] Place position() const { return static_cast<Place>(reached_ - text().data()); }
  [[nodiscard]] std::uint32_t count() const { return static_cast<std::uint32_t>(document_.items_.size()); }

  std::uint32_t remember(std::string& value) {
    document_.strings_.push_back({std::move(value), after_});
    return static_cast<std::uint32_t>(document_.strings_.size() - 1);
  }

  void push(Type type, double number) {
    const Place after = key_ == no_key ? after_ : document_.strings_[key_].after;
    document_.items_.push_back({type, count() + 1, std::exchange(key_, no_key), after, number});
    after_ = position();
  }

  bool scalar(Type type, double number) {
    push(type, number);
    return completed(count() - 1);
  }

  bool open(Type type) {
    if (open_.size() >= limits::nesting) {
      document_.source_.fail(position() - 1,
                             fmt::format("the JSON exceeds the nesting limit of {} levels", limits::nesting));
    }
    open_.push_back(count());
    push(type, 0);
    if (sink_ && term_depth_ == 0 && type == Type::array &&
        JsonValue(&document_, open_.back()).key() == "terms") {
      term_depth_ = open_.size();
      term_strings_ = document_.strings_.size();
      path_.clear();
      for (const std::uint32_t at : std::span(open_).subspan(1))
        path_ += "/" + JsonValue(&document_, at).key();
    }
    return true;
  }

  bool close() {
    const std::uint32_t at = open_.back();
    if (open_.size() == term_depth_) term_depth_ = 0;
    open_.pop_back();
    document_.items_[at].end = count();
    if (document_.items_[at].type == Type::object) refuse_repeated_keys({&document_, at});
    after_ = position();
    return completed(at);
  }

  bool completed(std::uint32_t at) {
    if (term_depth_ == 0 || open_.size() != term_depth_ || !sink_(path_, {&document_, at})) return true;
    document_.items_.resize(at);
    document_.strings_.resize(term_strings_);
    return true;
  }

  void refuse_repeated_keys(const JsonValue& object) {
    members_.clear();
    for (const JsonValue member : object) members_.push_back(member);
    std::ranges::sort(members_, {}, &JsonValue::key);
    const auto repeated = std::ranges::adjacent_find(members_, {}, &JsonValue::key);
    if (repeated == members_.end()) return;
    std::ranges::max(repeated[0], repeated[1], {}, &JsonValue::place)
        .fail(fmt::format("the key '{}' appears twice", repeated->key()));
  }

  JsonDocument& document_;
  const TermSink& sink_;
  const char* reached_;
  Place after_ = 0;
  std::uint32_t key_ = no_key;
  std::vector<std::uint32_t> open_;
  std::vector<JsonValue> members_;
  std::size_t term_depth_ = 0;
  std::size_t term_strings_ = 0;
  std::string path_;
};

JsonDocument::JsonDocument(const Source& source, const TermSink& sink) : source_(source) {
  Builder(*this, sink).parse();
}

Place JsonDocument::token_start(Place after) const {
  return static_cast<Place>(std::min(source_.text.find_first_not_of(" \t\n,:", after), source_.text.size()));
}

JsonValue::Iterator& JsonValue::Iterator::operator++() {
  at = document->items_[at].end;
  return *this;
}

JsonValue::Type JsonValue::type() const { return document_->items_[at_].type; }
JsonValue::Iterator JsonValue::end() const { return {document_, document_->items_[at_].end}; }
Place JsonValue::place() const { return document_->token_start(document_->items_[at_].after); }

const std::string& JsonValue::key() const {
  static const std::string none;
  const std::uint32_t key = document_->items_[at_].key;
  return key == JsonDocument::no_key ? none : document_->strings_[key].text;
}

std::size_t JsonValue::size() const {
  std::size_t count = 0;
  for (auto at = begin(); at != end(); ++at) ++count;
  return count;
}

void JsonValue::fail(std::string_view message, std::string_view advice) const {
  document_->source_.fail(place(), message, advice);
}

const JsonValue& JsonValue::require(Type wanted, std::string_view what) const {
  if (type() == wanted) return *this;
  fail(fmt::format("{} must be {}, not {}", what, type_name(wanted), type_name(type())),
       wanted == Type::number && type() == Type::string
           ? "Write it without quotation marks, with a decimal point."
           : "");
}

double JsonValue::number(std::string_view what) const {
  return document_->items_[require(Type::number, what).at_].number;
}

double JsonValue::fraction(std::string_view what) const {
  if (type() != Type::string) return number(what);
  if (const auto value = parse_fraction(string(what))) return *value;
  fail(fmt::format(R"({} must be a number, or a finite fraction such as "3/2")", what));
}

std::int64_t JsonValue::whole_number(std::string_view what) const {
  const double value = number(what);
  if (const auto whole = as_integer(value)) return *whole;
  fail(std::abs(value) > 0x1p53 ? fmt::format("{} of {} is beyond the limit", what, value)
                                : fmt::format("{} must be a whole number, not {}", what, value));
}

const std::string& JsonValue::string(std::string_view what) const {
  return document_
      ->strings_[static_cast<std::size_t>(document_->items_[require(Type::string, what).at_].number)]
      .text;
}

std::string JsonValue::as_text(std::string_view what) const {
  if (type() == Type::number) return fmt::format("{}", number(what));
  if (type() == Type::boolean) return document_->items_[at_].number != 0 ? "true" : "false";
  return type() == Type::null ? "none" : string(what);
}

Excerpt JsonValue::excerpt(std::string_view what) const {
  const std::string& text = string(what);
  const std::string& raw = document_->source_.text;
  const Place after = document_->strings_[static_cast<std::size_t>(document_->items_[at_].number)].after;
  std::size_t place = raw.find('"', after) + 1;
  Excerpt excerpt{&document_->source_, text, {{0, static_cast<Place>(place)}}};
  for (std::size_t offset = 0; offset < text.size() && place + 1 < raw.size();) {
    if (raw[place] != '\\') {
      ++offset;
      ++place;
      continue;
    }
    const char32_t character = next_character(text, offset);
    place += raw[place + 1] != 'u' ? 2 : (character > 0xFFFF ? 12 : 6);
    excerpt.anchors.emplace_back(offset, place);
  }
  return excerpt;
}

std::optional<JsonValue> JsonValue::find(std::string_view name) const {
  for (const JsonValue member : *this) {
    if (member.key() == name) return member;
  }
  return std::nullopt;
}

void JsonValue::allow_keys(const std::vector<std::string>& keys) const {
  for (const JsonValue member : *this) {
    if (std::ranges::count(keys, member.key()) > 0) continue;
    member.fail(fmt::format("unknown key '{}'{}", member.key(), did_you_mean(member.key(), keys)),
                fmt::format("The keys are: {}.", fmt::join(keys, ", ")));
  }
}

}  // namespace yand
