/* One call into acados for a whole solve. Setting each stage from Python would cost more than solving. */
#include <stdlib.h>

#include "acados_c/ocp_nlp_interface.h"
#include "acados_solver_ocp.h"

/* Later acados releases added an argument to two setters. */
#ifdef SETTERS_TAKE_IN_AND_OUT
#define SET_CONSTRAINT(stage, field, value) ocp_nlp_constraints_model_set(config, dims, in, out, stage, field, value)
#define SET_ITERATE(stage, field, value) ocp_nlp_out_set(config, dims, out, in, stage, field, value)
#else
#define SET_CONSTRAINT(stage, field, value) ocp_nlp_constraints_model_set(config, dims, in, stage, field, value)
#define SET_ITERATE(stage, field, value) ocp_nlp_out_set(config, dims, out, stage, field, value)
#endif

ocp_solver_capsule *varcable_create(void)
{
    ocp_solver_capsule *solver = ocp_acados_create_capsule();
    return ocp_acados_create(solver) == 0 ? solver : NULL;
}

void varcable_free(ocp_solver_capsule *solver)
{
    ocp_acados_free(solver);
    ocp_acados_free_capsule(solver);
}

void varcable_set_complementarity(ocp_solver_capsule *solver, double tolerance)
{
    ocp_nlp_solver_opts_set(ocp_acados_get_nlp_config(solver), ocp_acados_get_nlp_opts(solver), "qp_tol_comp", &tolerance);
}

/* Arrays have a row per knot. `x` and `u` bring the point of linearisation and take the result. */
int varcable_solve(ocp_solver_capsule *solver, double *start, double *parameters, double *lower, double *upper,
                   double *input_bounds, double *terminal_bounds, double *x, double *u)
{
    ocp_nlp_config *config = ocp_acados_get_nlp_config(solver);
    ocp_nlp_dims *dims = ocp_acados_get_nlp_dims(solver);
    ocp_nlp_in *in = ocp_acados_get_nlp_in(solver);
    ocp_nlp_out *out = ocp_acados_get_nlp_out(solver);

    for (int k = 0; k <= OCP_N; k++) {
        ocp_acados_update_params(solver, k, parameters + k * OCP_NP, OCP_NP);
        SET_CONSTRAINT(k, "lbx", k ? lower + k * OCP_NBX : start);
        SET_CONSTRAINT(k, "ubx", k ? upper + k * OCP_NBX : start);
        SET_ITERATE(k, "x", k ? x + k * OCP_NX : start);
        if (k < OCP_N) {
            SET_CONSTRAINT(k, "lbu", input_bounds);
            SET_CONSTRAINT(k, "ubu", input_bounds + 1);
            SET_ITERATE(k, "u", u + k);
        }
    }
    SET_CONSTRAINT(OCP_N, "lg", terminal_bounds);
    SET_CONSTRAINT(OCP_N, "ug", terminal_bounds + OCP_NGN);

    int status = ocp_acados_solve(solver);

    for (int k = 0; k <= OCP_N; k++) {
        ocp_nlp_out_get(config, dims, out, k, "x", x + k * OCP_NX);
        if (k < OCP_N)
            ocp_nlp_out_get(config, dims, out, k, "u", u + k);
    }
    return status;
}
