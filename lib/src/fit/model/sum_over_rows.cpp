// A fit's objective is built as a text's sum is: in lanes where that can be done, with the data folded in.
#include <fmt/format.h>

#include "fit/model/fit_model.hpp"
#include "io/text/loops/batch.hpp"
#include "io/text/loops/loop_builder.hpp"
#include "yand/error.hpp"

namespace yand {
namespace {

/// Adds the loss of a row's residual to its formula. The response and sigma are the columns after the
/// predictors. Each loss is written as a square, so that the solver has a Jacobian for ill-conditioned fits.
NodeId add_loss(const FitModel& fit, double scale, Model& term) {
  ModelBuilder builder(term);
  const auto apply = [&](Op op, Value a, Value b = {}, Value c = {}) {
    return builder.apply(op, fit.middle, a, b, c);
  };
  const std::size_t predictors = fit.data.predictors.size();
  Value residual = apply(Op::subtract, {0, fit.fitted}, builder.column(predictors, fit.middle));
  if (!fit.data.sigma.empty())
    residual = apply(Op::divide, residual, builder.column(predictors + 1, fit.middle));
  const auto square = [&](Value value) { return apply(Op::power, value, {2}); };
  const auto root = [&](Value value) { return apply(Op::sqrt, value); };
  const auto line = [&](double constant, double slope, Value value) {
    return apply(Op::add, {constant}, apply(Op::multiply, {slope}, value));
  };
  if (fit.options.loss == Loss::squares) return square(residual).node;
  if (fit.options.loss == Loss::huber) {
    const Value size = apply(Op::abs, residual);
    return square(apply(Op::select, apply(Op::less_equal, size, {scale}), residual,
                        root(line(-scale * scale, 2 * scale, size))))
        .node;
  }
  const Value z = square(apply(Op::divide, residual, {scale}));
  if (fit.options.loss == Loss::soft_l1)  // 2c²(√(1 + z) − 1), without its cancellation
    return square(apply(Op::divide, residual, root(line(0.5, 0.5, root(line(1, 1, z)))))).node;
  // The root of c² log(1 + z) has no derivative at 0. Below this, two terms of its series are exact.
  constexpr double series_limit = 1e-8;
  return square(apply(Op::select, apply(Op::less, z, {series_limit}),
                      apply(Op::multiply, residual, line(1, -0.25, z)),
                      apply(Op::multiply, {scale}, root(apply(Op::log1p, z)))))
      .node;
}

/// The parameter for which a slot stands in a row.
class SlotMap {
 public:
  explicit SlotMap(const FitModel& fit) : groups_(fit.groups.empty() ? 0 : fit.data.rows()) {
    for (const RowGroup& group : fit.groups) {
      for (const std::size_t row : group.rows) groups_[row] = &group;
    }
  }

  [[nodiscard]] bool is_uniform() const { return groups_.empty(); }
  [[nodiscard]] int parameter(NodeId slot, std::size_t row) const {
    return static_cast<int>(is_uniform() ? slot : groups_[row]->parameters[slot]);
  }

 private:
  std::vector<const RowGroup*> groups_;  // of each row
};

struct OneRow {
  using Result = Value;

  Value variable(NodeId slot, Place place) { return builder.variable(slots.parameter(slot, row), place); }
  [[nodiscard]] Value column(const std::vector<double>& values) const { return {values[row]}; }
  [[nodiscard]] static bool holds(Value condition) { return condition.number != 0; }

  ModelBuilder& builder;
  const SlotMap& slots;
  std::size_t row;
};

struct ManyRows {
  using Result = Lanes;

  Lanes variable(NodeId slot, Place place) {
    VariableColumn parameters(slots.is_uniform() ? 1 : rows.size());
    for (std::size_t lane = 0; lane < parameters.size(); ++lane)
      parameters[lane] = slots.parameter(slot, rows[lane]);
    return builder.variable(std::move(parameters), place);
  }
  [[nodiscard]] Lanes column(const std::vector<double>& values) const {
    Column chosen(rows.size());
    for (std::size_t lane = 0; lane < rows.size(); ++lane) chosen[lane] = values[rows[lane]];
    return Lanes::of(std::move(chosen));
  }
  [[nodiscard]] bool holds(const Lanes& condition) const {
    return holds_in_all(rows.size(), [&](std::size_t lane) { return condition.at(lane) != 0; });
  }

  LoopBuilder builder;
  const SlotMap& slots;
  std::span<const std::size_t> rows;
};

/// The term with the data of some rows put in.
template <class Rows>
class FilledTerm {
 public:
  using Result = typename Rows::Result;

  FilledTerm(const Model& term, const FitData& data, Rows& rows)
      : term_(term), data_(data), rows_(rows), known_(term.graph.size()) {}

  Result value(NodeId id) {
    std::optional<Result>& known = known_[id];
    if (!known) known = work_out(term_.graph[id], term_.places[id]);
    return *known;
  }

 private:
  [[nodiscard]] const std::vector<double>& column(std::size_t number) const {
    if (number < data_.predictors.size()) return data_.predictors[number].values;
    return number == data_.predictors.size() ? data_.response.values : data_.sigma;
  }

  Result work_out(const Node& node, Place place) {
    if (node.op == Op::constant) return {node.value()};
    if (node.op == Op::variable) return rows_.variable(node.args[0], place);
    if (node.op == Op::parameter) return rows_.column(column(node.args[0]));
    std::array<Result, 3> operands{value(node.args[0])};
    // The branch that is not taken may be undefined.
    if (node.op == Op::select && operands[0].is_constant())
      return value(node.args[rows_.holds(operands[0]) ? 1 : 2]);
    for (int k = 1; k < arity(node.op); ++k) operands[k] = value(node.args[k]);
    return rows_.builder.apply(node.op, place, operands[0], operands[1], operands[2]);
  }

  const Model& term_;
  const FitData& data_;
  Rows& rows_;
  std::vector<std::optional<Result>> known_;
};

}  // namespace

std::shared_ptr<Model> sum_over_rows(const FitModel& fit, double loss_scale) {
  Model term = fit.formula;
  const NodeId top = add_loss(fit, loss_scale, term);
  auto model = std::make_shared<Model>(Model{.source = term.source});
  ModelBuilder builder(*model);
  const SlotMap slots(fit);
  Batch batch(
      [&](const std::vector<Lanes>& /*indices*/, std::span<const std::size_t> passes) {
        ManyRows rows{LoopBuilder(passes.size()), slots, passes};
        rows.builder.add_term(1, FilledTerm(term, fit.data, rows).value(top));
        rows.builder.add_to(*model);
      },
      [&](std::span<const double> /*indices*/, std::size_t pass) {
        OneRow row{builder, slots, pass};
        try {
          builder.add_term(1, FilledTerm(term, fit.data, row).value(top));
        } catch (const InputError& error) {
          throw InputError(fmt::format(
              "{}: the model is undefined in this row\n{}\nLeave the row out with --where, or give "
              "it a value of its own with if(x > 0, ..., ...).",
              fit.locate(pass), error.what()));
        }
      });
  for (std::size_t row = 0; row < fit.data.rows(); ++row) batch.add({});
  batch.finish();
  model->variables = fit.parameter_count();
  model->declares_variables = false;
  return model;
}

}  // namespace yand
