#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <unordered_map>
#include <vector>

#include "io/common/name_lookup.hpp"
#include "io/text/data_files.hpp"
#include "io/text/formula_walker.hpp"
#include "io/text/term_counter.hpp"
#include "model/model.hpp"
#include "support/constraint_text.hpp"

namespace yand {

class LaneEvaluator;
class RowBuilder;
struct Lanes;

/// What a text is read with.
struct TextContext {
  [[nodiscard]] bool discovers_variables() const { return variables != nullptr && variables->is_open(); }
  [[nodiscard]] bool lists(std::string_view name) const {
    return variables != nullptr && variables->find(name);
  }

  /// The JSON format's `parameters`. One number is a scalar; several are an array from 1.
  std::map<std::string, std::vector<double>> parameters;
  Settings overrides;
  /// Where data files are.
  std::filesystem::path folder;
  std::optional<int> threads;
  /// Resolves names that no statement declares. Without it, they are errors.
  NameLookup* variables = nullptr;
  /// In the formulas of a fit: what a name stands for, if it is no variable. That may be a column or a label.
  std::function<std::optional<Value>(const Syntax& name)> meaning_of;
  /// In the same: the text of a subscript that is no whole number, as in V[treated].
  std::function<std::optional<std::string>(const Syntax& subscript)> label_of;
  /// In JSON: adds the constraints that are no texts, and stand before this place.
  std::function<void(Place place)> add_rows_before;
};

/// The last value that the settings give for the name: one number, or a list with commas.
std::optional<std::vector<double>> overridden(const Settings& overrides, const std::string& name);

/// Runs a text's statements: fills its arrays, and adds the objective to the model.
/// Declarations are in expander.cpp, formulas in expander_formulas.cpp, `let` in expander_lets.cpp, long
/// ranges in expander_loops.cpp, bounds and constraints in expander_constraints.cpp, and the rows of those in
/// expander_rows.cpp.
class Expander : FormulaWalker<Expander, Value> {
 public:
  Expander(const SyntaxTree& tree, const TextContext& context, Model& model, Problem& problem);

  void run();
  /// For a tree without statements: adds a formula to the model's graph, and not to its objective.
  Value expand_formula(SyntaxId id);

 private:
  friend FormulaWalker;
  using Stage = Binding::Stage;
  struct Entry {
    std::uint32_t symbol;
    std::size_t position;
  };
  /// Thrown for an entry that is needed too deep in a recursion to be worked out there.
  struct Postponed {
    Entry entry;
  };
  /// The value of a range's index. The stamp tells one pass through the range's body from any other.
  struct Index {
    double value = 0;
    std::int64_t stamp = 0;
  };
  struct Remembered {
    std::int64_t stamp = -1;
    Value value;
  };

  void bind_outside_parameters();
  void declare(std::size_t number);
  std::vector<VariableNames::Range> ranges_of(const Statement& statement);
  [[nodiscard]] std::size_t checked_size(const Statement& statement,
                                         const std::vector<VariableNames::Range>& ranges) const;
  /// The numbers from a data file or an override, if the statement has them.
  std::optional<std::vector<double>> given_numbers(const Statement& statement,
                                                   std::vector<VariableNames::Range>& ranges);
  /// Appends the entries of an array.
  void fill(const Statement& statement, const Binding& binding, std::size_t count,
            std::vector<double>& numbers);
  /// For the `TermCounter`.
  std::optional<double> known_constant(SyntaxId id, std::span<const double> indices);

  [[nodiscard]] Dependence dependence_of(SyntaxId id) const;
  [[nodiscard]] double constant_for(const Statement& statement, Value value) const;

  /// Binds the spellings of `inf` that are not the user's names, and returns their symbols.
  std::vector<std::size_t> bind_infinity();
  void declare_bounds(const Statement& statement, std::size_t count);
  std::vector<double> bound_values(const Statement& bound, std::size_t count);
  void add_constraints();
  void add_constraint(const ConstraintStatement& constraint);
  /// By its syntax. A wrong answer costs only time.
  bool looks_nonlinear(SyntaxId id);
  /// Those of its formula, with the right side taken to the left.
  [[nodiscard]] std::vector<Summand> summands_of(const ConstraintStatement& constraint) const;
  Limits limits_of_row(const ConstraintStatement& constraint);
  void add_row(const ConstraintStatement& constraint);
  void add_rows_in_lanes(const ConstraintStatement& constraint, std::span<const Limits> limits);
  /// For each row, and each pass through the `sum` whose body they are, if there is one.
  void add_summands_to_rows(const ConstraintStatement& constraint, std::span<const Summand> summands,
                            SyntaxId sum, std::span<RowBuilder> rows);
  /// A sum that all rows share is expanded once, but gives coefficients to each. Call this for the first row.
  void check_shared_coefficients(const ConstraintStatement& constraint, double rows);

  /// `user` is the name that asks for it.
  Value let_entry(Entry entry, const Syntax& user);
  void work_out(Entry entry);
  void work_out_from_top(Entry entry);
  void work_out_all(std::uint32_t symbol);
  static std::vector<Index> indices_of(const Binding& array, std::size_t position);

  void add_to_objective(SyntaxId id, double sign);
  void add_sum_to_objective(SyntaxId sum, double sign);
  void add_repeat_to_objective(const Syntax& node, double sign);
  LaneEvaluator in_lanes(std::vector<Lanes> indices, std::size_t lanes);
  /// Calls visit() for each combination of the ranges of a sum, and of sums directly inside it.
  template <class Visit>
  void for_each_pass(SyntaxId sum, const Visit& visit) {
    for_each_index(tree_.nodes[sum].first,
                   [&](SyntaxId body) { tree_.nodes[body].is_sum() ? for_each_pass(body, visit) : visit(); });
  }
  void move_indices(std::vector<Index>& indices, std::span<const double> values);

  Value evaluate(SyntaxId id);
  [[noreturn]] void fail(Place place, std::string_view message, std::string_view advice = {}) const {
    source_.fail(place, message, advice);
  }
  [[nodiscard]] Value index_value(std::size_t depth) const { return {indices_[depth].value}; }
  Value evaluate_reduce(SyntaxId id);
  Value evaluate_entry(const Binding& array, const Syntax& name);
  Value evaluate_undeclared(const Syntax& name);
  static bool holds(Value condition) { return condition.number != 0; }
  bool uses_variable(Value value);

  std::string spelled(const Syntax& name);
  [[noreturn]] void refuse_unknown(const Syntax& name);
  double constant(SyntaxId id, std::string_view what);
  std::int64_t whole_number(SyntaxId id, std::string_view what);
  VariableNames::Range bounds(const Syntax& range);
  /// Calls body(id) for each combination of the ranges from `id` on; `id` is then the node after them.
  template <class Body>
  void for_each_index(SyntaxId id, const Body& body) {
    if (id == no_syntax || tree_.nodes[id].kind != Syntax::Kind::range) return body(id);
    const Syntax& node = tree_.nodes[id];
    const VariableNames::Range range = bounds(node);
    spend(static_cast<double>(range.count), node.place);
    indices_.emplace_back();
    for (std::int64_t k = 0; k < range.count; ++k) {
      indices_.back() = {static_cast<double>(range.first + k), ++stamps_};
      for_each_index(node.next, body);
    }
    indices_.pop_back();
  }
  /// Enforces the limit on terms for ranges that could not be counted beforehand.
  void spend(double terms, Place place);

  const TextContext& context_;
  const Source& source_;
  ModelBuilder builder_;
  Problem& problem_;
  std::vector<Binding> bindings_;
  std::vector<Index> indices_;
  bool is_in_constraint_ = false;
  std::int64_t expanded_ = 0;
  std::int64_t stamps_ = 0;
  int depth_ = 0;  // of the recursion through formulas
  bool can_postpone_ = false;
  std::unordered_map<SyntaxId, Remembered> remembered_;
  DataFiles data_files_;
  TermCounter counter_;
};

}  // namespace yand
