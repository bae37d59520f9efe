#include "direction/slicer.hpp"

#include <cmath>
#include <utility>

#include "linalg/dense/decompositions.hpp"
#include "support/random.hpp"

namespace yand {
namespace {

struct NoSlice {
  const char* why;
};

/// The rays ±e_i and (±e_i ± e_j)/√2, with the weights that average polynomials of degree 5 over the sphere
/// exactly. The signal is of third order in the radius, and random rays would drown it.
void add_cubature(Index n, Index extra, std::uint64_t seed, Slice& slice) {
  const Index pairs = n * n + (n > 1 ? extra / 2 : 0);
  slice.rays.setZero(n, 2 * pairs);
  slice.weights.setZero(2 * pairs);
  const auto size = static_cast<double>(n);
  Random random(seed);
  for (Index k = 0; k < pairs; ++k) {
    auto ray = slice.rays.col(2 * k);
    const Index i = k / n;
    const Index j = k % n;
    if (i >= n) {
      for (double& entry : ray) entry = random.normal();
    } else {
      ray[i] = 1;
      ray[j] = i <= j ? 1 : -1;
      slice.weights.segment(2 * k, 2).setConstant((i == j ? (4 - size) / 2 : 1) / (size * (size + 2)));
    }
    ray.normalize();
    slice.rays.col(2 * k + 1) = -ray;
  }
}

/// H times each column, by central differences of the gradient.
Matrix gradient_differences(ReducedFunction& function, const Point& point, const Matrix& directions) {
  const double step = std::cbrt(epsilon) * size_of(point.x);
  Matrix products = Matrix::Zero(directions.rows(), directions.cols());
  Point near;
  for (Index j = 0; j < directions.cols(); ++j) {
    for (const double sign : {1.0, -1.0}) {
      near.x = point.x + sign * step * directions.col(j);
      if (!function.evaluate(near))
        throw NoSlice{"the point is too near the edge of the objective's domain to cut a slice"};
      products.col(j) += sign / (2 * step) * near.g;
    }
  }
  return products;
}

/// Where f comes back up to its level along a ray from an inner point. The answer is near 1.
double boundary_radius(ReducedFunction& function, const Point& point, const Vector& centre,
                       double centre_height, const Vector& ray) {
  const auto height = [&](double square) {
    return function.value(point.x + (centre + std::sqrt(square) * ray)) - point.f;
  };
  // In the squared radius the height is almost linear, so the Illinois rule needs few steps.
  std::array<double, 2> at{0, 1};
  std::array<double, 2> heights{centre_height, height(1)};
  while (heights[1] < 0) {
    if (at[1] > 1e12) throw NoSlice{"the slice is unbounded"};
    at = {at[1], 2 * at[1]};
    heights = {heights[1], height(at[1])};
  }
  double square = at[1];
  for (int k = 0, last_side = -1; k < 100 && at[1] - at[0] > 1e-14 * at[1]; ++k) {
    square = std::isfinite(heights[1]) ? at[0] - heights[0] * (at[1] - at[0]) / (heights[1] - heights[0])
                                       : (at[0] + at[1]) / 2;
    const double value = height(square);
    if (std::abs(value) <= epsilon * (std::abs(point.f) - centre_height)) break;
    const int side = value < 0 ? 0 : 1;
    if (side == std::exchange(last_side, side)) heights[1 - side] /= 2;
    at[side] = square;
    heights[side] = value;
  }
  return std::sqrt(square);
}

/// The slice's radius is `slice_size` of the level set's radius of curvature or of the size of x, whichever
/// is less, unless rounding error in f demands more.
double choose_depth(const NormalRequest& request, const Vector& curvatures) {
  const Point& point = request.point;
  const double slope = safe_norm(point.g);
  const double reach = size_of(point.x);
  const double natural = std::min(slope / curvatures.maxCoeff(), curvatures[0] * reach * reach / slope) / 2;
  const double noise = epsilon * (std::abs(point.f) + point.g.cwiseProduct(point.x).cwiseAbs().sum()) / slope;
  // The direction errs by noise · radius / depth² from rounding, and by depth / natural from truncation.
  const double resolvable = natural * std::pow(noise / natural, 0.4);
  if (resolvable > 0.03 * natural) throw NoSlice{"the slice is too thin for double precision to resolve"};
  return std::max(resolvable, natural * request.options.slice_size * request.options.slice_size);
}

}  // namespace

double Slice::round_volume() const {
  return weights.dot(radii.array().pow(static_cast<double>(rays.rows())).matrix());
}

// n/(n + 1) · E[rⁿ⁺¹θ] / E[rⁿ]
Vector Slice::centroid() const {
  const auto n = static_cast<double>(rays.rows());
  const Vector masses = weights.array() * radii.array().pow(n);
  return centre + axes * (rays * masses.cwiseProduct(radii)) * (n / (n + 1) / masses.sum());
}

Normal geometric_normal(const NormalRequest& request, Index extra_rays,
                        const std::function<Vector(const Cutter&)>& construction) {
  ReducedFunction& function = request.workspace.function();
  const Point& point = request.point;
  const double slope = safe_norm(point.g);
  const Vector normal = point.g / slope;
  std::optional<Ellipticity> ellipticity;
  try {
    // Gradient differences only round the slice and find a point in it. They do not enter the result.
    const Matrix frame = orthogonal_complement(normal);
    const Matrix curved = gradient_differences(function, point, frame);
    const Spectrum spectrum =
        symmetric_spectrum((frame.transpose() * curved + curved.transpose() * frame) / 2);
    const double noise = 1e-9 * std::max(curved.norm(), slope / size_of(point.x));
    ellipticity = Inertia{spectrum.values[0] < -noise ? 1 : 0, spectrum.values[0] <= noise}.as_case();
    if (ellipticity != Ellipticity::elliptic)
      throw NoSlice{"the point is not elliptic, so there is no bounded slice near it"};

    const Matrix axes = frame * spectrum.vectors * spectrum.values.cwiseSqrt().cwiseInverse().asDiagonal();
    const Vector lowest_line = axes * (axes.transpose() * (frame * (curved.transpose() * normal))) - normal;
    const double depth = choose_depth(request, spectrum.values);
    const Vector inner = construction([&](double fraction) {
      Slice slice{fraction * depth * lowest_line, std::sqrt(2 * fraction * depth * slope) * axes, {}, {}, {}};
      add_cubature(frame.cols(), extra_rays, request.options.seed, slice);
      const double centre_height = function.value(point.x + slice.centre) - point.f;
      if (!(centre_height < 0)) throw NoSlice{"the slice is empty; try a smaller --slice-size"};
      slice.radii.resize(slice.rays.cols());
      for (Index k = 0; k < slice.rays.cols(); ++k) {
        slice.radii[k] =
            boundary_radius(function, point, slice.centre, centre_height, slice.axes * slice.rays.col(k));
      }
      return slice;
    });
    // Inwards. The framework paper's numerical formula has the other sign.
    return {inner / -normal.dot(inner), ellipticity, {}};
  } catch (const NoSlice& failure) {
    return {{}, ellipticity, failure.why};
  }
}

}  // namespace yand
