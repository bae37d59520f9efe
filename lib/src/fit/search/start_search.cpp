#include <algorithm>
#include <array>
#include <utility>

#include "fit/search/choose_start.hpp"
#include "fit/search/draws.hpp"
#include "fit/search/equivalent_parameters.hpp"

namespace yand {
namespace {

class StartSearch {
 public:
  StartSearch(const FitModel& model, VariableProjection& projection, const Vector& given, Random& random)
      : policy_(model.policy),
        projection_(projection),
        draws_(model, projection, random),
        equivalents_(model, projection, given),
        given_(given),
        random_(random),
        has_waves_(has_waves(model)),
        open_(without_given(projection.nonlinear())) {}

  std::vector<Guess> run(const std::vector<Vector>& leads) && {
    for (const Vector& lead : leads) compete({projection_.complete(lead)});
    search();
    // Now, since an alias of a wave fits only these rows, and would be lost on any others.
    if (!minima_.empty()) equivalents_.make_plain(minima_[0]);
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
      compete({projection_.complete(given_.array().isNaN().select(plain, given_))});
    // Few rows can tell few frequencies apart.
    const auto for_waves = static_cast<std::size_t>(policy_.wave_draws_per_row * draws_.unevenness() *
                                                    projection_.sample().counts.sum());
    const std::size_t population =
        has_waves_ ? std::min(std::max(for_waves, policy_.population), policy_.wave_population)
                   : policy_.population;
    const double wave_patience = static_cast<double>(population) / static_cast<double>(policy_.population) *
                                 std::sqrt(std::max(1.0, draws_.unevenness()));
    const double patience = (has_waves_ ? wave_patience : 1) * static_cast<double>(1 + open_.size());
    for (int idle = 0; idle < patience && projection_.may_go_on(); ++idle) {
      const double before = best_cost();
      for (const bool builds_on_known : {false, true}) {
        if (builds_on_known && (minima_.empty() || open_.size() <= 1)) continue;
        if (builds_on_known) relieve_terms();
        std::vector<Guess> guesses;
        while (guesses.size() < population && projection_.may_go_on())
          guesses.push_back(builds_on_known ? varied() : fresh());
        compete(std::move(guesses));
      }
      if (best_cost() < (1 - policy_.least_round_decrease) * before - projection_.resolution(0)) idle = -1;
    }
  }

  [[nodiscard]] double best_cost() const { return minima_.empty() ? infinity : minima_[0].cost; }

  Guess fresh() {
    Vector x = given_.array().isNaN().select(1, given_);
    // A period that is a few percent off is in another minimum, so a given one is only roughly kept.
    for (const Index j : projection_.nonlinear()) {
      constexpr double period_spread = 0.25;
      if (has_waves_ && !std::isnan(given_[j]))
        x[j] *= 1 + period_spread * std::pow(random_.uniform(-1, 1), 3);
    }
    draws_.redraw(open_, projection_.sample().deviations, x);
    return projection_.complete(std::move(x));
  }

  /// A peak may have spread out to do the background's job. To draw it anew then ruins the fit, until the
  /// other terms have taken over.
  void relieve_terms() {
    constexpr int steps = 10;
    relieved_.clear();
    if (projection_.terms().size() <= 1) return;
    for (const std::vector<Index>& term : projection_.terms()) {
      if (projection_.is_stopped()) return;
      const std::vector<Index> part = without_given(term);
      Guess& guess = relieved_.emplace_back(redrawn(minima_[0], part));
      projection_.refine(guess, steps, part);
      if (guess.cost == infinity) guess = minima_[0];
    }
  }

  /// One term of a known minimum drawn anew, or one or two of its parameters.
  Guess varied() {
    const std::size_t choices = std::min(policy_.parents, minima_.size());
    const Guess* parent = &minima_[random_.below(2) == 0 ? 0 : random_.below(choices)];
    std::vector<Index> part;
    if (projection_.terms().size() > 1 && random_.below(3) > 0) {
      const std::size_t term = random_.below(projection_.terms().size());
      part = without_given(projection_.terms()[term]);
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
    for (const Index j : projection_.nonlinear()) x[j] = std::isnan(given_[j]) ? x[j] : given_[j];
    draws_.redraw(part, parent.residuals, x);
    return projection_.complete(std::move(x), parent.residuals);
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
        projection_.refine(guess, stage.steps);
        if (guess.has_converged || &stage == &stages.back() || is_known(guess))
          remember(std::exchange(guess, {}));
      }
      std::erase_if(guesses, [](const Guess& guess) { return guess.cost == infinity; });
    }
  }

  [[nodiscard]] bool ties(const Guess& a, const Guess& b) const {
    return std::abs(a.cost - b.cost) <= projection_.resolution(a.cost);
  }

  [[nodiscard]] bool is_known(const Guess& guess) const {
    return std::ranges::any_of(minima_, [&](const Guess& known) { return ties(known, guess); });
  }

  void remember(Guess guess) {
    const auto tied = std::ranges::find_if(minima_, [&](const Guess& known) { return ties(known, guess); });
    if (tied == minima_.end()) {
      minima_.push_back(std::move(guess));
    } else if (!projection_.is_stopped() && equivalents_.is_plainer(guess, *tied)) {
      *tied = std::move(guess);
    }
    std::ranges::stable_sort(minima_, {}, &Guess::cost);
    if (minima_.size() > policy_.kept_minima) minima_.pop_back();
  }

  const FitPolicy& policy_;
  VariableProjection& projection_;
  Draws draws_;
  EquivalentParameters equivalents_;
  const Vector& given_;
  Random& random_;
  bool has_waves_;
  std::vector<Index> open_;  // to be drawn
  std::vector<Guess> minima_;
  std::vector<Guess> relieved_;  // for each term, the best minimum as it would be without that one
};

}  // namespace

std::vector<Guess> search_for_start(const FitModel& model, VariableProjection& projection,
                                    const Vector& given, Random& random, const std::vector<Vector>& leads) {
  return StartSearch(model, projection, given, random).run(leads);
}

}  // namespace yand
