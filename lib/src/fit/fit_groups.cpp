#include <fmt/format.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <map>

#include "fit/reading/fit_problem.hpp"
#include "fit/search/refit.hpp"
#include "io/common/name_lookup.hpp"
#include "support/deadline.hpp"
#include "support/text.hpp"
#include "support/threads.hpp"
#include "yand/yand.hpp"

namespace yand {
namespace {

class GroupFitter {
 public:
  GroupFitter(const FitProblem& problem, const Options& options)
      : whole_(problem),
        model_(model_of(problem)),
        parameters_(problem.problem.variables),
        options_(options),
        deadline_(options.time_limit, options.interrupt, options.seconds_spent),
        point_labels_(column_named(model_.new_points, model_.by.name)) {
    for (std::size_t k = 0; point_labels_ != nullptr && k < point_labels_->values.size(); ++k)
      points_by_label_[text_at(*point_labels_, k)].push_back(k);
  }

  [[nodiscard]] double seconds() const { return deadline_.seconds(); }

  [[nodiscard]] GroupFit fit_rows(const RowList& rows, int threads) const {
    GroupFit group{text_at(model_.by, rows[0])};
    Result& result = group.fit.result;
    if (deadline_.has_passed()) {
      result.status = status_of_stop(options_);
      result.message = "the run was stopped before this group";
      return group;
    }
    try {
      Options options = options_;
      options.threads = threads;
      options.seconds_spent = seconds();
      FitProblem problem = problem_for(rows, group.label);
      group.fit = fit(problem, options);
      result.solve_seconds -= options.seconds_spent;
      group.problem = std::move(problem);
    } catch (const InputError& error) {
      group.is_refused = true;
      result.message = error.what();
    }
    return group;
  }

 private:
  [[nodiscard]] FitProblem problem_for(const RowList& rows, const std::string& label) const {
    FitModel part = model_.part(rows);
    if (point_labels_ == nullptr) {
      part.new_points = model_.new_points;
    } else if (const auto own = points_by_label_.find(label); own != points_by_label_.end()) {
      for (const DataColumn& column : model_.new_points)
        part.new_points.push_back(column.labels.empty() ? in_rows(column, own->second)
                                                        : with_present_labels(column, own->second));
    }
    FitProblem problem = pose_fit(std::move(part), {.name = whole_.problem.name});
    for (std::size_t j = 0; j < problem.problem.start.size(); ++j) {
      if (const auto found = parameters_.find(problem.problem.variables[j]))
        problem.problem.start[j] = whole_.problem.start.at(found->first);
    }
    return problem;
  }

  const FitProblem& whole_;
  const FitModel& model_;
  NameLookup parameters_;
  const Options& options_;
  Deadline deadline_;
  const DataColumn* point_labels_;  // new points that have the column go only to their own group
  std::map<std::string, RowList> points_by_label_;
};

Result total_of(const std::vector<GroupFit>& groups) {
  Result total{.status = Status::converged};
  std::size_t successes = 0;
  for (const GroupFit& group : groups) {
    const Result& result = group.fit.result;
    total.f += group.is_fitted() ? result.f : NAN;
    total.grad_norm = std::hypot(total.grad_norm, result.grad_norm);
    total.iterations += result.iterations;
    total.evaluations += result.evaluations;
    successes += result.success ? 1 : 0;
    if (result.status == Status::interrupted || result.status == Status::time_limit)
      total.status = result.status;
  }
  total.success = successes == groups.size();
  if (!total.success && total.status == Status::converged) total.status = Status::stalled;
  total.message = fmt::format("{} of {} converged", successes, counted(groups.size(), "group"));
  return total;
}

}  // namespace

GroupFits fit_groups(const FitProblem& problem, const Options& options) {
  validate(options);
  const FitModel& model = model_of(problem);
  if (model.by.name.empty()) throw InputError("fit_groups needs a problem that was read with FitOptions::by");
  const GroupFitter fitter(problem, options);
  const std::vector<RowList> rows = rows_by_values({&model.by}, model.data.rows());
  GroupFits fits{model.by.name, std::vector<GroupFit>(rows.size())};

  const int threads = options.threads > 0 ? options.threads : available_threads();
  ThreadTeam team;
  team.resize(static_cast<int>(std::min<std::size_t>(threads, rows.size())));
  std::atomic<std::size_t> next = 0;
  team.run(team.size(), [&](int /*part*/) {
    for (std::size_t k = next++; k < rows.size(); k = next++)
      fits.groups[k] = fitter.fit_rows(rows[k], threads / team.size());
  });
  if (std::ranges::all_of(fits.groups, &GroupFit::is_refused)) {
    throw InputError(fmt::format("no group of '{}' can be fitted; for '{}':\n{}", fits.by,
                                 fits.groups[0].label, fits.groups[0].fit.result.message));
  }
  fits.total = total_of(fits.groups);
  fits.total.options = options;
  fits.total.solve_seconds = fitter.seconds();
  return fits;
}

}  // namespace yand
