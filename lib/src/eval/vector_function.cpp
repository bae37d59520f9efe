#include "eval/vector_function.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <stdexcept>

#include "eval/loop_groups.hpp"
#include "eval/term_collector.hpp"
#include "support/lengths.hpp"

namespace yand {

VectorModel row_for_each_summand(Model summands) {
  std::size_t count = summands.terms.size();
  for (const Loop& loop : summands.loops) count += loop.terms.size() * loop.passes;
  std::vector<int> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return {std::move(summands), std::move(rows), count};
}

CompiledVectorFunction::CompiledVectorFunction(VectorModel model, double most_sweeps)
    : model_(std::make_shared<Model>(std::move(model.summands))),
      summand_rows_(std::move(model.rows)),
      row_count_(model.row_count),
      most_sweeps_(most_sweeps),
      runner_(size()) {
  group_terms();
  auto rows = std::span(summand_rows_).subspan(model_->terms.size());
  for (const Loop& loop : model_->loops) {
    for (const WeightedNode& term : loop.terms) {
      groups_.push_back(group_for_rows(loop, term, rows.first(loop.passes)));
      rows = rows.subspan(loop.passes);
    }
  }
}

void CompiledVectorFunction::group_terms() {
  // In operations. A shorter value is computed anew by each of its users, which is cheaper than a state.
  constexpr int longest_repeated = 16;
  const Graph& graph = model_->graph;
  const std::vector<std::uint8_t> uses = sharing(graph, model_->terms);
  states_ = cut_into_steps(graph, model_->terms,
                           [&](NodeId id, int length) { return uses[id] > 1 && length > longest_repeated; });
  std::unordered_map<NodeId, int> slots;
  for (std::size_t k = 0; k < states_.size(); ++k) slots[states_[k]] = static_cast<int>(size() + k);
  TermCollector collector(graph, std::move(slots), true);
  for (std::size_t k = 0; k < model_->terms.size(); ++k)
    collector.add_piece(model_->terms[k], std::identity(), summand_rows_[k]);
  for (std::size_t k = 0; k < states_.size(); ++k)
    collector.add_piece({1, states_[k]}, std::identity(), static_cast<int>(row_count_ + k));
  groups_ = collector.finish();
  state_graph_ = graph_of_states(graph, states_);
}

void CompiledVectorFunction::run(Kernel kernel, ConstSpan x, Span by_row) {
  require_length("x", x.size(), size());
  require_length("the rows", by_row.size(), rows());
  point_.assign(x.begin(), x.end());
  const std::vector<double> nodes = node_values(state_graph_, x);
  for (const NodeId state : states_) point_.push_back(nodes[state]);
  std::vector<double> errors;
  if (kernel == Kernel::rounding) std::ranges::transform(point_, std::back_inserter(errors), magnitude_of);
  // Adding to −0 changes no number, not even the sign of a zero.
  const std::size_t partials = kernel == Kernel::jacobian ? partials_.columns.size() : 0;
  outputs_.assign(first_partial() + partials, -0.0);
  runner_.run(groups_, {.kernel = kernel,
                        .inputs = {point_.data(), errors.data()},
                        .output = outputs_.data(),
                        .length = first_partial(),
                        .sweep = Sweep::into_sums,
                        .partials = partials});
  std::copy_n(outputs_.begin(), rows(), by_row.begin());
  last_kernel_ = kernel;
}

std::size_t CompiledVectorFunction::last_work() {
  std::size_t work = 0;
  for (Group& group : groups_)
    work += group.count * group.kernels.program(last_kernel_, Sweep::into_sums).instructions.size();
  return work;
}

template <class Visit>
int CompiledVectorFunction::sweep_back(std::size_t row, const Visit& visit) const {
  std::map<std::size_t, double, std::greater<>> adjoints;  // of the states still to come, by their rows
  int work = 0;
  for (double adjoint = 1;;) {
    for (int at = partials_.row_start[row]; at < partials_.row_start[row + 1]; ++at, ++work) {
      const std::size_t column = partials_.columns[at];
      const double partial = guarded_product(adjoint, outputs_[first_partial() + at]);
      if (column < size()) {
        visit(column, partial);
      } else {
        adjoints[rows() + column - size()] += partial;
      }
    }
    if (adjoints.empty()) return work;
    std::tie(row, adjoint) = *adjoints.begin();
    adjoints.erase(adjoints.begin());
  }
}

bool CompiledVectorFunction::rounding_errors(ConstSpan x, Span errors) {
  count_roundings(x, errors);
  for (double& error : errors) error *= std::numeric_limits<double>::epsilon() / 2;
  return true;
}

void CompiledVectorFunction::set_deadline(const Deadline& deadline) {
  deadline_ = deadline;
  for (Group& group : groups_) group.kernels.set_deadline(deadline);
  if (weighted_sum_) weighted_sum_->set_deadline(deadline);
}

void CompiledVectorFunction::set_threads(int threads) {
  runner_.set_threads(threads_ = threads);
  if (weighted_sum_) weighted_sum_->set_threads(threads);
}

const JacobianPattern& CompiledVectorFunction::jacobian_pattern() {
  if (!has_jacobian()) throw std::logic_error("this function has no Jacobian");
  return *pattern_.value();
}

bool CompiledVectorFunction::has_jacobian() {
  constexpr double always_allowed_work = 2e5;  // a few milliseconds
  if (pattern_) return *pattern_ != nullptr;
  partials_ = place_partials(groups_, 0, static_cast<int>(first_partial()));
  outputs_.resize(first_partial() + partials_.columns.size());
  double work_left = always_allowed_work + most_sweeps_ * static_cast<double>(1 + partials_.columns.size());
  auto pattern = std::make_unique<JacobianPattern>();
  std::vector<std::size_t> last_row(size(), rows());  // in which each variable was met
  for (std::size_t row = 0; row < rows(); ++row) {
    deadline_.check_now_and_then(std::ssize(pattern->row_start));
    work_left -= sweep_back(row, [&](std::size_t variable, double /*partial*/) {
      if (std::exchange(last_row[variable], row) != row)
        pattern->columns.push_back(static_cast<int>(variable));
    });
    if (work_left < 0) return pattern_.emplace() != nullptr;
    pattern->row_start.push_back(static_cast<int>(pattern->columns.size()));
  }
  pattern_ = std::move(pattern);
  return true;
}

void CompiledVectorFunction::linearize(ConstSpan x, Span c, Span jacobian) {
  const JacobianPattern& pattern = jacobian_pattern();
  require_length("the Jacobian", jacobian.size(), pattern.columns.size());
  run(Kernel::jacobian, x, c);
  // With no states, and no variable twice in a row, the kernels have written the Jacobian itself.
  if (states_.empty() && jacobian.size() == partials_.columns.size()) {
    std::copy_n(outputs_.data() + first_partial(), jacobian.size(), jacobian.begin());
    return;
  }
  std::vector<double> gradient(size());
  for (std::size_t row = 0; row < rows(); ++row) {
    deadline_.check_now_and_then(static_cast<std::ptrdiff_t>(row));
    if (states_.empty()) {
      for (int at = partials_.row_start[row]; at < partials_.row_start[row + 1]; ++at)
        gradient[partials_.columns[at]] += outputs_[first_partial() + at];
    } else {
      sweep_back(row, [&](std::size_t variable, double partial) { gradient[variable] += partial; });
    }
    for (int at = pattern.row_start[row]; at < pattern.row_start[row + 1]; ++at)
      jacobian[at] = std::exchange(gradient[pattern.columns[at]], 0);
  }
}

/// The model itself becomes the sum. Each term of a loop gains a column for its weights.
void CompiledVectorFunction::compile_weighted_sum() {
  for (const WeightedNode& term : model_->terms) coefficients_.push_back(term.weight);
  model_->places.resize(model_->graph.size());
  for (Loop& loop : model_->loops) {
    for (WeightedNode& term : loop.terms) {
      term.node = times_open_parameter(loop.graph, loop.parameters.size(), term.node);
      loop.parameters.emplace_back(loop.passes);
    }
    loop.places.resize(loop.graph.size());
  }
  weighted_sum_ = std::make_unique<CompiledObjective>(model_, size(), false, Weights::open);
  weighted_sum_->set_deadline(deadline_);
  weighted_sum_->set_threads(threads_);
}

Objective& CompiledVectorFunction::weighted_sum(ConstSpan weights) {
  require_length("the weights", weights.size(), rows());
  if (!weighted_sum_) compile_weighted_sum();
  auto row = summand_rows_.begin();
  for (std::size_t k = 0; k < coefficients_.size(); ++k)
    model_->terms[k].weight = coefficients_[k] * weights[*row++];
  for (Loop& loop : model_->loops) {
    for (std::vector<double>& column : std::span(loop.parameters).last(loop.terms.size()))
      std::ranges::generate(column, [&] { return weights[*row++]; });
  }
  weighted_sum_->read_weights();
  return *weighted_sum_;
}

}  // namespace yand
