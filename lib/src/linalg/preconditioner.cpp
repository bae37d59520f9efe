#include "linalg/preconditioner.hpp"

#include <cmath>

#include "core/refusals.hpp"
#include "linalg/dense/decompositions.hpp"

namespace yand {
namespace {

/// Inverts blocks of consecutive variables, with the absolute values of their eigenvalues.
BlockOperator block_jacobi(const AssembledHessian& hessian, const Shift& shift) {
  constexpr Index width = 8;                 // one cache line, and the unknowns of one mesh node or body
  constexpr double least_eigenvalue = 1e-8;  // of a scaled block: a singular one magnifies by at most 1/√ε
  const Index size = hessian.pattern().size();
  const auto blocks = std::make_shared<Matrix>(Matrix::Zero(width, size));
  for_each_entry(hessian.pattern(), [&](int row, int column, int at) {
    if (row / width == column / width)
      (*blocks)(row % width, column) = (*blocks)(column % width, row) = hessian.sparse()[at];
  });
  for (Index first = 0; first < size; first += width) {
    const Index count = std::min(width, size - first);
    auto block = blocks->block(0, first, count, count);
    const auto basis = hessian.basis().middleRows(first, count);
    block += basis * hessian.core() * basis.transpose();
    if (shift.size() > 0) block.diagonal() += shift.segment(first, count);
    const Vector weights = hessian.scale().segment(first, count).cwiseSqrt().cwiseInverse();
    const Spectrum spectrum = symmetric_spectrum(weights.asDiagonal() * block * weights.asDiagonal());
    const Matrix vectors = weights.asDiagonal() * spectrum.vectors;
    block = vectors * spectrum.values.cwiseAbs().cwiseMax(least_eigenvalue).cwiseInverse().asDiagonal() *
            vectors.transpose();
  }
  return [blocks, size](const Matrix& in, Matrix& out) {
    out.resize(size, in.cols());
    for (Index first = 0; first < size; first += width) {
      const Index count = std::min(Index{width}, size - first);
      out.middleRows(first, count) =
          blocks->block(0, first, count, count).lazyProduct(in.middleRows(first, count));
    }
  };
}

}  // namespace

HessianPreconditioner::HessianPreconditioner(Evaluator& evaluator, Preconditioner kind)
    : evaluator_(evaluator), kind_(kind) {
  if (kind != Preconditioner::block && kind != Preconditioner::ichol) return;
  if (!std::isfinite(evaluator.objective().hessian_outline().assembly_work))
    refuse_assembled_preconditioner();
  if (evaluator.region() != nullptr) whole_ = std::make_unique<AssembledHessian>(evaluator);
  hessian_ = std::make_unique<AssembledHessian>(evaluator, whole_.get());
}

const Vector& HessianPreconditioner::scale(const Point& point) {
  if (scale_point_ == point.id) return scale_;
  scale_point_ = point.id;
  Vector diagonal(point.x.size());
  if (kind_ != Preconditioner::none && evaluator_.hessian_diagonal(point.x, diagonal)) {
    // Where H is indefinite its diagonal passes through zero while the rows keep their size. So there a scale
    // may only fall gradually, to this share of its last value.
    constexpr double retained = 0.7;
    const bool remembers = scale_.size() > 0 && diagonal.minCoeff() < 0;
    scale_ =
        remembers ? Vector(diagonal.cwiseAbs().cwiseMax(retained * scale_)) : Vector(diagonal.cwiseAbs());
    fill_empty_scales(point, scale_);
  } else {
    scale_.setOnes(diagonal.size());
  }

  return scale_;
}

BlockOperator HessianPreconditioner::at(const Point& point, const Shift& shift) {
  if (kind_ != Preconditioner::jacobi) inverse_diagonal_.resize(0);
  if (kind_ == Preconditioner::none) return [](const Matrix& in, Matrix& out) { out = in; };
  if (hessian_) {
    hessian_->move_to(point);
    if (kind_ == Preconditioner::block) return block_jacobi(*hessian_, shift);
    if (BlockOperator factor = incomplete_cholesky(*hessian_, shift)) return factor;
  }
  inverse_diagonal_ = scale(point);
  if (shift.size() > 0) inverse_diagonal_ += shift;
  inverse_diagonal_ = inverse_diagonal_.cwiseInverse();
  return [this](const Matrix& in, Matrix& out) { out.noalias() = inverse_diagonal_.asDiagonal() * in; };
}

}  // namespace yand
