#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "io/text/parsing/lexer.hpp"

namespace yand {

/// Whether the text sets out to be a JSON object, or a list of them.
bool is_json(std::string_view text);

class JsonDocument;

/// A value in a document. Each accessor fails, at the value's place, if it is of another type.
class JsonValue {
 public:
  enum class Type : std::uint8_t { null, boolean, number, string, array, object };

  /// Steps over the elements of an array or the members of an object.
  struct Iterator {
    const JsonDocument* document;
    std::uint32_t at;

    JsonValue operator*() const { return {document, at}; }
    Iterator& operator++();
    bool operator==(const Iterator&) const = default;
  };

  JsonValue(const JsonDocument* document, std::uint32_t at) : document_(document), at_(at) {}

  [[nodiscard]] Type type() const;
  /// Of a member, its key's place.
  [[nodiscard]] Place place() const;
  [[nodiscard]] const std::string& key() const;
  [[nodiscard]] double number(std::string_view what) const;
  /// A number, or a string such as "3/2".
  [[nodiscard]] double fraction(std::string_view what) const;
  [[nodiscard]] std::int64_t whole_number(std::string_view what) const;
  [[nodiscard]] const std::string& string(std::string_view what) const;
  /// A string, a number or a boolean as an option's value.
  [[nodiscard]] std::string as_text(std::string_view what) const;
  /// A string as text to be parsed, with places that lead back through its escapes.
  [[nodiscard]] Excerpt excerpt(std::string_view what) const;
  [[nodiscard]] const JsonValue& require(Type wanted, std::string_view what) const;
  [[nodiscard]] std::optional<JsonValue> find(std::string_view name) const;
  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] Iterator begin() const { return {document_, at_ + 1}; }
  [[nodiscard]] Iterator end() const;

  /// Fails on a key that is not one of these, suggesting the near one.
  void allow_keys(const std::vector<std::string>& keys) const;
  [[noreturn]] void fail(std::string_view message, std::string_view advice = {}) const;

 private:
  const JsonDocument* document_;
  std::uint32_t at_;
};

/// A parsed JSON text that remembers where each value is.
class JsonDocument {
 public:
  /// Receives each element of an array under the key "terms", with the keys that lead to it. If it returns
  /// true the element is forgotten, so a term list of any length takes no room here.
  using TermSink = std::function<bool(const std::string& path, const JsonValue& term)>;

  explicit JsonDocument(const Source& source, const TermSink& sink = {});

  [[nodiscard]] JsonValue root() const { return {this, 0}; }

 private:
  friend class JsonValue;
  class Builder;

  static constexpr std::uint32_t no_key = ~std::uint32_t{0};
  struct Item {
    JsonValue::Type type;
    std::uint32_t end;  // one past its last descendant
    std::uint32_t key;
    Place after;    // where the token before it, or before its key, ended
    double number;  // or the index of a string
  };
  struct Text {
    std::string text;
    Place after;
  };

  [[nodiscard]] Place token_start(Place after) const;

  const Source& source_;
  std::vector<Item> items_;
  std::vector<Text> strings_;
};

}  // namespace yand
