#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>
#include <variant>

#include "io/common/text_buffer.hpp"
#include "io/nl/nl.hpp"
#include "model/analysis/nonlinear_rows.hpp"
#include "support/constraint_text.hpp"

namespace yand {
namespace {

bool is_sum(Op op) { return op == Op::add || op == Op::subtract; }

std::string code_of(Op op) {
  if (op == Op::min || op == Op::max)
    return fmt::format("o{}\n2\n", op == Op::min ? nl::min_list : nl::max_list);
  return fmt::format("o{}\n", std::ranges::find(nl_operators, op, &std::pair<int, Op>::second)->first);
}

/// What opens a sum of that many operands. The list form needs three.
std::string sum_of(std::size_t count) {
  if (count < 3) return count == 2 ? "o0\n" : "";
  return fmt::format("o{}\n{}\n", nl::sum_list, count);
}

std::string line_of(Limits limits) {
  if (limits.is_free()) return "3\n";
  if (limits.lower == limits.upper) return fmt::format("4 {}\n", limits.lower);
  if (std::isinf(limits.lower)) return fmt::format("1 {}\n", limits.upper);
  if (std::isinf(limits.upper)) return fmt::format("2 {}\n", limits.lower);
  return fmt::format("0 {} {}\n", limits.lower, limits.upper);
}

class NlWriter {
 public:
  NlWriter(const Problem& problem, const Sink& sink)
      : problem_(problem),
        model_(*problem.model),
        graph_(model_.graph),
        row_terms_(terms_by_row(model_, problem.constraints.rows())),
        out_(sink) {
    list_row_variables();
    std::vector<std::uint8_t> uses = sharing(graph_, all_terms(model_));
    for (NodeId id = 0; id < graph_.size(); ++id) {
      if (uses[id] == 0) continue;
      const Op op = graph_[id].op;
      if (op == Op::lgamma || op == Op::gamma || op == Op::erf || op == Op::erfc || op == Op::normcdf)
        model_.source.fail(model_.places[id], fmt::format("the .nl format has no {}", name_of(op)),
                           "Convert to text or JSON.");
      // The format lacks these too, and what is written in their place repeats the operand.
      if (op == Op::log1p || op == Op::expm1 || op == Op::cbrt) uses[graph_[id].args[0]] = 2;
    }
    for (NodeId id = 0; id < graph_.size(); ++id) {
      if (uses[id] > 1 && arity(graph_[id].op) > 0)
        defined_.emplace(id, problem.variables.size() + defined_.size());
    }
  }

  void write() {
    const std::size_t n = problem_.variables.size();
    const Constraints& constraints = problem_.constraints;
    header();
    for (const auto& [id, number] : defined_) {
      out_.print("V{} 0 0\n", number);
      expression(pieces_of(id));
    }
    for (std::size_t row = 0; row < constraints.rows(); ++row) {
      out_.print("C{}\n{}", row, row_terms_[row].empty() ? "n0\n" : sum_of(row_terms_[row].size()));
      weighted_terms(row_terms_[row]);
    }
    objective();
    out_.print("x{}\n", n);
    for (std::size_t i = 0; i < n; ++i) out_.print("{} {}\n", i, problem_.start[i]);
    if (constraints.rows() > 0) out_.put("r\n");
    for (std::size_t row = 0; row < constraints.rows(); ++row) out_.put(line_of(limits_of(constraints, row)));
    out_.put("b\n");
    const std::map<std::size_t, double> fixed(problem_.fixed.begin(), problem_.fixed.end());
    for (std::size_t i = 0; i < n; ++i)
      out_.put(line_of(fixed.contains(i) ? Limits{fixed.at(i), fixed.at(i)} : bounds_of(constraints, i)));
    jacobian();
    out_.print("G0 {}\n", n);
    for (std::size_t i = 0; i < n; ++i) out_.print("{} 0\n", i);
    out_.flush();
  }

 private:
  using Pieces = std::vector<std::variant<std::string, NodeId>>;

  void header() {
    const Constraints& constraints = problem_.constraints;
    std::size_t ranges = 0;
    std::size_t equalities = 0;
    for (std::size_t row = 0; row < constraints.rows(); ++row) {
      const Limits limits = limits_of(constraints, row);
      if (std::isfinite(limits.upper - limits.lower)) ++(limits.lower == limits.upper ? equalities : ranges);
    }
    // Nonlinear rows and variables must come first. To keep their order, all count as nonlinear.
    const std::size_t n = problem_.variables.size();
    const bool is_linear = constraints.is_linear();
    out_.print("g3 1 1 0\n {} {} 1 {} {}\n {} 1\n 0 0\n", n, constraints.rows(), ranges, equalities,
               is_linear ? 0 : constraints.rows());
    out_.print(" {0} {1} {0}\n 0 0 0 1\n 0 0 0 0 0\n {2} {1}\n 0 0\n", is_linear ? 0 : n, n, entries_.size());
    out_.print(" {} 0 {} 0 0\n", is_linear ? 0 : defined_.size(), is_linear ? defined_.size() : 0);
  }

  /// A row must list every variable that it uses, with 0 for one that only its terms have.
  void list_row_variables() {
    std::vector<std::size_t> visited_in(model_.row_terms.empty() ? 0 : graph_.size(), row_terms_.size());
    std::vector<NodeId> stack;
    for (std::size_t row = 0; row < row_terms_.size(); ++row) {
      std::map<std::size_t, double> coefficients;
      for (const auto [variable, coefficient] : entries_of(problem_.constraints, row))
        coefficients[variable] += coefficient;
      for (const WeightedNode& term : row_terms_[row]) stack.push_back(term.node);
      while (!stack.empty()) {
        const NodeId id = stack.back();
        stack.pop_back();
        if (std::exchange(visited_in[id], row) == row) continue;
        if (graph_[id].op == Op::variable) coefficients.try_emplace(graph_[id].args[0]);
        stack.insert(stack.end(), graph_[id].operands().begin(), graph_[id].operands().end());
      }
      for (const auto& [variable, coefficient] : coefficients) entries_.push_back({variable, coefficient});
      row_start_.push_back(entries_.size());
    }
  }

  /// The running total of the columns' lengths, then the rows.
  void jacobian() {
    const Constraints& constraints = problem_.constraints;
    std::vector<std::size_t> lengths(problem_.variables.size());
    for (const Constraints::Entry& entry : entries_) ++lengths[entry.variable];
    out_.print("k{}\n", lengths.size() - 1);
    for (std::size_t i = 0, total = 0; i + 1 < lengths.size(); ++i) out_.print("{}\n", total += lengths[i]);
    for (std::size_t row = 0; row < constraints.rows(); ++row) {
      const auto entries = std::span(entries_).first(row_start_[row + 1]).subspan(row_start_[row]);
      if (!entries.empty()) out_.print("J{} {}\n", row, entries.size());
      for (const auto [variable, coefficient] : entries) out_.print("{} {}\n", variable, coefficient);
    }
  }

  void objective() {
    std::size_t count = model_.terms.size() + 1;
    for (const auto& family : model_.monomials) count += family.second.coefficients.size();
    out_.print("O0 {}\n{}n{}\n", problem_.maximize ? 1 : 0, sum_of(count), model_.constant);
    for_each_monomial(model_.monomials, [&](double coefficient, std::span<const Factor> factors) {
      for (std::size_t k = 0; k < factors.size(); ++k) out_.put("o2\n");
      out_.print("n{}\n", coefficient);
      for (const auto [variable, exponent] : factors) {
        out_.put(exponent > 1 ? fmt::format("o5\nv{}\nn{}\n", variable, exponent)
                              : fmt::format("v{}\n", variable));
      }
    });
    weighted_terms(model_.terms);
  }

  void weighted_terms(const std::vector<WeightedNode>& terms) {
    for (const WeightedNode& term : terms) {
      if (term.weight != 1) out_.print("o2\nn{}\n", term.weight);
      expression({term.node});
    }
  }

  void expression(const Pieces& pieces) {
    Pieces stack(pieces.rbegin(), pieces.rend());
    while (!stack.empty()) {
      const auto piece = std::move(stack.back());
      stack.pop_back();
      const NodeId* id = std::get_if<NodeId>(&piece);
      if (id == nullptr) {
        out_.put(std::get<std::string>(piece));
      } else if (defined_.contains(*id)) {
        out_.print("v{}\n", defined_.at(*id));
      } else {
        const Pieces inner = pieces_of(*id);
        stack.insert(stack.end(), inner.rbegin(), inner.rend());
      }
    }
  }

  [[nodiscard]] Pieces sum_pieces(NodeId id) const {
    const auto spine = left_spine(
        graph_, id, [&](NodeId left) { return is_sum(graph_[left].op) && !defined_.contains(left); });
    Pieces pieces{sum_of(spine.size() + 1), graph_[spine[0]].args[0]};
    for (const NodeId link : spine) {
      if (graph_[link].op == Op::subtract) pieces.emplace_back(code_of(Op::negate));
      pieces.emplace_back(graph_[link].args[1]);
    }
    return pieces;
  }

  [[nodiscard]] Pieces pieces_of(NodeId id) const {
    const Node& node = graph_[id];
    const auto [a, b, c] = node.args;
    if (is_sum(node.op)) return sum_pieces(id);
    if (is_comparison(node.op)) return {"o35\n" + code_of(node.op), a, b, "n1\nn0\n"};
    switch (node.op) {
      case Op::constant: return {fmt::format("n{}\n", node.value())};
      case Op::variable: return {fmt::format("v{}\n", a)};
      case Op::select:
        if (!is_comparison(graph_[a].op) || defined_.contains(a)) return {"o35\no30\n", a, "n0\n", b, c};
        return {"o35\n" + code_of(graph_[a].op), graph_[a].args[0], graph_[a].args[1], b, c};
      case Op::expm1:  // tanh(a/2) (exp(a) + 1)
        return {"o2\no37\no2\nn0.5\n", a, "o0\no44\n", a, "n1\n"};
      case Op::log1p:  // 2 atanh(a/(2 + a)) for a below 1, otherwise log(1 + a)
        return {"o35\no22\n", a, "n1\no2\nn2\no47\no3\n", a, "o0\nn2\n", a, "o43\no0\nn1\n", a};
      // Older readers lack the logistic operator. yand recognises these three plain forms when it reads them.
      case Op::sigmoid: return {"o3\nn1\no0\nn1\no44\no16\n", a};
      case Op::softplus: return {"o43\no0\nn1\no44\n", a};
      case Op::logaddexp: return {"o43\no0\no44\n", a, "o44\n", b};
      case Op::log2: return {fmt::format("o2\nn{}\no43\n", std::numbers::log2e), a};
      case Op::hypot: return {"o39\no0\no5\n", a, "n2\no5\n", b, "n2\n"};
      case Op::cbrt:  // ±|a|^(1/3)
        return {"o2\no35\no22\n", a, "n0\nn-1\nn1\no5\no15\n", a, fmt::format("n{}\n", 1.0 / 3)};
      default: return arity(node.op) == 1 ? Pieces{code_of(node.op), a} : Pieces{code_of(node.op), a, b};
    }
  }

  const Problem& problem_;
  const Model& model_;
  const Graph& graph_;
  std::vector<std::vector<WeightedNode>> row_terms_;
  std::vector<Constraints::Entry> entries_;  // of the Jacobian
  std::vector<std::size_t> row_start_{0};
  TextBuffer out_;
  std::map<NodeId, std::size_t> defined_;
};

}  // namespace

void write_nl(const Problem& problem, const Sink& sink) { NlWriter(problem, sink).write(); }

}  // namespace yand
