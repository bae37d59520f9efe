#include "fit/model/row_formula.hpp"

#include <algorithm>
#include <numeric>

namespace yand {

RowFormula::RowFormula(const Graph& graph, NodeId top, const std::vector<Index>& differentiated)
    : body_{.graph = {graph.begin(), graph.begin() + top + 1}, .terms = {{1, top}}},
      differentiated_(differentiated) {}

RowFormula RowFormula::rounding(const Graph& graph, NodeId top) {
  RowFormula formula(graph, top);
  formula.bounds_rounding_ = true;
  return formula;
}

void RowFormula::compile(const Vector& x, std::size_t columns, Index rows) {
  for (int j = 0; j < x.size(); ++j) {
    body_.variables.push_back({j});
    // As data, a variable costs no partial.
    if (!differentiated_.empty() && std::ranges::count(differentiated_, j) == 0) fixed_.push_back(j);
  }
  for (Node& node : body_.graph) {
    if (node.op == Op::parameter) node = open_parameter(node.args[0]);
    const auto fixed = node.op == Op::variable ? std::ranges::find(fixed_, node.args[0]) : fixed_.end();
    if (fixed != fixed_.end()) node = open_parameter(columns + (fixed - fixed_.begin()));
  }
  body_.passes = rows;
  body_.parameters.assign(columns + fixed_.size(), std::vector<double>(rows));
  function_ = std::make_unique<CompiledVectorFunction>(
      row_for_each_summand({.loops = {std::move(body_)}, .variables = static_cast<std::size_t>(x.size())}));
  values_.resize(rows);
}

void RowFormula::evaluate(const Vector& x, const std::vector<DataColumn>& columns, Index first, Index count,
                          Matrix& out) {
  constexpr Index longest_stretch = 512;  // its columns and partials then stay in the cache
  out.resize(count, 1 + std::ssize(differentiated_));
  if (count == 0) return;
  const Index stretches = (count + longest_stretch - 1) / longest_stretch;
  if (!function_)
    compile(x, columns.size(), whole_lanes(static_cast<int>((count + stretches - 1) / stretches)));
  for (std::size_t k = 0; k < fixed_.size(); ++k)
    std::ranges::fill(function_->column(0, columns.size() + k), x[fixed_[k]]);
  for (Index done = 0; done < count; done += values_.size()) {
    auto stretch = out.middleRows(done, std::min(values_.size(), count - done));
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const auto data = std::span(columns[k].values).subspan(first + done, stretch.rows());
      const Span column = function_->column(0, k);
      // Spare rows repeat one that is real, since a function is slow outside its domain.
      std::fill(std::ranges::copy(data, column.begin()).out, column.end(), data[0]);
    }
    if (bounds_rounding_) {
      function_->count_roundings(span_of(x), span_of(values_));
    } else if (differentiated_.empty()) {
      function_->values(span_of(x), span_of(values_));
    } else {
      write_partials(x, stretch.rightCols(std::ssize(differentiated_)));
    }
    stretch.col(0) = values_.head(stretch.rows());
  }
}

/// All rows have the same pattern. It lacks a variable that the formula does not use.
void RowFormula::write_partials(const Vector& x, Eigen::Ref<Matrix> out) {
  const JacobianPattern& pattern = function_->jacobian_pattern();
  const auto variables = std::span(pattern.columns).first(pattern.row_start[1]);
  jacobian_.resize(std::ssize(variables), values_.size());
  function_->linearize(span_of(x), span_of(values_), span_of(jacobian_));
  for (Index k = 0; k < out.cols(); ++k) {
    const Index entry = std::ranges::find(variables, differentiated_[k]) - variables.begin();
    if (entry < jacobian_.rows()) {
      out.col(k) = jacobian_.row(entry).head(out.rows());
    } else {
      out.col(k).setZero();
    }
  }
}

std::vector<Index> all_indices(Index count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

}  // namespace yand
