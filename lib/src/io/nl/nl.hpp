#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "model/model.hpp"
#include "yand/write.hpp"

// AMPL's .nl format (D. M. Gay, "Writing .nl Files").
namespace yand {

bool is_nl(std::string_view content);

struct NlChoices {
  /// Counted from 1, and 0 is none. Without a value it is the first.
  std::optional<std::int64_t> objective;
  /// Whether fixed variables may become constants, by which f then has no derivatives.
  bool folds_fixed = true;
};

/// Names come from the .col and .row files beside `path`, if there are any.
void read_nl(const std::filesystem::path& path, const NlChoices& choices, Model& model, Problem& problem);

void write_nl(const Problem& problem, const Sink& sink);

/// The ten lines that open a file.
struct NlHeader {
  explicit NlHeader(const Source& source);

  std::vector<std::int64_t> options;
  std::optional<double> bound_tolerance;
  std::int64_t variables = 0;
  std::int64_t constraints = 0;  ///< logical ones included
  std::int64_t logical_constraints = 0;
  std::int64_t objectives = 0;
  std::int64_t discrete = 0;
  std::int64_t jacobian_entries = 0;
  std::int64_t gradient_entries = 0;
  std::int64_t defined = 0;
  bool swap_bytes = false;
  std::array<Place, 11> line_start{};  ///< the last is where the segments begin
};

/// The operators that are one of our operations as they stand.
constexpr auto nl_operators = std::to_array<std::pair<int, Op>>({
    {0, Op::add},         {1, Op::subtract}, {2, Op::multiply}, {3, Op::divide},  {5, Op::power},
    {13, Op::floor},      {14, Op::ceil},    {15, Op::abs},     {16, Op::negate}, {22, Op::less},
    {23, Op::less_equal}, {24, Op::equal},   {35, Op::select},  {37, Op::tanh},   {38, Op::tan},
    {39, Op::sqrt},       {40, Op::sinh},    {41, Op::sin},     {42, Op::log10},  {43, Op::log},
    {44, Op::exp},        {45, Op::cosh},    {46, Op::cos},     {47, Op::atanh},  {48, Op::atan2},
    {49, Op::atan},       {50, Op::asinh},   {51, Op::asin},    {52, Op::acosh},  {53, Op::acos},
});

/// The other operators.
namespace nl {
constexpr int remainder = 4;
constexpr int positive_difference = 6;
constexpr int min_list = 11;
constexpr int max_list = 12;
constexpr int logical_or = 20;
constexpr int logical_and = 21;
constexpr int greater_equal = 28;
constexpr int greater = 29;
constexpr int not_equal = 30;
constexpr int logical_not = 34;
constexpr int sum_list = 54;
constexpr int integer_division = 55;
constexpr int precision = 56;
constexpr int round = 57;
constexpr int truncate = 58;
constexpr int logistic = 79;
constexpr int signed_power = 80;
}  // namespace nl

/// Reads the items after the header, in text or binary.
class NlScanner {
 public:
  NlScanner(const Source& source, const NlHeader& header)
      : source_(source), swap_bytes_(header.swap_bytes), at_(header.line_start.back()) {}

  bool at_end();
  char letter();
  std::int64_t integer();
  std::int64_t short_integer();
  /// An integer in [0, end).
  std::size_t index(std::size_t end, std::string_view what);
  /// How many items follow. Each takes a byte, which bounds it.
  std::size_t count() { return index(source_.text.size() - at_ + 1, "a count"); }
  double real();
  std::string name();

  /// Of the item last read.
  [[nodiscard]] Place place() const { return place_; }
  [[noreturn]] void fail(std::string_view message, std::string_view advice = {}) const {
    source_.fail(place_, message, advice);
  }

 private:
  void begin_item();
  std::string_view word();
  template <class Number>
  Number binary();

  const Source& source_;
  bool swap_bytes_;
  std::size_t at_;
  Place place_ = 0;
};

/// The variables, then the defined variables read so far.
using NlSymbols = std::vector<std::optional<Value>>;

/// Reads the number of one, and returns its value.
Value read_nl_symbol(NlScanner& scanner, const NlSymbols& symbols);

/// Reads one prefix expression, on a stack of its own since writers nest sums a million deep.
/// With `adds_terms`, the parts of a sum at the top go into the objective one by one, and only the rest is
/// returned. That saves the nodes of the sum, and of its monomials.
Value read_nl_expression(NlScanner& scanner, ModelBuilder& builder, const NlSymbols& symbols,
                         bool adds_terms = false);

}  // namespace yand
