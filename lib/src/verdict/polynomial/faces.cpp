#include "verdict/polynomial/faces.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "verdict/polynomial/form.hpp"

namespace yand {
namespace {

using Weights = std::vector<int>;

/// With larger ones, t^w leaves the range of doubles before f has gone far.
constexpr int greatest_weight = 24;

class FaceFinder {
 public:
  FaceFinder(const FaceSearch& search, const std::function<bool(const FaceCurve&)>& takes)
      : search_(search),
        takes_(takes),
        size_(std::ssize(search.sides)),
        outwards_(search.approach == Approach::far_out ? 1 : -1),
        work_left_(search.policy.face_work) {}

  bool run() {
    const VerdictPolicy& policy = search_.policy;
    if (try_face(Weights(size_, outwards_), policy.form_starts) ||
        try_face(weights_of_pure_powers(), policy.form_starts))
      return true;
    if (size_ == 1 || size_ > policy.most_polytope_variables) return false;
    exponents_ = Matrix::Zero(static_cast<Index>(search_.polynomial.size()), size_);
    for (Index k = 0; const auto& term : search_.polynomial.terms()) {
      for (const auto [variable, exponent] : term.first) exponents_(k, variable) = exponent;
      ++k;
    }
    for (Index k = 0; k < policy.polytope_walks * size_ && work_left_ > 0; ++k) {
      if (walk_to_facet()) return true;
    }
    return false;
  }

 private:
  /// Those that put a power of each variable alone on one face, as (3, 2) does for x⁴ + y⁶. Empty if too
  /// large.
  [[nodiscard]] Weights weights_of_pure_powers() const {
    Weights weights(size_);
    for (const auto& [monomial, coefficient] : search_.polynomial.terms()) {
      if (monomial.size() != 1) continue;
      int& extreme = weights[monomial[0].variable];
      if (extreme == 0 || outwards_ * monomial[0].exponent > outwards_ * extreme)
        extreme = monomial[0].exponent;
    }
    int degree = 1;
    for (const int power : weights) {
      degree = std::lcm(degree, std::max(power, 1));
      if (degree > greatest_weight) return {};
    }
    for (int& weight : weights) weight = outwards_ * (weight > 0 ? degree / weight : 1);
    return weights;
  }

  /// From random weights, which pick out a vertex. They then turn, keeping the terms that tie, until one more
  /// does.
  bool walk_to_facet() {
    constexpr double tie = 1e-9;
    Vector weights = Vector::NullaryExpr(size_, [&] {
      return search_.approach == Approach::far_out ? random_.normal() : -std::exp(random_.normal());
    });
    Matrix kept = weights.normalized();  // orthonormal: the weights, and then the directions within the face
    while (true) {
      work_left_ -= static_cast<double>(greatest_weight * exponents_.size());
      Index top = 0;
      const Vector degrees = exponents_ * weights;
      const Eigen::ArrayXd gaps = degrees.maxCoeff(&top) - degrees.array();
      if (outwards_ * degrees[top] <= 0) return false;
      if (try_face(whole_weights(weights, gaps < tie), search_.policy.face_starts)) return true;
      if (kept.cols() == size_) return false;

      Vector turn = Vector::NullaryExpr(size_, [&] { return random_.normal(); });
      turn -= kept * (kept.transpose() * turn);
      const auto next = next_tie(weights, turn, top, gaps.max(0) * (gaps >= tie).cast<double>());
      if (!next) return false;
      weights = (weights + next->second * turn).normalized();
      Vector edge = exponents_.row(next->first) - exponents_.row(top);
      const auto edges = kept.rightCols(kept.cols() - 1);
      edge -= edges * (edges.transpose() * edge);
      kept.conservativeResize(size_, kept.cols() + 1);
      kept.col(0) = weights;
      kept.col(kept.cols() - 1) = edge.normalized();
    }
  }

  /// The ratio test: the term that joins the face first as the weights turn one way, or else the other, and
  /// the step.
  [[nodiscard]] std::optional<std::pair<Index, double>> next_tie(const Vector& weights, const Vector& turn,
                                                                 Index top,
                                                                 const Eigen::ArrayXd& gaps) const {
    constexpr double least_weight = 1e-9;  // less is a zero
    const Vector rates = exponents_ * turn;
    for (const double sign : {1.0, -1.0}) {
      const Eigen::ArrayXd closing = sign * (rates.array() - rates[top]);
      Index joining = 0;
      const double step =
          sign * (gaps > 0 && closing > 0).select(gaps / closing, infinity).minCoeff(&joining);
      const Vector turned = weights + step * turn;
      const double margin =
          search_.approach == Approach::far_out ? exponents_.row(top).dot(turned) : -turned.maxCoeff();
      if (std::isfinite(step) && margin > least_weight) return std::pair(joining, step);
    }
    return std::nullopt;
  }

  /// The smallest rounded multiple that keeps these terms on top. Empty if there is none.
  [[nodiscard]] Weights whole_weights(const Vector& weights, const Eigen::ArrayX<bool>& on_face) const {
    for (int scale = 1; scale <= greatest_weight; ++scale) {
      const Vector rounded = (scale / weights.cwiseAbs().maxCoeff() * weights).array().round();
      const Eigen::ArrayXd degrees = exponents_ * rounded;
      const bool leads_there =
          search_.approach == Approach::far_out ? degrees.maxCoeff() > 0 : rounded.maxCoeff() < 0;
      if (leads_there && ((degrees == degrees.maxCoeff()) == on_face).all())
        return {rounded.begin(), rounded.end()};
    }
    return {};
  }

  /// `starts` is for each variable of the face.
  bool try_face(const Weights& weights, int starts) {
    constexpr double ratio_noise = 1e-13;
    if (weights.empty()) return false;
    FaceCurve curve{Vector(size_), weights, std::numeric_limits<int>::min()};
    Polynomial face;
    std::vector<std::size_t> members;
    for (std::size_t k = 0; const auto& [monomial, coefficient] : search_.polynomial.terms()) {
      int degree = 0;
      for (const auto [variable, exponent] : monomial) degree += weights[variable] * exponent;
      if (degree > curve.degree) {
        curve.degree = degree;
        face = {};
        members.clear();
      }
      if (degree == curve.degree) {
        face.add_term(monomial, coefficient);
        members.push_back(k);
      }
      ++k;
    }
    if (!seen_.insert(std::move(members)).second) return false;

    FormRatio form(face, search_.sides);
    if (form.is_plainly_positive()) return false;
    // One face must leave work for the others.
    const double work = work_left_ / 2;
    int offers_left = search_.policy.face_offers;
    for (std::size_t k = 0; k < starts * form.size() && offers_left > 0 && form.work_done() < work; ++k) {
      const double ratio = form.minimize(random_, search_.deadline);
      if (!(ratio < ratio_noise)) continue;
      for (Index j = 0; j < size_; ++j)
        curve.coefficients[j] = search_.sides[j] == Side::none ? random_.sign() : inward(search_.sides[j], 1);
      const double value = form.write_point(curve.coefficients);
      curve.leading = ratio < -ratio_noise ? value : 0;
      if (takes_(curve)) return true;
      curve.coefficients = curve.at(-1);  // where the leading terms cancel, the next may be odd in t
      if (curve.leading == 0 && takes_(curve)) return true;
      --offers_left;
    }
    work_left_ -= form.work_done();
    return false;
  }

  const FaceSearch& search_;
  const std::function<bool(const FaceCurve&)>& takes_;
  Index size_;
  int outwards_;
  double work_left_;
  Random random_{0};
  Matrix exponents_;  // a row for each term
  std::set<std::vector<std::size_t>> seen_;
};

}  // namespace

Vector FaceCurve::at(double t) const {
  return Vector::NullaryExpr(coefficients.size(),
                             [&](Index j) { return coefficients[j] * std::pow(t, weights[j]); });
}

bool search_faces(const FaceSearch& search, const std::function<bool(const FaceCurve&)>& takes) {
  return search.polynomial.size() > 0 && FaceFinder(search, takes).run();
}

}  // namespace yand
