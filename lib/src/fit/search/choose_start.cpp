#include "fit/search/choose_start.hpp"

#include <algorithm>
#include <cmath>

#include "fit/search/start_search.hpp"

namespace yand {
namespace {

/// The rows on which starts are searched for, and those on which the best are then compared.
constexpr Index searched_rows = 400;
constexpr Index compared_rows = 20'000;
constexpr int final_steps = 100;

/// Refines the guess and estimates the loss's scale from its residuals, in turns, until both are settled.
void settle_scale(Refiner& refiner, Guess& guess) {
  constexpr int most_turns = 50;
  constexpr double settled = 1e-6;
  // Where most rows are fitted exactly, the scale stays above rounding error.
  constexpr double least_share = 1e-7;
  const Sample& sample = refiner.sample();
  const double size = sample.response.cwiseProduct(sample.precision).cwiseAbs().mean();
  for (int turn = 0; turn < most_turns && guess.cost < infinity; ++turn) {
    refiner.refine(guess, final_steps);
    const double deviation = robust_deviation(guess.residuals, sample.counts, guess.x.size());
    const double scale = refiner.loss.usual_scale() * std::max(deviation, least_share * size);
    if (!std::isnormal(scale * scale) || std::abs(scale - refiner.loss.scale) <= settled * scale) return;
    refiner.loss.scale = scale;
    guess = refiner.complete(guess.x, guess.residuals);
  }
}

class StartChooser {
 public:
  StartChooser(const FitProblem& problem, std::uint64_t seed, const Deadline& deadline)
      : model_(*problem.model),
        constraints_(problem.problem.constraints),
        given_(Eigen::Map<const Vector>(problem.problem.start.data(), std::ssize(problem.problem.start))),
        random_(seed),
        deadline_(deadline),
        loss_{model_.options.loss},
        estimates_scale_(loss_.is_robust() && !model_.options.loss_scale && !model_.options.absolute_sigma) {
    loss_.scale = model_.options.loss_scale.value_or(loss_.usual_scale());
  }

  ChosenStart run() && {
    if (!given_.hasNaN() && !estimates_scale_) return {given_, loss_};
    std::vector<Guess> minima = first_minima();
    Refiner judge = refiner_for(compared_rows);
    if (!minima.empty() && estimates_scale_) {
      Guess best = judge.complete(minima[0].x);
      settle_scale(judge, best);
    }
    ChosenStart chosen{given_.array().isNaN().select(1, given_), judge.loss};
    if (minima.empty() || !given_.hasNaN()) return chosen;
    compare(judge, minima);
    chosen.x = minima[0].x;
    const double highest = minima[0].cost + plausible_excess(minima[0].cost, judge.sample().counts.sum(),
                                                             static_cast<double>(given_.size()));
    for (const Guess& other : std::span(minima).subspan(1)) {
      if (other.cost <= highest && other.is_settled) chosen.rivals.push_back(other.x);
    }
    return chosen;
  }

 private:
  Refiner refiner_for(Index rows) {
    return {model_, constraints_, Sample(model_.data, rows, random_), loss_};
  }

  /// An unknown scale starts wide. The search is repeated while it shrinks much, since outliers may have
  /// misled it.
  std::vector<Guess> first_minima() {
    constexpr int most_searches = 3;
    constexpr double bulk = 0.9;  // of the rows
    constexpr double much = 3;
    constexpr Index rows_per_parameter = 20;
    Refiner refiner = refiner_for(std::max(searched_rows, rows_per_parameter * given_.size()));
    const Sample& sample = refiner.sample();
    if (const double spread = size_quantile(sample.deviations(), sample.counts, bulk);
        estimates_scale_ && std::isnormal(spread * spread))
      refiner.loss.scale = spread;
    std::vector<Guess> minima;
    for (int search = 0; search < most_searches; ++search) {
      std::vector<Guess> found = search_for_start(model_, refiner, given_, random_, deadline_);
      if (found.empty()) break;
      minima = std::move(found);
      if (!estimates_scale_) break;
      const double before = refiner.loss.scale;
      settle_scale(refiner, minima[0]);
      if (much * refiner.loss.scale > before) break;
    }
    loss_ = refiner.loss;
    return minima;
  }

  /// Ranks the minima again on more rows.
  void compare(Refiner& judge, std::vector<Guess>& minima) const {
    constexpr double far_worse = 2;  // beyond what a sample can get wrong
    const double highest =
        far_worse * minima[0].cost +
        plausible_excess(minima[0].cost, judge.sample().counts.sum(), static_cast<double>(given_.size()));
    std::erase_if(minima, [&](const Guess& guess) { return guess.cost > highest; });
    constexpr double most_work = 3e8;  // as in the search, for a fifth of a second
    try {
      for (Guess& guess : minima) guess = judge.complete(guess.x);
      std::ranges::stable_sort(minima, {}, &Guess::cost);
      for (Guess& guess : minima) {
        deadline_.check();
        if (judge.work() < most_work) judge.refine(guess, final_steps);
      }
    } catch (const Stopped&) {  // the solver then stops too, and says why
    }
    // Of those that have become one, the first was the plainest.
    const auto best = std::ranges::min_element(minima, {}, &Guess::cost);
    const double tied = best->cost + judge.resolution(best->cost);
    std::swap(minima[0],
              *std::ranges::find_if(minima, [&](const Guess& guess) { return guess.cost <= tied; }));
  }

  const FitModel& model_;
  const Constraints& constraints_;
  Vector given_;
  Random random_;
  const Deadline& deadline_;
  LossFunction loss_;
  bool estimates_scale_;
};

}  // namespace

ChosenStart choose_start(const FitProblem& problem, std::uint64_t seed, const Deadline& deadline) {
  return StartChooser(problem, seed, deadline).run();
}

double plausible_excess(double f, double rows, double parameters) {
  constexpr double chi_square = 3.84;  // at 95%, with one degree of freedom
  return chi_square * f / std::max(1.0, rows - parameters);
}

}  // namespace yand
