#include "global/sdp/normal_equations.hpp"

#include <algorithm>
#include <numeric>

namespace yand::global {

int NormalEquations::add_group(std::span<const int> unknowns) {
  groups_.push_back({members_.size(), entries_, static_cast<int>(unknowns.size())});
  members_.insert(members_.end(), unknowns.begin(), unknowns.end());
  entries_ += unknowns.size() * (unknowns.size() + 1) / 2;
  return static_cast<int>(groups_.size()) - 1;
}

int NormalEquations::add_rank_one(std::span<const int> unknowns) {
  const int group = add_group(unknowns);
  if (unknowns.size() > longest_filled_row) {
    groups_.back().own_unknown = extra_++;
    entries_ = groups_.back().first_place + unknowns.size();
  }
  return group;
}

void NormalEquations::analyse(int unknowns, const Deadline& deadline) {
  ordinary_ = unknowns;
  const int size = ordinary_ + extra_;
  std::vector<int> start(size + 2);
  for (const int member : members_) ++start[member + 2];
  std::partial_sum(start.begin(), start.end(), start.begin());
  std::vector<std::pair<int, int>> uses(members_.size());  // a group, and the unknown's position in it
  for (int g = 0; g < std::ssize(groups_); ++g) {
    for (int k = 0; k < groups_[g].size; ++k) uses[start[members_[groups_[g].first + k] + 1]++] = {g, k};
  }
  places_.resize(entries_);
  std::vector<int> place_of(size, -1);
  std::vector<int>& rows = pattern_.rows;
  for (int column = 0; column < size; ++column) {
    deadline.check_now_and_then(column + 1);
    const auto begin = static_cast<int>(rows.size());
    // Calls visit(row, the place that a group keeps for that entry).
    const auto for_each_row = [&](const auto& visit) {
      for (int at = start[column]; at < start[column + 1]; ++at) {
        const Group& group = groups_[uses[at].first];
        const std::size_t k = uses[at].second;
        if (group.own_unknown >= 0) {
          visit(ordinary_ + group.own_unknown, places_[group.first_place + k]);
          continue;
        }
        int* place = &places_[group.first_place + k * (2 * group.size - k + 1) / 2];
        for (auto i = static_cast<int>(k); i < group.size; ++i) visit(members_[group.first + i], *place++);
      }
    };
    pattern_.column_start.push_back(begin);
    rows.push_back(column);
    place_of[column] = begin;
    for_each_row([&](int row, int /*place*/) {
      if (place_of[row] < begin) rows.push_back(row);
      place_of[row] = begin;
    });
    std::sort(rows.begin() + begin, rows.end());
    for (int at = begin; at < std::ssize(rows); ++at) place_of[rows[at]] = at;
    for_each_row([&](int row, int& place) { place = place_of[row]; });
  }
  pattern_.column_start.push_back(static_cast<int>(rows.size()));
  plan_ = plan_elimination(pattern_, deadline);
  members_ = {};
}

void NormalEquations::clear() { values_.assign(pattern_.rows.size(), 0); }

void NormalEquations::add(int group, const double* triangle) {
  const std::size_t size = groups_[group].size;
  const int* const place = places_.data() + groups_[group].first_place;
  for (std::size_t k = 0; k < size * (size + 1) / 2; ++k) values_[place[k]] += triangle[k];
}

void NormalEquations::add(int group, double weight, const double* a) {
  const Group& own = groups_[group];
  const int* place = places_.data() + own.first_place;
  if (own.own_unknown >= 0) {
    for (int k = 0; k < own.size; ++k) values_[place[k]] = a[k];
    values_[pattern_.column_start[ordinary_ + own.own_unknown]] = -1 / weight;
    return;
  }
  for (int j = 0; j < own.size; ++j) {
    const double factor = weight * a[j];
    for (int i = j; i < own.size; ++i) values_[*place++] += factor * a[i];
  }
}

bool NormalEquations::factor(ThreadTeam& team, const Deadline& deadline) {
  // Near the solution, the least eigenvalues drown in the rounding of the greatest.
  constexpr double regularization = 4 * epsilon;
  constexpr double most_precise_flops = 3e7;  // about a tenth of a second
  // Without its long rows, the matrix may be all but singular. Bringing them in then cancels half the digits.
  if (!ldl_ && extra_ > 0 && plan_.flops <= most_precise_flops) ldl_ = make_precise_ldl(plan_);
  if (!ldl_) ldl_ = plan_.is_thin() ? make_column_ldl(plan_) : make_supernodal_ldl(plan_, team);
  const int size = pattern_.size();
  // A long row's pivot is at least about Σ a_j² / H_jj. With a scaling far above that, the row's entries do
  // not count as growth, which would have the small pivots before it replaced.
  constexpr double headroom = 1e6;
  std::vector<double> sizes(size);
  for (int column = 0; column < size; ++column) {
    double& diagonal = values_[pattern_.column_start[column]];
    diagonal = diagonal != 0 ? diagonal * (1 + regularization) : std::sqrt(epsilon);
    sizes[column] += std::abs(diagonal);
    for (int at = pattern_.column_start[column + 1] - 1; column < ordinary_ && pattern_.rows[at] >= ordinary_;
         --at)
      sizes[pattern_.rows[at]] += headroom * values_[at] * values_[at] / diagonal;
  }
  signs_.resize(size);
  scaling_.resize(size);
  for (int k = 0; k < size; ++k) {
    const int column = plan_.order.empty() ? k : plan_.order[k];
    signs_[k] = column < ordinary_ ? 1 : -1;
    scaling_[k] = sizes[column];
  }
  Pivots pivots;
  pivots.start({.max_negative = size, .signs = signs_.data()}, scaling_.data());
  return ldl_->factor(values_.data(), nullptr, pivots, deadline);
}

void NormalEquations::solve(Vector& x) {
  padded_.setZero(pattern_.size());
  padded_.head(ordinary_) = x;
  x.resize(pattern_.size());
  ldl_->solve_reordered(plan_, padded_.data(), x.data());
  x.conservativeResize(ordinary_);
}

}  // namespace yand::global
