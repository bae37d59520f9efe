#include "fit/search/start_search.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "fit/search/draws.hpp"
#include "fit/search/twins.hpp"

namespace yand {
namespace {

/// The minima that are remembered, and the best of them that new draws build on.
constexpr std::size_t kept_minima = 12;
constexpr std::size_t parents = 4;

class StartSearch {
 public:
  StartSearch(const FitModel& model, Refiner& refiner, const Vector& given, Random& random)
      : refiner_(refiner),
        draws_(model, refiner, random),
        twins_(model, refiner, given),
        given_(given),
        deviations_(refiner.sample().deviations()),
        random_(random),
        has_waves_(has_waves(model)),
        open_(without_given(refiner.nonlinear())) {}

  std::vector<Guess> run(const std::vector<Vector>& leads) && {
    for (const Vector& lead : leads) compete({refiner_.complete(lead)});
    search();
    if (!minima_.empty()) twins_.make_plain(draws_.terms(), minima_[0]);
    return std::move(minima_);
  }

 private:
  [[nodiscard]] std::vector<Index> without_given(std::vector<Index> parameters) const {
    std::erase_if(parameters, [&](Index j) { return !std::isnan(given_[j]); });
    return parameters;
  }

  /// Each round makes fresh draws, and others that change a part of a known minimum. Those find the last peak
  /// of several, which fresh ones would have to hit all at once.
  void search() {
    if (open_.empty() && !has_waves_) return compete({fresh()});
    // Where dozens of parameters are added up inside one function, these beat any draw.
    for (const double plain : {0.0, 1.0})
      compete({refiner_.complete(given_.array().isNaN().select(plain, given_))});
    const double wave_patience = 3 * std::sqrt(std::max(1.0, draws_.unevenness()));
    const double patience = (has_waves_ ? wave_patience : 1) * static_cast<double>(1 + open_.size());
    const std::size_t population = has_waves_ ? 600 : 200;

    for (int idle = 0; idle < patience && refiner_.may_go_on(); ++idle) {
      const double before = best_cost();
      for (const bool builds_on_known : {false, true}) {
        if (builds_on_known && (minima_.empty() || open_.size() <= 1)) continue;
        if (builds_on_known) relieve_terms();
        std::vector<Guess> guesses;
        while (guesses.size() < population && refiner_.may_go_on())
          guesses.push_back(builds_on_known ? varied() : fresh());
        compete(std::move(guesses));
      }
      constexpr double worthwhile = 1e-3;  // less is a creep along the same valley
      if (best_cost() < (1 - worthwhile) * before - refiner_.resolution(0)) idle = -1;
    }
  }

  [[nodiscard]] double best_cost() const { return minima_.empty() ? infinity : minima_[0].cost; }

  Guess fresh() {
    Vector x = given_.array().isNaN().select(1, given_);
    // A period that is a few percent off is in another minimum, so a given one is only roughly kept.
    for (const Index j : refiner_.nonlinear()) {
      constexpr double roughly = 0.25;
      if (has_waves_ && !std::isnan(given_[j])) x[j] *= 1 + roughly * std::pow(random_.uniform(-1, 1), 3);
    }
    draws_.redraw(open_, deviations_, x);
    return refiner_.complete(std::move(x));
  }

  /// A peak may have spread out to do the background's job. To draw it anew then ruins the fit, until the
  /// other terms have taken over.
  void relieve_terms() {
    constexpr int steps = 10;
    relieved_.clear();
    if (draws_.terms().size() <= 1) return;
    for (const std::vector<Index>& term : draws_.terms()) {
      const std::vector<Index> part = without_given(term);
      Guess& guess = relieved_.emplace_back(redrawn(minima_[0], part));
      refiner_.refine(guess, steps, part);
      if (guess.cost == infinity) guess = minima_[0];
    }
  }

  /// One term of a known minimum drawn anew, or one or two of its parameters.
  Guess varied() {
    const std::size_t choices = std::min(parents, minima_.size());
    const Guess* parent = &minima_[random_.below(2) == 0 ? 0 : random_.below(choices)];
    std::vector<Index> part;
    if (draws_.terms().size() > 1 && random_.below(3) > 0) {
      const std::size_t term = random_.below(draws_.terms().size());
      part = without_given(draws_.terms()[term]);
      if (random_.below(2) == 0) parent = &relieved_[term];
    }
    if (part.empty()) {
      part = {open_[random_.below(open_.size())], open_[random_.below(open_.size())]};
      if (part[0] == part[1] || random_.below(2) == 0) part.pop_back();
    }
    return redrawn(*parent, part);
  }

  Guess redrawn(const Guess& parent, const std::vector<Index>& part) {
    Vector x = parent.x;
    for (const Index j : refiner_.nonlinear()) x[j] = std::isnan(given_[j]) ? x[j] : given_[j];
    draws_.redraw(part, parent.residuals, x);
    return refiner_.complete(std::move(x), parent.residuals);
  }

  /// Ever fewer guesses get ever more steps. Some go on by luck, since a draw that fits well at once has
  /// often only come back to a known minimum.
  void compete(std::vector<Guess> guesses) {
    struct Stage {
      std::size_t by_merit, by_luck;
      int steps;
    };
    constexpr std::array<Stage, 3> stages{{{20, 10, 4}, {6, 2, 12}, {3, 0, 150}}};
    std::erase_if(guesses, [](const Guess& guess) { return guess.cost == infinity; });
    for (const Stage& stage : stages) {
      std::ranges::stable_sort(guesses, {}, &Guess::cost);
      const std::size_t going_on = std::min(guesses.size(), stage.by_merit + stage.by_luck);
      for (std::size_t k = stage.by_merit; k < going_on; ++k)
        std::swap(guesses[k], guesses[k + random_.below((guesses.size() - k + 1) / 2)]);
      guesses.resize(going_on);
      for (Guess& guess : guesses) {
        refiner_.refine(guess, stage.steps);
        if (guess.is_settled || &stage == &stages.back() || is_known(guess))
          remember(std::exchange(guess, {}));
      }
      std::erase_if(guesses, [](const Guess& guess) { return guess.cost == infinity; });
    }
  }

  [[nodiscard]] bool ties(const Guess& a, const Guess& b) const {
    return std::abs(a.cost - b.cost) <= refiner_.resolution(a.cost);
  }

  [[nodiscard]] bool is_known(const Guess& guess) const {
    return std::ranges::any_of(minima_, [&](const Guess& known) { return ties(known, guess); });
  }

  void remember(Guess guess) {
    const auto twin = std::ranges::find_if(minima_, [&](const Guess& known) { return ties(known, guess); });
    if (twin == minima_.end()) {
      minima_.push_back(std::move(guess));
    } else if (twins_.is_plainer(guess, *twin)) {
      *twin = std::move(guess);
    }
    std::ranges::stable_sort(minima_, {}, &Guess::cost);
    if (minima_.size() > kept_minima) minima_.pop_back();
  }

  Refiner& refiner_;
  Draws draws_;
  Twins twins_;
  const Vector& given_;
  Vector deviations_;
  Random& random_;

  bool has_waves_;
  std::vector<Index> open_;  // to be drawn
  std::vector<Guess> minima_;
  std::vector<Guess> relieved_;  // for each term, the best minimum as it would be without that one
};

}  // namespace

std::vector<Guess> search_for_start(const FitModel& model, Refiner& refiner, const Vector& given,
                                    Random& random, const std::vector<Vector>& leads) {
  return StartSearch(model, refiner, given, random).run(leads);
}

void make_plain(const FitModel& model, Refiner& refiner, const Vector& given, Random& random, Guess& guess) {
  Twins(model, refiner, given).make_plain(Draws(model, refiner, random).terms(), guess);
}

}  // namespace yand
