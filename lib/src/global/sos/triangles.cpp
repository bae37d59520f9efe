#include "global/sos/triangles.hpp"

#include <algorithm>
#include <set>

namespace yand::global {
namespace {

struct Triangle {
  auto operator<=>(const Triangle&) const = default;

  double value = 0;  // negative
  std::array<int, 3> variables{};
  int flipped = 0;  // the one that is measured from its upper bound; 3 for none
};

/// The means of t_i t_j, where t is a variable's place in its range. The diagonal has the means of t.
Matrix unit_moments(const Relaxation& relaxation, const Clique& variables, const Box& box) {
  const auto count = std::ssize(variables);
  Vector offset(count);
  Vector slope(count);
  Vector mean(count);
  Matrix moments(count, count);
  for (Index a = 0; a < count; ++a) {
    const int j = variables[a];
    offset[a] = (relaxation.frame().centre[j] - box[j].low) / box[j].width();
    slope[a] = relaxation.frame().scale[j] / box[j].width();
    mean[a] = relaxation.moment({j}).value_or(NAN);
    moments(a, a) = offset[a] + slope[a] * mean[a];
    for (Index b = 0; b < a; ++b) {
      const double covariance = relaxation.moment({variables[b], j}).value_or(NAN) - mean[a] * mean[b];
      moments(a, b) = moments(b, a) = moments(a, a) * moments(b, b) + slope[a] * slope[b] * covariance;
    }
  }
  return moments;
}

Polynomial polynomial_of(const Triangle& triangle, const Box& box) {
  std::array<Polynomial, 3> sides;
  Polynomial sum(1);
  for (int k = 0; k < 3; ++k) {
    const Interval range = box[triangle.variables[k]];
    const Interval slope = Interval(k == triangle.flipped ? -1 : 1) / (Interval(range.high) - range.low);
    sides[k] = Polynomial(-slope * (k == triangle.flipped ? range.high : range.low));
    sides[k].add(Polynomial::variable(triangle.variables[k]), slope);
    sum.add(sides[k], -1);
    for (int other = 0; other < k; ++other) sum.add(sides[k] * sides[other]);
  }
  return sum;
}

}  // namespace

std::vector<PolynomialProgram::Constraint> broken_triangles(const Relaxation& relaxation,
                                                            const Sparsity& sparsity, const Box& box,
                                                            const Deadline& deadline) {
  constexpr double least_violation = 1e-3;
  constexpr std::size_t most_for_variable = 30;
  std::set<Triangle> broken;
  for (Clique clique : sparsity.cliques) {
    std::erase_if(clique,
                  [&](int j) { return sparsity.orders[j] > 1 || !box[j].is_finite() || box[j].is_point(); });
    const Matrix m = unit_moments(relaxation, clique, box);
    for (Index a = 2; a < m.rows(); ++a) {
      deadline.check();
      for (Index b = 1; b < a; ++b) {
        for (Index c = 0; c < b; ++c) {
          const std::array values{m(a, a) - m(a, b) - m(a, c) + m(b, c),
                                  m(b, b) - m(a, b) - m(b, c) + m(a, c),
                                  m(c, c) - m(a, c) - m(b, c) + m(a, b),
                                  1 - m(a, a) - m(b, b) - m(c, c) + m(a, b) + m(a, c) + m(b, c)};
          for (int k = 0; k < 4; ++k) {
            if (values[k] < -least_violation)
              broken.insert({values[k], {clique[a], clique[b], clique[c]}, k});
          }
          while (broken.size() > most_for_variable * box.size()) broken.erase(std::prev(broken.end()));
        }
      }
    }
  }
  std::vector<PolynomialProgram::Constraint> rows;
  rows.reserve(broken.size());
  for (const Triangle& triangle : broken) rows.push_back({polynomial_of(triangle, box), {0, infinity}, -1});
  return rows;
}

}  // namespace yand::global
