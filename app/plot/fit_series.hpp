#pragma once

#include <cmath>

#include "output/fit_view.hpp"
#include "plot/plot.hpp"

namespace yand::app {

/// The horizontal axis: a predictor, or else the fitted value.
struct Abscissa {
  [[nodiscard]] bool shows(double x) const { return std::isfinite(x) && (!is_logarithmic || x > 0); }
  [[nodiscard]] double between(double from, double to, double share) const {
    return is_logarithmic ? std::exp(std::lerp(std::log(from), std::log(to), share))
                          : std::lerp(from, to, share);
  }

  std::string name;
  double low = 0;
  double high = 0;
  bool is_logarithmic = false;
  bool is_fitted_value = false;
};

/// Rows that have one curve.
struct Series {
  struct Dot {
    double x, response, fitted;
    double residual;  ///< in units of sigma
    double sigma;     ///< 0 for none
    bool is_gross;    ///< an outlier of a robust fit, which must not stretch the axes
  };
  struct CurvePoint {
    double x, value;
    double half_width;  ///< of the 95% confidence band
  };

  std::string label;
  std::vector<Dot> dots;
  std::vector<CurvePoint> curve;  ///< empty if the axis is the fitted value
  bool is_solved = true;
};

/// What is drawn of some fits.
struct FitSeries {
  Abscissa axis;
  std::string response;
  std::vector<Series> series;
  std::string remark;  ///< on columns that are held, and groups that are left out
};

/// The name of the predictor that --plot-x means. Throws InputError if there is none.
std::string horizontal_column(const FitProblem& problem, const std::string& wanted);

/// A series for each fit, and within it for each combination of labels. Without `x`, the axis is the one
/// predictor that varies within a series, if there is only one.
FitSeries fit_series(const std::vector<FitView>& views, const std::string& x);

/// The data, the fitted curves with their confidence bands, and the residuals. Series that outnumber the
/// colours get a panel each.
Figure fit_figure(const FitSeries& drawn);

}  // namespace yand::app
