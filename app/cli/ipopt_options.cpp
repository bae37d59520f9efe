#include "cli/ipopt_options.hpp"

#include <algorithm>

#include "support/text.hpp"

namespace yand::app {
namespace {

// A word that ends in _ starts a family. Those that could start a misspelling of ours are spelt out.
constexpr std::string_view ipopt_options =
    "accept_ acceptable_ adaptive_mu_ alpha_for_y alpha_for_y_tol alpha_min_frac alpha_red_factor "
    "barrier_tol_factor bound_ check_derivatives_for_naninf compl_inf_tol constr_ "
    "constraint_violation_norm_type corrector_ delta dependency_ derivative_test derivative_test_ "
    "diverging_iterates_tol dual_inf_tol eta_phi evaluate_orig_obj_at_resto_trial "
    "expect_infeasible_problem expect_infeasible_problem_ fast_step_computation file_append "
    "file_print_level filter_ findiff_perturbation first_hessian_perturbation fixed_ gamma_ "
    "grad_f_constant gradient_approximation halt_on_ampl_error hessian_ honor_original_bounds hsllib "
    "inf_pr_output jac_ jacobian_ kappa_ least_square_init_ limited_memory_ line_search_method linear_ "
    "ma27_ ma28_ ma57_ ma77_ ma86_ ma97_ max_filter_resets max_hessian_perturbation max_refinement_steps "
    "max_resto_iter max_soc max_soft_resto_iters mehrotra_algorithm min_hessian_perturbation "
    "min_refinement_steps mu_ mumps_ neg_curv_ nlp_ nu_ num_linear_variables obj_max_inc "
    "obj_scaling_factor option_file_name output_file pardiso_ pardisolib pardisomkl_ perturb_ "
    "point_perturbation_radius print_advanced_options print_frequency_ print_info_string print_options_ "
    "print_timing_statistics print_user_options quality_function_ recalc_y recalc_y_feas_tol "
    "replace_bounds required_infeasibility_reduction residual_ resto_ rho s_max s_phi s_theta sb "
    "sigma_max sigma_min skip_ slack_ soc_method soft_resto_ spral_ start_with_resto tau_min theta_ "
    "timing_statistics tiny_step_ warm_start_ watchdog_ wsmp_ ";

}  // namespace

bool is_ipopt_option(std::string_view key) {
  return std::ranges::any_of(split(trim(ipopt_options), ' '), [&](const std::string& word) {
    return word.ends_with('_') ? key.starts_with(word) : key == word;
  });
}

}  // namespace yand::app
