#include "fit/search/choose_start.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fit/search/draws.hpp"
#include "fit/search/equivalent_parameters.hpp"
#include "fit/search/features.hpp"
#include "model/analysis/nonlinear_rows.hpp"

namespace yand {
namespace {

/// Refines the guess and estimates the loss's scale from its residuals, in turns, until both are settled.
void settle_scale(const FitPolicy& policy, VariableProjection& projection, Guess& guess) {
  projection.allow(policy.search_work);
  for (int turn = 0; turn < policy.most_scale_updates && guess.cost < infinity && projection.may_go_on();
       ++turn) {
    projection.refine(guess, policy.final_steps);
    if (!update_scale(policy, projection.sample(), guess.residuals, guess.x.size(), projection.loss)) return;
    guess = projection.complete(guess.x, guess.residuals);
  }
}

class StartChooser {
 public:
  StartChooser(const FitModel& model, const Constraints& constraints, Vector given, std::uint64_t seed,
               const Deadline& deadline)
      : model_(model),
        policy_(model_.policy),
        constraints_(linear_part(constraints)),
        given_(std::move(given)),
        random_(seed),
        deadline_(deadline),
        loss_(loss_of(model.options)),
        estimates_scale_(estimates_scale(model.options)) {}

  ChosenStart run() && {
    if (!given_.hasNaN() && !estimates_scale_) return {{given_}, loss_};
    // The solver says which constraints conflict.
    if (FeasibleSet(constraints_, given_.size()).plain_conflict()) return {{plain_start()}, loss_};
    interest_ = prominence_of(model_.data);
    std::vector<Guess> minima = first_minima();
    if (deadline_.has_passed())
      return {{minima.empty() || !given_.hasNaN() ? plain_start() : minima[0].x}, loss_};
    VariableProjection judge = projection_on(sample_of(policy_.compared_rows));
    if (!minima.empty()) adopt_scale(judge, minima[0].x);
    if (minima.empty() || !given_.hasNaN()) return {{plain_start()}, loss_};
    compare(judge, minima);
    const bool was_sampled = std::cmp_greater(model_.data.rows(), rows_to_search());
    if (was_sampled && !judge.nonlinear().empty()) search_among_features(minima);
    if (std::cmp_greater(model_.data.rows(), policy_.compared_rows)) settle_close_race(judge, minima);
    ChosenStart chosen{.loss = loss_};
    for (const Guess& guess : minima) chosen.starts.push_back(guess.x);
    const double highest = highest_plausible_f(model_, minima[0].cost);
    for (const Guess& other : std::span(minima).subspan(1)) {
      if (other.cost <= highest && other.has_converged) chosen.rivals.push_back(other.x);
    }
    return chosen;
  }

 private:
  [[nodiscard]] Vector plain_start() const { return given_.array().isNaN().select(1, given_); }

  [[nodiscard]] Index rows_to_search() const {
    return std::max(policy_.searched_rows, policy_.searched_rows_per_parameter * given_.size());
  }

  VariableProjection projection_on(Sample sample) {
    return {model_, constraints_, std::move(sample), loss_, deadline_};
  }

  Sample sample_of(Index rows) {
    return {model_.data, chances_by_interest(model_.data, interest_, rows), random_};
  }

  /// From this share of the table, at the low end of its first predictor.
  Sample sample_of_stretch(Index rows, double share) {
    const ConstSpan first = model_.data.predictors[0].values;
    return {model_.data, chances_up_to(first, rough_quantile(first, share), rows), random_};
  }

  void adopt_scale(VariableProjection& judge, const Vector& best) {
    if (!estimates_scale_ || deadline_.has_passed()) return;
    Guess guess = judge.complete(best);
    settle_scale(policy_, judge, guess);
    loss_ = judge.loss;
  }

  /// A wave of thousands of turns has a minimum too narrow to hit. A short stretch of the table has few
  /// turns, and its best fit is then followed through ever longer ones.
  std::vector<Vector> follow_waves(Index rows) {
    constexpr double shortening = 25;  // a search copes with some tens of turns
    constexpr double lengthening = 3;
    constexpr double fewest_rows = 60;
    constexpr double work_share = 0.15;
    constexpr int steps = 20;
    std::vector<Vector> leads;
    if (model_.data.predictors.empty() || !given_.hasNaN() || !has_waves(model_)) return leads;
    const auto total = static_cast<double>(model_.data.rows());
    for (double share = 1 / shortening; share * total >= fewest_rows && !deadline_.has_passed();
         share /= shortening) {
      VariableProjection shortest = projection_on(sample_of_stretch(rows, share));
      shortest.allow(work_share * policy_.search_work);
      const std::vector<Guess> found = search_for_start(model_, shortest, given_, random_);
      if (found.empty()) continue;
      Vector& lead = leads.emplace_back(found[0].x);
      for (double longer = lengthening * share; longer < 1 && !deadline_.has_passed();
           longer *= lengthening) {
        VariableProjection projection = projection_on(sample_of_stretch(rows, longer));
        Guess guess = projection.complete(lead);
        projection.refine(guess, steps);
        if (guess.cost < infinity) lead = guess.x;
      }
    }
    return leads;
  }

  /// An unknown scale starts wide. Outliers may then mislead the search, so it is repeated until the scale
  /// stops shrinking much.
  std::vector<Guess> first_minima() {
    constexpr double bulk_share = 0.9;  // of the rows
    const Index rows = rows_to_search();
    VariableProjection projection = projection_on(sample_of(rows));
    const Sample& sample = projection.sample();
    if (const double spread = size_quantile(sample.deviations, sample.counts, bulk_share);
        estimates_scale_ && std::isnormal(spread * spread))
      projection.loss.scale = spread;
    loss_ = projection.loss;
    std::vector<Vector> leads = follow_waves(rows);
    std::vector<Guess> minima;
    for (int search = 0; search < policy_.most_scale_searches; ++search) {
      projection.allow(policy_.search_work / (estimates_scale_ ? 2 : 1));
      // A whole start is only refined, for its scale.
      std::vector<Guess> found = given_.hasNaN()
                                     ? search_for_start(model_, projection, given_, random_, leads)
                                     : std::vector{projection.complete(given_)};
      if (found.empty()) break;
      minima = std::move(found);
      if (!estimates_scale_ || deadline_.has_passed()) break;
      const double before = projection.loss.scale;
      settle_scale(policy_, projection, minima[0]);
      if (search > 0 && policy_.least_scale_shrinkage * projection.loss.scale > before) break;
      leads = {minima[0].x};
    }
    loss_ = projection.loss;
    return minima;
  }

  /// A narrow peak on a large background falls between the rows of a sample. It shows in the residuals of the
  /// whole table, so the search is repeated with those rows, for as long as that gives a better fit.
  void search_among_features(std::vector<Guess>& minima) {
    int failures = 0;
    for (int search = 0; search < policy_.most_feature_searches && failures < policy_.most_feature_failures &&
                         !deadline_.has_passed();
         ++search) {
      const Vector scores = scores_of(model_, loss_, minima[0].x);
      const Vector features = narrow_features(model_.data, loss_, scores, rows_to_search());
      if (features.size() == 0) return;
      // The rows that hold the present fit in place must stay, or its own peaks would be lost.
      interest_ = features + influence_of(model_, minima[0].x);
      Sample sample = sample_of(rows_to_search());
      // The noise of one row that stands for a thousand would outweigh the feature.
      sample.counts.setConstant(sample.counts.mean());
      VariableProjection projection = projection_on(std::move(sample));
      projection.allow(policy_.search_work / 2);
      std::vector<Guess> found = search_for_start(model_, projection, given_, random_, {minima[0].x});
      if (found.empty() || deadline_.has_passed()) return;
      VariableProjection judge = projection_on(sample_of(policy_.compared_rows));
      compare(judge, found);
      const double remaining = safe_norm(scores_of(model_, loss_, found[0].x)) / safe_norm(scores);
      failures += highest_plausible_f(model_, remaining * remaining) < 1 ? 0 : 1;
      if (!(remaining < 1)) continue;
      minima = std::move(found);
      adopt_scale(judge, minima[0].x);
    }
  }

  /// Minima that the compared rows can hardly tell apart are ranked on many more.
  void settle_close_race(const VariableProjection& judge, std::vector<Guess>& minima) {
    // The relative decrease that a peak can get from noise alone.
    const double chance_decrease = 20 / static_cast<double>(policy_.compared_rows);
    const double best = minima[0].cost;
    const auto is_beaten = [&](const Guess& guess) { return guess.cost > (1 + chance_decrease) * best; };
    if (deadline_.has_passed() || std::ranges::all_of(minima, [&](const Guess& guess) {
          return is_beaten(guess) || guess.cost <= best + judge.resolution(best);
        }))
      return;
    std::erase_if(minima, is_beaten);
    VariableProjection last = projection_on(sample_of(policy_.tie_break_rows));
    compare(last, minima);
  }

  /// Ranks the minima again on more rows.
  void compare(VariableProjection& judge, std::vector<Guess>& minima) {
    const double highest = policy_.sampling_error_factor * highest_plausible_f(model_, minima[0].cost);
    std::erase_if(minima, [&](const Guess& guess) { return guess.cost > highest; });
    std::vector<Guess> judged;
    for (const Guess& guess : minima) {
      if (judge.is_stopped()) return;
      judged.push_back(judge.complete(guess.x));
    }
    minima = std::move(judged);
    std::ranges::stable_sort(minima, {}, &Guess::cost);
    judge.allow(policy_.search_work / 3);
    for (Guess& guess : minima) judge.refine(guess, policy_.final_steps);
    // Of those that have become one, the first was the plainest.
    const auto best = std::ranges::min_element(minima, {}, &Guess::cost);
    const double tied = best->cost + judge.resolution(best->cost);
    std::swap(minima[0],
              *std::ranges::find_if(minima, [&](const Guess& guess) { return guess.cost <= tied; }));
    // The search made only its own best plain, and another may have won here.
    EquivalentParameters(model_, judge, given_).make_plain(minima[0]);
  }

  const FitModel& model_;
  const FitPolicy& policy_;
  const Constraints constraints_;  // the solver sees to the nonlinear ones
  Vector given_;
  Random random_;
  const Deadline& deadline_;
  LossFunction loss_;
  bool estimates_scale_;
  Vector interest_;  // of each row, for a sample
};

}  // namespace

ChosenStart choose_start(const FitModel& model, const Constraints& constraints, const Vector& given,
                         std::uint64_t seed, const Deadline& deadline) {
  return StartChooser(model, constraints, given, seed, deadline).run();
}

bool update_scale(const FitPolicy& policy, const Sample& sample, const Vector& residuals, Index parameters,
                  LossFunction& loss) {
  // Where most rows are fitted exactly, the scale stays above rounding error.
  constexpr double least_scale_share = 1e-7;  // of the spread
  constexpr double least_scale_roundings = 1e3;
  const double least =
      least_scale_share * sample.deviations.cwiseAbs().mean() +
      least_scale_roundings * epsilon * sample.response.cwiseProduct(sample.precision).cwiseAbs().mean();
  const double deviation = robust_deviation(residuals, sample.response, sample.counts, parameters);
  const double scale = loss.usual_scale() * std::max(deviation, least);
  if (!std::isnormal(scale * scale) || std::abs(scale - loss.scale) <= policy.scale_tolerance * scale)
    return false;
  loss.scale = scale;
  return true;
}

double highest_plausible_f(const FitModel& model, double best) {
  const double spare_rows =
      static_cast<double>(model.data.rows()) - static_cast<double>(model.parameter_count());
  return best * (1 + model.policy.rival_chi_square / std::max(1.0, spare_rows));
}

}  // namespace yand
